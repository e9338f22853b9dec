"""One run of a tool: its inputs, and the outputs that it hands back."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingUtils

from ...core.base.errors import UserError
from ...core.base.progress import Progress
from ...core.base.shell import command_line
from ..geodata.layers import split_source
from ..geodata.output.placing import check_length
from ..geodata.output.rasters import RasterSpec
from ..jobs.job import Job, Kind
from ..reports.provenance import Call
from . import loaded_layers, review_styles, styles, styling
from .inputs import Inputs
from .wording import qgis_language, tr

_KINDS = {"rasterDestination": Kind.RASTER, "vectorDestination": Kind.TABLE, "fileDestination": Kind.FILE}


class Run(Inputs):
    """One run of a tool. The tool passes `job` to its job, and puts what comes back in `results` and `styles`."""

    def __init__(
        self, tool: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext, progress: Progress
    ) -> None:
        super().__init__(tool, values, context, progress)
        names = (own.name() for own in tool.parameterDefinitions() if own.name() not in tool.REPLACEABLE)
        sources = (source for name in names for source in self.sources(name))
        self.job = Job(self._call, sources, progress, qgis_language())
        self.progress = self.job.progress
        self.results: dict[str, Any] = {}
        self.styles: dict[str, styles.Style] = {}
        """The styles of outputs whose content does not already call for one."""
        self.titles: dict[str, str] = {}
        """The layer names of outputs whose label does not say what they hold."""
        self._destinations: dict[str, str] = {}
        self._files_to_style: list[tuple[Path, styles.Style]] = []
        self._files_to_load: list[tuple[Path, styles.Style | None]] = []
        self.failure: UserError | None = None
        """An error that fails the run only once the outputs are in place."""

    def _call(self) -> Call:
        """The run's settings as its report lists them, with the command that repeats it."""
        rows, arguments = [], []
        for parameter in self.tool.parameterDefinitions():
            name = parameter.name()
            if parameter.isDestination() or not (self.has(name) or parameter.defaultValue() not in (None, "", [])):
                continue
            values = self.sources(name) or self._as_typed(name, parameter.type())
            shown = [parameter.options()[int(value)] for value in values] if parameter.type() == "enum" else values
            rows.append((parameter.description(), name, "; ".join(shown)))
            arguments += [f"{name}={value}" for value in values]
        command = command_line(
            [_launcher(), "run", f"clareira:{self.tool.name()}", "--", *arguments, "OUTPUT=..."], sys.platform
        )
        return Call(self.tool.displayName(), rows, command, [f"QGIS {Qgis.version()}"])

    def _as_typed(self, name: str, kind: str) -> list[str]:
        """A parameter's values as they would be typed on the command line."""
        if kind == "enum":
            return [str(position) for position in self.choices(name)]
        if kind == "boolean":
            return [str(self.switch(name)).lower()]
        return [f"{self.real(name):g}" if kind == "number" else self.text(name)]

    def reserve_outputs(self) -> None:
        """Tell the job which outputs are wanted, and refuse a bad destination before the work starts."""
        for parameter in self.tool.destinationParameterDefinitions():
            name = parameter.name()
            if parameter.type() != "folderDestination" and (self.has(name) or name == "OUTPUT"):
                destination = self._destinations[name] = self._destination(name, parameter.type())
                path = _as_file(destination, parameter.generateTemporaryDestination)
                self.refuse_unsaved_edits(path)
                self.job.reserve(name, path, _KINDS[parameter.type()])

    def refuse_unsaved_edits(self, destination: str | Path) -> None:
        check_length(split_source(destination)[0])
        loaded_layers.refuse_unsaved_edits(self.context.project(), str(destination))

    def _destination(self, name: str, kind: str) -> str:
        values = self.values if self.has(name) else {name: "TEMPORARY_OUTPUT"}
        resolve = self.tool.parameterAsFileOutput if kind == "fileDestination" else self.tool.parameterAsOutputLayer
        return str(resolve(values, name, self.context))

    def folder(self, name: str) -> str:
        self.results[name] = self.tool.parameterAsFileOutput(self.values, name, self.context)
        check_length(self.results[name])
        return str(self.results[name])

    def style_when_done(self, path: Path, style: styles.Style | None) -> None:
        """Save a style with a file inside a folder output, once the outputs are in place."""
        if style:
            self._files_to_style.append((path, style))

    def load_when_done(self, path: Path, style: styles.Style | None) -> None:
        """Have QGIS load a file inside a folder output when the run ends."""
        self._files_to_load.append((path, style))

    def collect_results(self) -> dict[str, Any]:
        """Name and style the outputs, which are in place by now, and return the results for QGIS."""
        if self.tool.outputDefinition("DOUBTS"):
            self.results["DOUBTS"] = len(self.job.doubts)
        if self.tool.outputDefinition("SEEN_SHARE"):
            self.results["SEEN_SHARE"] = self.job.seen.share if self.job.seen else None
        self._finish_folder_files()
        for name in self._destinations:
            target, style = self.job.targets[name], self.style_for(name)
            if not target.final.exists():
                self._redirect_loading(name, None, None)
                continue
            self.results[name] = source = target.source
            if style:
                styling.save_with_file(source, target.final, style)
            self._redirect_loading(name, source, style)
        for name, target in self.job.targets.items():
            if target.final == target.wanted:
                loaded_layers.reload_layers(self.context.project(), target.source, self.style_for(name))
        return self.results

    def _finish_folder_files(self) -> None:
        displaced, project = self.job.displaced(), self.context.project()
        for name, value in self.results.items():
            if isinstance(value, str) and Path(value) in displaced:
                self.results[name] = str(displaced[Path(value)])
        own_files = {target.wanted for target in self.job.targets.values()}
        for wanted, saved in self._files_to_style:
            path = displaced.get(wanted, wanted)
            styling.save_with_file(str(path), path, saved)
            if wanted not in own_files:
                loaded_layers.reload_layers(project, str(path), saved)
        for wanted, style in self._files_to_load if project else []:
            path = displaced.get(wanted, wanted)
            details = QgsProcessingContext.LayerDetails(path.stem, project, path.stem)
            details.setPostProcessor(styling.PostProcessor(style))
            self.context.addLayerToLoadOnCompletion(str(path), details)

    def reload_layers(self, path: Path) -> None:
        """Reload the project's layers of a file inside a folder output, which is in place already."""
        loaded_layers.reload_layers(self.context.project(), str(path), None)

    def style_for(self, name: str) -> styles.Style | None:
        """The style that the tool gave an output, or else the one that its content calls for."""
        if name in self.styles:
            return self.styles[name]
        content = self.job.written.get(name)
        if isinstance(content, RasterSpec):
            return styles.for_raster(content)
        return None if content is None else review_styles.for_review

    def _redirect_loading(self, name: str, source: str | None, style: styles.Style | None) -> None:
        """Have QGIS load `source`, styled and named, in place of the output's destination; with None, nothing."""
        loading = self.context.layersToLoadOnCompletion()
        if details := loading.pop(self._destinations[name], None):
            if source:
                details.setPostProcessor(styling.PostProcessor(style))
                label = self.tool.parameterDefinition(name).description()
                if details.name == label:
                    details.name = f"{self.titles.get(name) or _title(label)} {self.job.period(name)}".strip()
                loading[source] = details
            self.context.setLayersToLoadOnCompletion(loading)


def _launcher() -> str:
    """On Windows it is named after the folder of this QGIS: `qgis`, or `qgis-ltr` for the long-term release."""
    return f"qgis_process-{Path(QgsApplication.prefixPath()).name}.bat" if sys.platform == "win32" else "qgis_process"


def _title(label: str) -> str:
    return tr("Change polygons") if label == tr("Polygons") else label


def _as_file(destination: str, temporary: Callable[[], str]) -> str:
    """A destination as a path, even if QGIS names it as a memory layer or as a GeoPackage's table."""
    if destination.startswith("memory:"):
        return temporary() or QgsProcessingUtils.generateTempFilename("output.gpkg")
    if table := re.match(r"""ogr:dbname='(.*)' table="(.*?)\"""", destination):
        return f"{table[1]}|layername={table[2]}"
    if re.match(r"\w{2,}:", destination):
        raise UserError(
            'The output "{path}" is not a file. Save it to a file, and import that into the database.',
            path=destination.partition(":")[0],
        )
    return destination

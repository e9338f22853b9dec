"""One run of a tool: its inputs, and the outputs that it hands back."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingUtils

from ...core.base.arrays import Sliceable
from ...core.base.errors import UserError
from ...core.base.progress import SILENT, Progress
from ..geodata.grid import Grid
from ..geodata.writing.polygons import Polygons
from ..geodata.writing.rasters import RasterSpec, check_raster_format, write_raster
from ..geodata.writing.staging import Staging, Target
from ..geodata.writing.tables import Columns, check_vector_format, write_table, write_text
from ..reports.page import Page
from . import styles, styling
from .inputs import Inputs
from .provenance import add_provenance
from .wording import render

_FORMAT_CHECKS = {"rasterDestination": check_raster_format, "vectorDestination": check_vector_format}


class Run(Inputs):
    """Outputs that the user did not ask for are skipped by the `write_` methods."""

    def __init__(
        self, tool: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext, progress: Progress
    ) -> None:
        super().__init__(tool, values, context, progress)
        self.results: dict[str, Any] = {}
        self.log: list[tuple[str, bool]] = []
        self.outputs = Staging(
            source for parameter in tool.parameterDefinitions() for source in self.sources(parameter.name())
        )
        self._targets: dict[str, tuple[str, Target]] = {}
        self._styles: dict[str, styles.Style] = {}

    def reserve_outputs(self) -> None:
        """Refuse a bad destination before the work starts."""
        for parameter in self.tool.destinationParameterDefinitions():
            name = parameter.name()
            if parameter.type() != "folderDestination" and (self.has(name) or name == "OUTPUT"):
                destination = self._destination(name, parameter.type())
                target = self.outputs.add(_as_file(destination, parameter.generateTemporaryDestination))
                _FORMAT_CHECKS.get(parameter.type(), lambda target: None)(target)
                self._targets[name] = destination, target

    def _destination(self, name: str, kind: str) -> str:
        values = self.values if self.has(name) else {name: "TEMPORARY_OUTPUT"}
        resolve = self.tool.parameterAsFileOutput if kind == "fileDestination" else self.tool.parameterAsOutputLayer
        return str(resolve(values, name, self.context))

    def folder(self, name: str) -> str:
        self.results[name] = self.tool.parameterAsFileOutput(self.values, name, self.context)
        return str(self.results[name])

    def wants(self, name: str) -> bool:
        return name in self._targets

    def target(self, name: str, style: styles.Style | None = None) -> Target:
        if style:
            self._styles[name] = style
        return self._targets[name][1]

    def load_when_done(self, path: Path, style: styles.Style | None) -> None:
        """For files inside a folder output."""
        if self.context.project():
            details = QgsProcessingContext.LayerDetails(path.stem, self.context.project(), path.stem)
            if style:
                details.setPostProcessor(styling.post_processor(style))
            self.context.addLayerToLoadOnCompletion(str(path), details)

    def report_area(self, polygons: Polygons) -> None:
        self.results["AREA_HA"] = polygons.area
        self.progress.on_message(polygons.summary(), False)

    def write_raster(
        self,
        name: str,
        values: Sliceable,
        grid: Grid,
        spec: RasterSpec,
        progress: Progress = SILENT,
        style: styles.Style | None = None,
    ) -> None:
        if self.wants(name):
            spec = spec.worded(render)
            write_raster(self.target(name, style or styles.for_raster(spec)), values, grid, spec, progress)

    def write_polygons(self, name: str, polygons: Polygons, progress: Progress = SILENT) -> None:
        if self.wants(name):
            polygons.write(self.target(name, styles.for_review), progress)

    def write_table(self, name: str, columns: Columns, progress: Progress = SILENT) -> None:
        if self.wants(name):
            write_table(self.target(name), columns, progress=progress)

    def write_text(self, name: str, text: str) -> None:
        if self.wants(name):
            write_text(self.target(name), text)

    def write_report(self, fill: Callable[[Page], None]) -> None:
        if self.wants("REPORT"):
            page = Page(self.tool.displayName())
            fill(page)
            add_provenance(page, self, self.log)
            self.write_text("REPORT", page.html())

    def hand_back(self) -> dict[str, Any]:
        """Once the outputs are in place: name and style them, and list them for QGIS."""
        for name, (destination, target) in self._targets.items():
            if not target.final.exists():
                self._load_instead(destination, None, name)
                continue
            self.results[name] = source = target.source
            if name in self._styles:
                styling.save_with_file(source, target.final, self._styles[name])
            self._load_instead(destination, source, name)
        return self.results

    def _load_instead(self, destination: str, source: str | None, name: str) -> None:
        loading = self.context.layersToLoadOnCompletion()
        if details := loading.pop(destination, None):
            if source:
                if name in self._styles:
                    details.setPostProcessor(styling.post_processor(self._styles[name]))
                loading[source] = details
            self.context.setLayersToLoadOnCompletion(loading)


def _as_file(destination: str, temporary: Callable[[], str]) -> str:
    """QGIS's other ways to name a destination, as a path."""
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

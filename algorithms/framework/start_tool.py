"""The base class of the tools that need only a place and dates, and leave a styled project."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
)
from qgis.PyQt.QtCore import QStandardPaths

from ...core.base.progress import SILENT
from .parameters import basic as p
from .parameters import for_fetching, shared
from .tool import Group, Inputs, Run, Tool
from .wording import render, tr

if TYPE_CHECKING:
    from ..jobs.start.downloads import Downloaded, Sources
    from .project import Shown


class StartTool(Tool):
    """A subclass gives its own parameters to `with_common`, and ends its run with `show`."""

    GROUP = Group.START

    def __init__(self, ask: Callable[[str], bool] | None = None) -> None:
        """`ask` puts a question to the user, from any thread. Without it the size of the download is only logged."""
        super().__init__()
        self._ask = ask
        self._project: tuple[Path, str, list[Shown]] | None = None

    def createInstance(self) -> StartTool:
        return type(self)(self._ask)

    @staticmethod
    def proposed() -> dict[str, object]:
        """The values that the menu opens the dialog with."""
        raise NotImplementedError

    def with_common(
        self, own: Sequence[p.Parameter], rare: Sequence[p.Parameter], about_folder: str
    ) -> list[p.Parameter]:
        automatic = tr("Automatic")
        about_images = tr("Automatic takes Sentinel-2, or Landsat if images from before December 2018 are needed.")
        about_baseline = tr(
            "The map of what was forest. Automatic takes PRODES where it has polygons, or else Hansen's."
        )
        about_url = tr("It overrides the source's.")
        return [
            *own,
            p.text("PLACE", tr("Name of the place"), tr("For the titles of the report and the layers.")),
            *p.advanced(
                *rare,
                p.choice("SOURCE", tr("Images"), about_images, [automatic, *for_fetching.catalogue_names()]),
                p.choice(
                    "BASELINE", tr("Baseline"), about_baseline, [automatic, tr("None"), *for_fetching.baseline_names()]
                ),
                p.switch("SIZE_ONLY", tr("Only say the size of the download"), tr("Nothing is fetched or mapped.")),
                p.text("URL", tr("URL of the STAC API"), about_url),
                p.text("BASELINE_URL", tr("URL of the baseline"), about_url),
                for_fetching.timeout(),
            ),
            p.folder_output("OUTPUT", tr("Folder"), about_folder),
        ]

    def figures(self) -> dict[str, str]:
        return {"SIZE_MB": tr("Size of what was new (MB, estimated)"), **shared.doubts_figure()}

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [QgsProcessingOutputHtml("REPORT", tr("Report")), QgsProcessingOutputFile("PROJECT", tr("Project"))]

    def check(self, inputs: Inputs) -> None:
        from ..jobs.fetch.ground import in_degrees

        if extent := inputs.extent("EXTENT"):
            in_degrees(extent)
        for name in ("START", "CUTOFF", "END"):
            inputs.day(name)

    def replaced_rasters(self, inputs: Inputs) -> list[str]:
        """The names of the rasters that a run writes into its folder."""
        return []

    def prepareAlgorithm(self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any) -> bool:
        """The last run's rasters are still on the map. They come back when this one ends."""
        from .inputs import Inputs
        from .project import release_if_locked

        inputs = Inputs(self, parameters, context, SILENT)
        for name in [] if inputs.switch("SIZE_ONLY") else self.replaced_rasters(inputs):
            release_if_locked(context.project(), Path(inputs.text("OUTPUT"), name))
        return True

    def begin(self, run: Run) -> tuple[Path, Sources]:
        """The run's folder, and where its inputs come from."""
        from ...core.base.compiled import require_numba
        from ..jobs.start.downloads import AUTOMATIC, Sources

        require_numba()  # Before the download, not after it.
        folder, ask, run.job.place = Path(run.folder("OUTPUT")), self._ask, run.text("PLACE")
        run.refuse_unsaved_edits(folder)
        return folder, Sources(
            run.choice("SOURCE") - 1 if run.choice("SOURCE") else AUTOMATIC,
            run.choice("BASELINE") + AUTOMATIC,
            run.text("URL"),
            run.text("BASELINE_URL"),
            for_fetching.network(run),
            run.switch("SIZE_ONLY"),
            lambda size: ask(render(size)) if ask else True,
        )

    def show(self, run: Run, file: str, layers: dict[str, str], days: Sequence[date], found: Downloaded) -> None:
        """Have the named outputs shown above the baseline and the images of two `days`, in a project called `file`."""
        from ..geodata.output.rasters import RasterSpec
        from ..jobs.start.backdrops import backdrops
        from . import baseline_styles, styles
        from .project import Shown

        job = run.job
        run.results.update({name: str(target.final) for name, target in job.targets.items() if name != "OUTPUT"})
        shown = [Shown(job.targets[name].final, title, run.style_for(name)) for name, title in layers.items()]
        shown += [
            Shown(own, f"{tr('Baseline')}: {own.stem}", baseline_styles.for_baseline, False) for own in found.baselines
        ]
        for own in shown:
            run.style_when_done(own.file, own.style)
        earlier, later = backdrops(job.origin.images if job.origin else (), days, job.progress)
        for image in (*later, *earlier):
            style = styles.for_raster(RasterSpec(image.raster.descriptions, scale=image.raster.scales[0]))
            shown.append(Shown(Path(image.layer.source), tr("Image of {day}", day=image.when), style, image in later))
        self._project = found.images.parent / file, job.title, shown
        run.results["PROJECT"] = str(self._project[0])

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        """Projects belong to the main thread, on which this runs."""
        if self._project:
            from .project import save_project, show_on_the_map

            (path, title, shown), self._project = self._project, None
            if not save_project(path, title, shown):
                feedback.pushWarning(tr('The project "{path}" could not be written.', path=str(path)))
            show_on_the_map(context.project(), title, shown)
        return {}


def new_folder(name: str) -> str:
    """A free name among the user's documents. A temporary folder would lose the download when QGIS is closed."""
    home = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation), "Clareira")
    return next(str(path) for number in count(1) if not (path := home / f"{name} {number}").exists())

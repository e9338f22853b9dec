"""The tool `monitorscenes`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputRasterLayer, QgsProcessingOutputVectorLayer

from ...framework.parameters import basic as p
from ...framework.parameters import for_deforestation, for_objects, shared
from ...framework.tool import Group, Tool
from ...framework.wording import render, tr

if TYPE_CHECKING:
    from ...framework.run import Run


class MonitorScenes(Tool):
    ID = "monitorscenes"
    GROUP = Group.WORKFLOWS
    TITLE = "Monitor many scenes"
    TAGS = "batch,mosaic,cluster,Dask,Amazon,scenes"
    HELP = (
        "Runs the yearly series for every scene in a manifest, and writes one mosaic and one table in which "
        "overlaps count once. The manifest is a CSV with the columns scene, year and image.\n\n"
        "A scene that fails is reported and does not stop the rest. Running again into the same folder skips the "
        "scenes whose inputs and settings are unchanged.\n\n"
        "With a Dask scheduler, the scenes run on its workers, which need Clareira, GDAL and the same folders. Use "
        "only a scheduler that you trust: it can run code on this computer."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.file(
                "MANIFEST",
                tr("Manifest"),
                tr("A CSV with scene, year and image. Paths may be relative to it."),
                shared.CSV_FILES,
                False,
            ),
            shared.prodes(),
            shared.rule(),
            shared.min_area(),
            *p.advanced(
                p.text(
                    "SCHEDULER",
                    tr("Dask scheduler (tcp://host:port)"),
                    tr("Blank runs the scenes here, one after the other."),
                ),
                shared.method(),
                shared.selected_only(),
                *for_objects.growing(),
            ),
            *shared.bands(None),
            p.folder_output("OUTPUT", tr("Batch folder"), tr("Give the same one again to carry on.")),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.area_figure(),
            "DONE": tr("Scenes mapped"),
            "SKIPPED": tr("Scenes done already"),
            "FAILED": tr("Scenes that failed"),
        }

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [
            QgsProcessingOutputRasterLayer("MOSAIC", tr("Year of loss")),
            QgsProcessingOutputVectorLayer("TABLE", tr("Table by year")),
        ]

    def execute(self, run: Run) -> None:
        from ...framework import styles, styling
        from ...geodata.formats.batch_folder import POLYGONS, BatchFolder
        from ...geodata.writing import raster_specs
        from ...jobs.batch.scene import Status
        from ...jobs.batch.scenes import monitor_scenes
        from ...jobs.steps.deforestation import Ancillary

        ancillary = Ancillary(run.layers("PRODES"), rule=run.file("RULE"), band_numbers=run.band_numbers())
        settings = for_deforestation.settings(run)
        batch = monitor_scenes(
            run.file("MANIFEST") or "",
            run.folder("OUTPUT"),
            ancillary,
            settings,
            run.text("SCHEDULER"),
            run.progress,
            render,
        )
        run.results.update({status.name: len(batch.scenes(status)) for status in Status})
        run.results.update(AREA_HA=sum(batch.areas.values()), MOSAIC=str(batch.mosaic), TABLE=str(batch.table))
        if style := styles.for_raster(raster_specs.loss_years(list(batch.areas)).worded(render)):
            styling.save_with_file(str(batch.mosaic), batch.mosaic, style)
        for scene in batch.scenes(Status.DONE):
            polygons = BatchFolder(batch.mosaic.parent).of_scene(scene) / POLYGONS
            styling.save_with_file(str(polygons), polygons, styles.for_review)
        run.load_when_done(batch.mosaic, style)

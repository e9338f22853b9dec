"""The tool `monitorscenes`."""

from qgis.core import (
    QgsProcessingOutputDefinition,
    QgsProcessingOutputHtml,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from ...framework.parameters import basic as p
from ...framework.parameters import for_batches, for_deforestation, for_objects, shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class MonitorScenes(Tool):
    ID = "monitorscenes"
    GROUP = Group.WORKFLOWS
    TITLE = "Monitor many scenes"
    TAGS = "batch,mosaic,cluster,Dask,Amazon,scenes"
    REHEARSAL = "mapdeforestation"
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
                optional=False,
            ),
            shared.prodes(),
            shared.rule(),
            shared.min_area(),
            *p.advanced(
                for_batches.scheduler(tr("Blank runs the scenes here, one after the other.")),
                shared.rule_method(),
                shared.selected_only(),
                *for_objects.growing(),
            ),
            *shared.bands(None, "RED", "NIR", "SWIR1", "SWIR2"),
            p.folder_output("OUTPUT", tr("Batch folder"), tr("Give the same one again to carry on.")),
            *p.added_later(
                for_batches.strict(tr("Fail if any scene fails")),
                for_batches.worker_wait(),
                p.switch(
                    "REDO",
                    tr("Map finished scenes again"),
                    tr("Otherwise a finished scene is kept, even if an earlier release mapped it."),
                ),
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.area_figure(),
            "DONE": tr("Scenes mapped"),
            "SKIPPED": tr("Scenes done already"),
            "FAILED": tr("Scenes that failed"),
            **shared.seen_figure(),
        }

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [
            QgsProcessingOutputRasterLayer("MOSAIC", tr("Year of loss")),
            QgsProcessingOutputVectorLayer("TABLE", tr("Table by year")),
            QgsProcessingOutputHtml("REPORT", tr("Report")),
        ]

    def check(self, inputs: Inputs) -> None:
        from ...geodata.formats.manifest import read_manifest

        read_manifest(inputs.path("MANIFEST"))

    def execute(self, run: Run) -> None:
        from ...framework import review_styles
        from ...geodata.formats.batch_folder import CLEARINGS, LOSS_YEAR, SCENES, YEARS, BatchFolder
        from ...jobs.batch.monitor_scenes import monitor_scenes
        from ...jobs.batch.task import Status

        folder = BatchFolder(run.folder("OUTPUT"), SCENES)
        run.refuse_unsaved_edits(folder.parts)
        batch = monitor_scenes(
            run.path("MANIFEST"),
            folder.path,
            run.ancillary(),
            for_deforestation.settings(run),
            for_batches.cluster(run),
            run.job,
            run.switch("REDO"),
        )
        run.results.update({status.name: len(batch.scenes(status)) for status in Status})
        run.results.update(
            AREA_HA=sum(batch.areas.values()),
            MOSAIC=str(batch.mosaic),
            TABLE=str(batch.table),
            REPORT=str(batch.report),
        )
        for scene in batch.scenes(Status.DONE):
            run.style_when_done(folder.of_part(scene) / CLEARINGS, review_styles.for_review)
            for name in (LOSS_YEAR, YEARS):
                run.reload_layers(folder.of_part(scene) / name)
        run.style_when_done(batch.mosaic, run.style_for("MOSAIC"))
        run.load_when_done(batch.mosaic, run.style_for("MOSAIC"))
        if run.switch("STRICT"):
            run.failure = batch.failure()

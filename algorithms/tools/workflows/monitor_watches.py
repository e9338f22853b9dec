"""The tool `monitorwatches`."""

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputHtml, QgsProcessingOutputVectorLayer

from ...framework.parameters import basic as p
from ...framework.parameters import for_batches, for_watches, shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class MonitorWatches(Tool):
    ID = "monitorwatches"
    GROUP = Group.WORKFLOWS
    TITLE = "Monitor alerts in many areas"
    TAGS = "batch,alerts,watch,cluster,Dask,Amazon,areas"
    REHEARSAL = "monitoralerts"
    HELP = (
        "Keeps a watch on every area in a manifest, and writes one layer of alerts, one of cases and one report in "
        "which overlaps count once. The manifest is a CSV with the columns name and images (a folder), and optionally "
        "watch and start.\n\n"
        "An area that fails is reported and does not stop the rest. Running again into the same folder takes in "
        "only the new images, and each alert keeps its id within its area.\n\n"
        "With a Dask scheduler, the areas run on its workers, which need Clareira, GDAL and the same folders. Use "
        "only a scheduler that you trust: it can run code on this computer."
    )

    REPLACEABLE = ("REVIEWED",)

    def parameters(self) -> list[p.Parameter]:
        about_manifest = tr("A CSV with name and images, and optionally watch and start. Paths may be relative to it.")
        about_start = tr("For areas without their own. Earlier dates are the history. A watch remembers its start.")
        return [
            p.file("MANIFEST", tr("Manifest of areas"), about_manifest, shared.CSV_FILES, optional=False),
            p.text("START", tr("Start (2021-08-01)"), about_start),
            shared.prodes(),
            shared.min_area(1.0),
            *for_watches.parameters(),
            *p.advanced(
                for_batches.scheduler(tr("Blank runs the areas here, one after the other.")),
                for_batches.worker_wait(),
                for_batches.strict(tr("Fail if any area fails")),
                shared.selected_only(),
            ),
            *shared.bands(None, "RED", "NIR", "SWIR1", "SWIR2"),
            p.folder_output("OUTPUT", tr("Batch folder"), tr("Give the same one again to carry on.")),
        ]

    def figures(self) -> dict[str, str]:
        return {
            **shared.area_figure(),
            "PROVISIONAL_HA": tr("Provisional area (ha)"),
            "DONE": tr("Areas brought up to date"),
            "FAILED": tr("Areas that failed"),
            **shared.seen_figure(),
            **for_watches.news_figures(),
        }

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [
            QgsProcessingOutputVectorLayer("POLYGONS", tr("Alerts")),
            QgsProcessingOutputVectorLayer("TABLE", tr("Table by area")),
            QgsProcessingOutputHtml("REPORT", tr("Report")),
            QgsProcessingOutputVectorLayer("CASES", tr("Cases")),
        ]

    def check(self, inputs: Inputs) -> None:
        from ...geodata.formats.area_manifest import read_areas

        inputs.day("START")
        read_areas(inputs.path("MANIFEST"))

    def execute(self, run: Run) -> None:
        from ...framework import review_styles, styles
        from ...geodata.formats.batch_folder import ALERTS, CASES, FIRST_SEEN, LAST_SEEN, MONTHS, WATCHES, BatchFolder
        from ...jobs.batch.monitor_watches import monitor_watches

        folder = BatchFolder(run.folder("OUTPUT"), WATCHES)
        for replaced in (folder.path / ALERTS, folder.path / CASES, folder.parts):
            run.refuse_unsaved_edits(replaced)
        watches = monitor_watches(
            run.path("MANIFEST"),
            folder.path,
            run.day("START"),
            run.ancillary(),
            run.real("MIN_AREA"),
            for_batches.cluster(run),
            run.job,
            for_watches.advice(run),
        )
        run.results.update({name: str(target.final) for name, target in run.job.targets.items()})
        run.results.update(
            AREA_HA=watches.alerts.confirmed_area,
            PROVISIONAL_HA=watches.alerts.provisional_area,
            DONE=len(watches.done),
            FAILED=len(watches.failed),
            **watches.news.figures(),
        )
        style = run.styles["POLYGONS"] = review_styles.for_alerts(watches.periods)
        run.styles["CASES"] = review_styles.for_cases
        for name, area in watches.done.items():
            run.style_when_done(folder.of_part(name) / ALERTS, style)
            run.style_when_done(folder.of_part(name) / CASES, review_styles.for_cases)
            run.style_when_done(folder.of_part(name) / FIRST_SEEN, styles.for_dates(area.days, watches.periods))
            run.style_when_done(folder.of_part(name) / LAST_SEEN, styles.for_last_seen(area.start, area.last_day))
            run.reload_layers(folder.of_part(name) / MONTHS)
        for name in ("POLYGONS", "CASES"):
            run.style_when_done(run.job.targets[name].final, run.styles[name])
            run.load_when_done(run.job.targets[name].final, run.styles[name])
        if run.switch("STRICT"):
            run.failure = watches.failure()

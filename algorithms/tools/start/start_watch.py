"""The tool `startwatch`."""

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputVectorLayer

from ...framework.parameters import basic as p
from ...framework.parameters import for_fetching, for_watches, shared
from ...framework.start_tool import StartTool, new_folder
from ...framework.tool import Inputs, Run
from ...framework.wording import tr


class StartWatch(StartTool):
    ID = "startwatch"
    TITLE = "Watch an area"
    TAGS = "start,alerts,download,DETER,weekly"
    REHEARSAL = "monitoralerts"
    HELP = (
        "Raises alerts of clearing in an area, from nothing but an extent and the day from which to watch.\n\n"
        "It says how much there is to download, and then fetches every image from a year before that day until "
        "today, and a map of the forest. The folder gets a case for each clearing, a report and a QGIS project.\n\n"
        "Next week, choose the same folder and leave all else blank. Only the new images are fetched, the report "
        "says what is new, and your verdicts from the review desk are kept."
    )

    @staticmethod
    def proposed() -> dict[str, object]:
        return {"OUTPUT": new_folder(tr("Watch"))}

    def parameters(self) -> list[p.Parameter]:
        about_start = tr(
            "Clearing is sought from this day on. Blank is 90 days ago, or the start of the folder's watch."
        )
        return self.with_common(
            [for_fetching.extent(), p.text("START", tr("Start (year-month-day; blank is 90 days ago)"), about_start)],
            [shared.min_area(1.0)],
            tr("One for each area. Choose that of an earlier watch to update it."),
        )

    def figures(self) -> dict[str, str]:
        return {**for_watches.figures(), **super().figures()}

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [QgsProcessingOutputVectorLayer("CASES", tr("Cases")), *super().other_results()]

    def replaced_rasters(self, inputs: Inputs) -> list[str]:
        from ...jobs.start.start_watch import OUTPUTS

        return [OUTPUTS[name][0] for name in ("OUTPUT", "LAST_SEEN")]

    def execute(self, run: Run) -> None:
        from ...jobs.fetch.ground import in_degrees
        from ...jobs.start.start_watch import start_watch

        (folder, sources), extent = self.begin(run), run.extent("EXTENT")
        found, mapped = start_watch(
            folder, extent and in_degrees(extent), run.day("START"), run.real("MIN_AREA"), sources, run.job
        )
        run.results["SIZE_MB"] = found.megabytes
        if mapped:
            for_watches.hand_back(mapped, run)
            layers = {"CASES": tr("Cases"), "LAST_SEEN": tr("Last clear view"), "OUTPUT": tr("Date first seen")}
            self.show(run, "watch.qgz", layers, [mapped.record.start, mapped.last_day], found)

"""The tool `startplots`."""

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputFolder, QgsProcessingOutputVectorLayer

from ...framework.parameters import basic as p
from ...framework.parameters import for_plots
from ...framework.start_tool import StartTool, new_folder
from ...framework.tool import Run
from ...framework.wording import tr


class StartPlots(StartTool):
    ID = "startplots"
    TITLE = "Check plots"
    TAGS = "start,EUDR,CAR,farm,download,sheet,PDF"
    REHEARSAL = "monitoralerts"
    HELP = (
        "Says of each plot whether forest was cleared in it after a cutoff, from nothing but a file of plots.\n\n"
        "It says how much there is to download, and then fetches the images around the plots from 18 months before "
        "the cutoff until today, and a map of the forest. The folder gets the plots with their verdicts, a PDF sheet "
        "for each, a report and a QGIS project.\n\n"
        "Run it again on the same folder to go on after a stop, or to check again with newer images. Your reviews "
        "are kept. The result is evidence, not a legal finding."
    )

    @staticmethod
    def proposed() -> dict[str, object]:
        return {"OUTPUT": new_folder(tr("Plots"))}

    def parameters(self) -> list[p.Parameter]:
        end = p.text("END", tr("Last day (year-month-day)"), tr("Blank is today."))
        return self.with_common(
            for_plots.question(), [end, *for_plots.details()], tr("One for each list of plots. The sheets go into it.")
        )

    def figures(self) -> dict[str, str]:
        return {**for_plots.figures(), **super().figures()}

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        return [
            QgsProcessingOutputVectorLayer("CHECKED", tr("Checked plots")),
            QgsProcessingOutputFolder("SHEETS", tr("Folder of sheets")),
            *super().other_results(),
        ]

    def execute(self, run: Run) -> None:
        from ....core.plots.settings import PlotSettings
        from ...framework.pdf import as_pdf
        from ...jobs.monitor.sheet_files import Sheets
        from ...jobs.start.start_plots import start_plots

        folder, sources = self.begin(run)
        sheets, settings = (
            Sheets(folder / "sheets", bool(run.choice("SHEETS_FOR")), as_pdf),
            PlotSettings(run.real("MIN_AREA")),
        )
        found, checked = start_plots(folder, for_plots.given(run), run.day("END"), settings, sheets, sources, run.job)
        run.results["SIZE_MB"] = found.megabytes
        if checked:
            for_plots.hand_back(checked, run)
            run.results.update(CHECKED=str(run.job.targets["OUTPUT"].final), SHEETS=str(sheets.folder))
            run.progress.info('The sheets are in "{path}".', path=str(sheets.folder))
            layers = {"OUTPUT": tr("Checked plots"), "POLYGONS": tr("Clearing in the plots")}
            self.show(run, "plots.qgz", layers, [checked.cutoff, checked.last_day], found)

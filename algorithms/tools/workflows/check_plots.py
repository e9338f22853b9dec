"""The tool `checkplots`."""

from ...framework import compat
from ...framework.parameters import basic as p
from ...framework.parameters import for_plots, for_watches, shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class CheckPlots(Tool):
    ID = "checkplots"
    GROUP = Group.WORKFLOWS
    TITLE = "Check plots against a cutoff"
    TAGS = "EUDR,CAR,property,farm,compliance,permit,embargo,sheet,PDF"
    REHEARSAL = "monitoralerts"
    HELP = (
        "Says of each plot whether forest was cleared in it after a cutoff, with a reason, the hectares, the dates "
        "and how much was seen. Give dated images from 18 months before the cutoff until now, or a watch that "
        "began by the cutoff.\n\n"
        "A plot is cleared, uncertain, not seen, permitted or has no clearing; one without a usable outline is "
        "invalid. A point stands for a circle of its Area field, or else of 4 ha.\n\n"
        "The review desk takes the uncertain plots. Choose a folder of sheets to get a PDF for each plot. The "
        "result is evidence, not a legal finding."
    )

    REPLACEABLE = ("REVIEWED",)

    def parameters(self) -> list[p.Parameter]:
        about_reviews = tr("An earlier result with reviews, which then stand beside the verdicts.")
        return [
            *for_plots.question(),
            *shared.dated_images(
                tr("Dated images"), tr("Reflectance, NDVI or radar, each with its date in its name or metadata.")
            ),
            p.folder("WATCH", tr("Watch folder"), tr("Instead of images. Its verdicts count, and it stays as it is.")),
            shared.prodes(),
            *for_plots.details(),
            *p.advanced(p.layers("REVIEWED", tr("Reviewed plots"), about_reviews, compat.TABLE)),
            *p.advanced(shared.screen_clouds(), shared.selected_only()),
            *shared.bands(None, "RED", "NIR", "SWIR1", "SWIR2"),
            p.vector_output("OUTPUT", tr("Checked plots"), tr("Every plot with its own fields, its verdict and why.")),
            p.vector_output(
                "POLYGONS", tr("Clearing in the plots"), tr("Each patch with its plot, hectares and dates.")
            ),
            for_watches.sheets(tr("A PDF for each plot, to hand over.")),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return for_plots.figures()

    def check(self, inputs: Inputs) -> None:
        inputs.day("CUTOFF")

    def execute(self, run: Run) -> None:
        from ....core.plots.settings import PlotSettings
        from ...jobs.monitor.check_plots import check_plots

        checked = check_plots(
            for_plots.given(run),
            run.rasters("IMAGES"),
            run.file("FOLDER"),
            run.file("WATCH"),
            run.ancillary(),
            PlotSettings(run.real("MIN_AREA")),
            run.job,
            for_watches.wanted_sheets(run),
        )
        for_plots.hand_back(checked, run)

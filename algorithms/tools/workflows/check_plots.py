"""The tool `checkplots`."""

from ...framework import compat
from ...framework.parameters import basic as p
from ...framework.parameters import for_watches, shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class CheckPlots(Tool):
    ID = "checkplots"
    GROUP = Group.WORKFLOWS
    TITLE = "Check plots against a cutoff"
    TAGS = "EUDR,CAR,property,farm,compliance,permit,embargo,sheet,PDF"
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
        about_permits = tr(
            "Polygons with valid_from and valid_to, or Sinaflor's fields. They excuse clearing while they are in force."
        )
        about_overlays = tr(
            "Such as indigenous land, reserves and embargoes. They are named, and clearing in them is measured."
        )
        about_reviews = tr("An earlier result with reviews, which then stand beside the verdicts.")
        about_area = tr("Less clearing makes a plot uncertain. It is never under two pixels.")
        return [
            p.features("PLOTS", tr("Plots"), tr("Polygons or points, or a table with longitude and latitude.")),
            p.field("FIELD", tr("Field that names the plots"), tr("Blank takes the likeliest field."), "PLOTS"),
            shared.cutoff(),
            *shared.dated_images(
                tr("Dated images"), tr("Reflectance, NDVI or radar, each with its date in its name or metadata.")
            ),
            p.folder("WATCH", tr("Watch folder"), tr("Instead of images. Its verdicts count, and it stays as it is.")),
            shared.prodes(),
            p.layers("PERMITS", tr("Permits"), about_permits, compat.TABLE),
            p.layers("OVERLAYS", tr("Overlays"), about_overlays, compat.TABLE),
            p.real("MIN_AREA", tr("Minimum area (ha)"), about_area, 0.5),
            for_watches.sheets_for(tr("Every plot"), tr("Only the plots that are not clear")),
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
        return {
            "CLEARED": tr("Plots cleared"),
            "UNCERTAIN": tr("Plots uncertain"),
            "NOT_SEEN": tr("Plots not seen"),
            "PERMITTED": tr("Plots permitted"),
            "NO_CLEARING": tr("Plots with no clearing"),
            "INVALID": tr("Plots invalid"),
            "CLEARED_HA": tr("Cleared (ha)"),
            "PERMITTED_HA": tr("Of that, permitted (ha)"),
            **shared.doubts_figure(),
        }

    def check(self, inputs: Inputs) -> None:
        inputs.day("CUTOFF")

    def execute(self, run: Run) -> None:
        from ....core.plots.settings import PlotSettings
        from ...framework import plot_styles
        from ...jobs.monitor.check_plots import CUTOFF, PlotInputs, check_plots

        layers = map(run.layers, ("PERMITS", "OVERLAYS", "REVIEWED"))
        checked = check_plots(
            PlotInputs(run.vector("PLOTS"), run.text("FIELD"), run.day("CUTOFF") or CUTOFF, *layers),
            run.rasters("IMAGES"),
            run.file("FOLDER"),
            run.file("WATCH"),
            run.ancillary(),
            PlotSettings(run.real("MIN_AREA")),
            run.job,
            for_watches.wanted_sheets(run),
        )
        run.results.update({verdict.upper(): count for verdict, count in checked.counts.items()})
        run.results.update(CLEARED_HA=checked.cleared_area, PERMITTED_HA=checked.permitted_area)
        run.styles.update(OUTPUT=plot_styles.for_plots, POLYGONS=plot_styles.for_pieces)

"""The tool `foresthistory`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class ForestHistory(Tool):
    ID = "foresthistory"
    GROUP = Group.WORKFLOWS
    TITLE = "Forest history (state by year)"
    TAGS = "deforestation,degradation,regrowth,flood,series"
    REHEARSAL = "monitoralerts"
    HELP = (
        "Tells what became of the forest, year by year, from any number of dated images: it stands, was degraded, was "
        "cleared, grows again, is flooded, or was not seen. It finds disturbances as the alerts do, and then follows "
        "each one.\n\n"
        "Forest is degraded if its canopy stands in part or came back within about a year. Telling that takes the "
        "short-wave infrared: what radar or a vegetation index alone finds counts as cleared."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.dated_images(
                tr("Dated images"), tr("Reflectance, NDVI or radar, each with its date in its name or metadata.")
            ),
            p.text(
                "START",
                tr("Start (2021-08-01)"),
                tr("Earlier dates are the history. Blank takes the first year of images for that."),
            ),
            p.text("END", tr("End (2024-07-31)"), tr("Later images are left out. Blank ends at the last image.")),
            shared.prodes(),
            shared.mask(),
            shared.min_area(1.0),
            *p.advanced(shared.screen_clouds(), shared.selected_only()),
            *shared.bands(None, "RED", "NIR", "SWIR1", "SWIR2"),
            p.raster_output(
                "OUTPUT",
                tr("State of the forest"),
                tr("At the end: 0 not forest, 1 forest, 2 degraded, 3 cleared, 4 regrowing, 5 flooded, 255 not seen."),
            ),
            p.raster_output(
                "YEARS", tr("State by year"), tr("The same, with a band for each PRODES year."), by_default=False
            ),
            p.table_output(
                "TABLE",
                tr("Table by year and state"),
                tr("Hectares in each state, and the states that they came from."),
            ),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "AREA_HA": tr("Cleared, regrowing or not (ha)"),
            "DEGRADED_HA": tr("Degraded (ha)"),
            **shared.doubts_figure(),
            **shared.seen_figure(),
        }

    def check(self, inputs: Inputs) -> None:
        # Images that lie apart, or have other bands, are no mistake here.
        inputs.day("START")
        inputs.day("END")

    def execute(self, run: Run) -> None:
        from ....core.alerts.fate import DEGRADED
        from ...jobs.monitor.forest_history import forest_history

        history = forest_history(
            run.rasters("IMAGES"),
            run.file("FOLDER"),
            run.day("START"),
            run.day("END"),
            run.ancillary(),
            run.real("MIN_AREA"),
            run.job,
        )
        run.results.update(AREA_HA=history.cleared_area, DEGRADED_HA=history.area_at_end(DEGRADED))
        run.titles.update(TABLE=tr("Forest by year and state"))

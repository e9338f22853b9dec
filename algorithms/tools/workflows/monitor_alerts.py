"""The tool `monitoralerts`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_watches, shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class MonitorAlerts(Tool):
    ID = "monitoralerts"
    GROUP = Group.WORKFLOWS
    TITLE = "Monitor alerts (every date)"
    TAGS = "deforestation,alerts,DETER,radar,Sentinel-1,series"
    REHEARSAL = "monitoralerts"
    HELP = (
        "Raises alerts of clearing from any number of dated images, optical and radar. Dates before the start are "
        "the history, which tells what each pixel usually looks like. An alert is provisional at first, and later "
        "views confirm or drop it.\n\n"
        "With a watch folder, give only the new images next time: the result is that of one run over all of them, "
        "or nearly so if some come late. The watch keeps its verdicts, joins the alerts of one clearing into a case, "
        "and says which cases are new.\n\n"
        "Radar must be calibrated and terrain-corrected, in dB or as power."
    )

    REPLACEABLE = ("REVIEWED",)

    def parameters(self) -> list[p.Parameter]:
        about_dates = tr("Of confirmed alerts, as YYYYMMDD; 0 is none and -1 was not analysed.")
        return [
            *shared.dated_images(
                tr("Dated images"), tr("Reflectance, NDVI or radar, each with its date in its name or metadata.")
            ),
            p.text(
                "START",
                tr("Start (2021-08-01)"),
                tr("Earlier dates are the history; a year of it is best. A watch remembers its start."),
            ),
            shared.prodes(),
            shared.mask(),
            shared.min_area(1.0),
            p.folder("WATCH", tr("Watch folder"), tr("Keeps the state between runs. It is made if it is missing.")),
            *for_watches.parameters(),
            *p.added_later(for_watches.sheets_for(tr("Every case"), tr("Only the cases with news"))),
            *p.advanced(shared.screen_clouds(), shared.selected_only()),
            *shared.bands(None, "RED", "NIR", "SWIR1", "SWIR2"),
            p.raster_output("OUTPUT", tr("Date first seen"), about_dates),
            p.raster_output("CONFIRMED", tr("Date confirmed"), about_dates, by_default=False),
            p.raster_output(
                "LOSS_YEAR",
                tr("Year of loss"),
                tr("The PRODES year first seen; 0 is not cleared and 65535 was not analysed."),
                by_default=False,
            ),
            p.raster_output(
                "LAST_SEEN",
                tr("Last clear view"),
                tr("As YYYYMMDD; 0 is never. Ground that was not seen lately is veiled."),
            ),
            p.vector_output(
                "POLYGONS", tr("Alerts"), tr("Provisional and confirmed, each with an id that lasts between runs.")
            ),
            p.vector_output(
                "CASES",
                tr("Cases"),
                tr("One for each clearing, with its news and priority. Save as .kml or .gpx for a phone."),
            ),
            p.table_output("TABLE", tr("Table by month"), tr("Hectares first seen, confirmed and still provisional.")),
            for_watches.sheets(tr("A PDF for each case, to hand over.")),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return for_watches.figures()

    def check(self, inputs: Inputs) -> None:
        # Images that lie apart, or have other bands, are no mistake here.
        inputs.day("START")

    def execute(self, run: Run) -> None:
        from ...jobs.monitor.monitor_alerts import monitor_alerts

        mapped = monitor_alerts(
            run.rasters("IMAGES"),
            run.file("FOLDER"),
            run.day("START"),
            run.ancillary(),
            run.real("MIN_AREA"),
            run.file("WATCH"),
            run.job,
            for_watches.advice(run),
            sheets=for_watches.wanted_sheets(run),
        )
        for_watches.hand_back(mapped, run)
        run.titles.update(TABLE=tr("Clearing by month"))

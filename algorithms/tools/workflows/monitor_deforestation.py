"""The tool `monitordeforestation`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_deforestation, shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class MonitorDeforestation(Tool):
    ID = "monitordeforestation"
    GROUP = Group.WORKFLOWS
    TITLE = "Monitor deforestation (yearly series)"
    TAGS = "deforestation,series,increment,PRODES,Amazon"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Maps each year's new clearing in a series of yearly images. The rule is learnt once, on the first pair, "
        "and adapts itself to every later pair. Each year's clearing is left out from then on.\n\n"
        "PRODES gives the state of the forest at the first image, and the reference belongs to the first pair. Both"
        " are optional. What reviewed polygons or sample points teach is used for that pair only.\n\n"
        "Give one image a year, or several. From several, each year is seen as near to 1 August as cloud allows, and "
        "the dates around confirm what it shows.\n\n"
        "Ground under cloud (nodata) is not analysed that year. When it next shows, it is compared with its last "
        "clear view, and its polygon records how many years it was hidden."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.dated_images(tr("Images"), tr("One a year, or several with their dates in their names.")),
            p.text(
                "YEARS",
                tr("Years (2017,2018,...)"),
                tr("One for each image, in the same order; with a folder, those to map. Blank uses the images' dates."),
            ),
            shared.prodes(),
            *for_deforestation.method_parameters(None),
            p.raster_output(
                "OUTPUT", tr("Year of loss"), tr("The year of clearing; 0 is not cleared and 65535 was not analysed.")
            ),
            shared.polygons_output(),
            p.table_output("TABLE", tr("Table by year"), tr("Hectares cleared, seen and hidden in each year.")),
            shared.report(),
            shared.rule_output("RULE_OUTPUT"),
        ]

    def figures(self) -> dict[str, str]:
        return {**shared.area_figure(), **shared.doubts_figure(), **shared.seen_figure()}

    def check(self, inputs: Inputs) -> None:
        from ....core.base.progress import SILENT
        from ...framework.checks import check_images
        from ...jobs.deforestation.monitor_deforestation import parse_years
        from ...jobs.deforestation.yearly_images import group_by_year

        years = parse_years(inputs.text("YEARS"))
        if not inputs.has("FOLDER"):
            layers = inputs.rasters("IMAGES")
            # Of a year's several images, some may lie beside the others.
            groups = group_by_year(layers, None, years, SILENT).values()
            if len(groups) == len(layers) and all(own in ([layer] for layer in layers) for own in groups):
                check_images(inputs)

    def execute(self, run: Run) -> None:
        from ...jobs.deforestation.monitor_deforestation import monitor_deforestation, parse_years

        mapped = monitor_deforestation(
            run.rasters("IMAGES"),
            parse_years(run.text("YEARS")),
            run.ancillary(),
            for_deforestation.settings(run),
            run.job,
            run.file("FOLDER"),
        )
        run.results["AREA_HA"] = mapped.polygons.area
        run.titles.update(POLYGONS=tr("Clearing"), TABLE=tr("Clearing by year"))

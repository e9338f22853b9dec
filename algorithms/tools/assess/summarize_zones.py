"""The tool `summarizezones`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class SummarizeZones(Tool):
    ID = "summarizezones"
    GROUP = Group.ASSESS
    TITLE = "Summarise by zone"
    TAGS = "zonal statistics,municipality,reserve,property,CAR"
    HELP = (
        "Gives the hectares of change in each year for each municipality, reserve or property. Zones may overlap, "
        "and polygons with the same name are one zone. A pixel belongs to the zones that hold its centre. For a "
        "map of the forest's states, it gives the hectares in each state.\n\n"
        "Beside the change stands the share of the zone that was seen. A zone that was not seen, lies elsewhere or has "
        "no area has a blank in place of its change, and a reason."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.result_map(),
            p.features("ZONES", tr("Zones"), tr("Polygons or closed lines, in any CRS. Every feature gets a row.")),
            p.field(
                "FIELD",
                tr("Field of the zone's name"),
                tr("Blank takes a CAR property's code, or a field such as name or nome."),
                "ZONES",
            ),
            p.polygons(
                "REVIEWED",
                tr("Reviewed polygons"),
                tr('They correct the map first, as in "Apply a review".'),
                optional=True,
            ),
            *p.advanced(p.year("YEAR", tr("Year"), tr("Written on the rows of a change map."))),
            p.table_output(
                "OUTPUT", tr("Table by zone and year"), tr("Hectares of change, and the share that was seen.")
            ),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {"AREA_HA": tr("Change inside the zones (ha)"), **shared.seen_figure(), **shared.doubts_figure()}

    def execute(self, run: Run) -> None:
        from ...jobs.review.summarize_zones import summarize_zones

        run.results["AREA_HA"] = summarize_zones(
            run.raster("INPUT"),
            run.vector("ZONES"),
            run.text("FIELD"),
            run.optional_integer("YEAR"),
            run.optional_vector("REVIEWED"),
            run.job,
        )
        run.titles.update(OUTPUT=tr("Change by zone"))

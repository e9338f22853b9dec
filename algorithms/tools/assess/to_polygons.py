"""The tool `topolygons`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ToPolygons(Tool):
    ID = "topolygons"
    GROUP = Group.ASSESS
    TITLE = "Change map to polygons"
    TAGS = "polygonize,vectorize,area,hectares"
    HELP = (
        "Turns a change map, or a map of years of loss, into valid polygons. Each has its year, its area in "
        "hectares on the ellipsoid, its mean confidence and an empty field for the review."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.result_map(),
            p.raster(
                "CONFIDENCE", tr("Confidence"), tr("A raster from 0 to 1, averaged over each polygon."), optional=True
            ),
            p.year("YEAR", tr("Year"), tr("Written on the polygons of a change map.")),
            shared.min_area(0),
            shared.polygons_output("OUTPUT"),
        ]

    def figures(self) -> dict[str, str]:
        return shared.area_figure()

    def execute(self, run: Run) -> None:
        from ...jobs.review.to_polygons import to_polygons

        run.results["AREA_HA"] = to_polygons(
            run.raster("INPUT"), run.rasters("CONFIDENCE"), run.optional_integer("YEAR"), run.real("MIN_AREA"), run.job
        )

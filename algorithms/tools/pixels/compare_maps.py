"""The tool `comparemaps`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class CompareMaps(Tool):
    ID = "comparemaps"
    GROUP = Group.PIXELS
    TITLE = "Compare class maps"
    TAGS = "post-classification,from-to,transitions,land cover,change matrix"
    HELP = (
        "Compares two class maps pixel by pixel, and tabulates what became what. Classes are matched by name where "
        "both maps have names, and otherwise by code. A map may be a raster or classified polygons, with your "
        "corrections.\n\n"
        "Slivers along class borders come from registration, not from change, so the difference is eroded. That "
        "also trims real change, unless the outlines are restored."
    )

    def parameters(self) -> list[p.Parameter]:
        help = tr("A class raster, or classified polygons.")
        return [
            p.layer("BEFORE", tr("Earlier class map"), help, optional=False),
            p.layer("AFTER", tr("Later class map"), help, optional=False),
            *for_objects.comparison(restore=False),
            *p.advanced(
                p.text(
                    "FIELD", tr("Class field"), tr("Text or numbers. Blank takes a field named class, or the only one.")
                ),
                p.raster(
                    "GRID", tr("Grid"), tr("For two polygon layers that were not traced from pixels."), optional=True
                ),
            ),
            shared.change_output(),
            *for_objects.comparison_outputs(),
        ]

    def figures(self) -> dict[str, str]:
        return shared.area_figure()

    def execute(self, run: Run) -> None:
        from ...jobs.land_cover.compare_maps import compare_maps

        run.results["AREA_HA"] = compare_maps(
            run.layers("BEFORE")[0],
            run.layers("AFTER")[0],
            run.text("FIELD"),
            run.layers("GRID"),
            for_objects.selection(run),
            run.job,
        )

"""The tool `mapdeforestation`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import for_deforestation, shared
from ...framework.tool import Group, Tool

if TYPE_CHECKING:
    from ...framework.run import Run


class MapDeforestation(Tool):
    ID = "mapdeforestation"
    GROUP = Group.WORKFLOWS
    TITLE = "Map deforestation (two dates)"
    TAGS = "deforestation,clearing,forest,PRODES,Amazon"
    HELP = (
        "Maps the forest cleared between two images, as a raster and as polygons with hectares and a "
        "confidence.\n\n"
        "Two images are enough. They need red and near-infrared bands (SWIR1 helps) or one vegetation index band, "
        "with clouds set to nodata. PRODES layers keep the analysis to standing primary forest. A reference, even "
        "of part of the image, teaches the rule what clearing looks like here; a saved rule does so without "
        "one.\n\n"
        "The later image is cut into segments, each segment's change is a vector, and a cone that adapts to the "
        "pair picks out the clearing (Zanotta 2014)."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            shared.prodes(),
            shared.year(),
            *for_deforestation.method_parameters("BEFORE"),
            shared.change_output(),
            shared.polygons_output(),
            shared.report(),
            shared.rule_output("RULE_OUTPUT"),
        ]

    def figures(self) -> dict[str, str]:
        return shared.area_figure()

    def execute(self, run: Run) -> None:
        from ...geodata.formats.rule_file import rule_text
        from ...geodata.writing import raster_specs
        from ...jobs.steps.deforestation import map_layer_pair
        from ...reports.deforestation import describe_pair

        mapping, writing, tracing, reporting = run.progress.split(30, 1, 2, 4 if run.wants("REPORT") else 0)
        ancillary, settings = for_deforestation.ancillary(run), for_deforestation.settings(run)
        mapped = map_layer_pair(
            run.raster("BEFORE"), run.raster("AFTER"), run.optional_integer("YEAR"), ancillary, settings, mapping
        )
        run.report_area(mapped.polygons)
        run.write_raster("OUTPUT", mapped.result.change, mapped.site.grid, raster_specs.CHANGE, writing)
        run.write_polygons("POLYGONS", mapped.polygons, tracing)
        run.write_text("RULE_OUTPUT", rule_text(mapped.result.rule))
        run.write_report(lambda page: describe_pair(page, mapped, reporting))

"""The tool `mapdeforestation`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_deforestation, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class MapDeforestation(Tool):
    ID = "mapdeforestation"
    GROUP = Group.WORKFLOWS
    TITLE = "Map deforestation (two dates)"
    TAGS = "deforestation,clearing,forest,PRODES,Amazon"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Maps the forest cleared between two images, as a raster and as polygons with hectares and a "
        "confidence.\n\n"
        "Two images are enough. They need red and near-infrared bands (SWIR helps) or one vegetation index band, "
        "with clouds set to nodata. PRODES layers keep the analysis to standing primary forest. A reference, even "
        "of part of the image, teaches the rule what clearing looks like here; a saved rule does so without "
        "one.\n\n"
        "The forest is cut into segments, each segment's change is a vector, and a cone that adapts to the "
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
        return {**shared.area_figure(), **shared.doubts_figure(), **shared.seen_figure()}

    def execute(self, run: Run) -> None:
        from ...jobs.deforestation.map_deforestation import map_deforestation

        mapped = map_deforestation(
            run.raster("BEFORE"),
            run.raster("AFTER"),
            run.optional_integer("YEAR"),
            run.ancillary(),
            for_deforestation.settings(run),
            run.job,
        )
        run.results["AREA_HA"] = mapped.polygons.area
        run.titles.update(OUTPUT=tr("Clearing map"), POLYGONS=tr("Clearing"))

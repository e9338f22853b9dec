"""The tool `rankattributes`."""

from qgis.core import QgsProcessingOutputString

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class RankAttributes(Tool):
    ID = "rankattributes"
    GROUP = Group.OBJECTS
    TITLE = "Rank attributes"
    TAGS = "attribute selection,C4.5,decision tree,ranking"
    HELP = (
        "Finds which attributes tell two or more classes of objects apart best, by growing a pruned C4.5 tree "
        "(Zanotta 2014). The candidates are the band means, fractions, tasseled cap, NDVI and entropies. Those "
        "nearest the root win.\n\n"
        "The classes come from a reference of clearing, or from samples. The best three are a text output that the "
        "attribute, change vector and rule tools accept."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            for_objects.segments(),
            p.raster("INPUT", tr("Image"), tr("In the deforestation chain, the later image.")),
            shared.reference(),
            shared.reference_year(),
            *p.advanced(
                shared.samples("SAMPLES", tr("Samples, in place of the reference"), optional=True),
                shared.class_field("FIELD", "SAMPLES"),
                shared.sensor(),
            ),
            *shared.bands("INPUT"),
            p.table_output(
                "OUTPUT",
                tr("Ranking of attributes"),
                tr("Best first, with each one's depth in the tree and gain ratio."),
            ),
        ]

    def other_results(self) -> list[QgsProcessingOutputString]:
        return [
            QgsProcessingOutputString("BEST", tr("The best three attributes")),
            QgsProcessingOutputString("TREE", tr("The tree")),
        ]

    def execute(self, run: Run) -> None:
        from ...jobs.objects.rank_attributes import rank_candidates

        best, tree = rank_candidates(
            run.raster("SEGMENTS"),
            run.images("INPUT", sensor=run.choice("SENSOR")),
            run.layers("REFERENCE"),
            run.optional_integer("YEAR"),
            run.optional_vector("SAMPLES"),
            run.text("FIELD"),
            run.job,
        )
        run.results.update(BEST=",".join(best[:3]), TREE=tree)

"""The tool `assessaccuracy`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class AssessAccuracy(Tool):
    ID = "assessaccuracy"
    GROUP = Group.ASSESS
    TITLE = "Assess accuracy"
    TAGS = "accuracy,confusion matrix,kappa,F1,validation"
    HELP = (
        "Compares a change map with a reference, pixel by pixel. True alarms are the share of the reference's "
        "change that was found; false alarms are the share of the mapped change that is wrong.\n\n"
        "Pixels that were not analysed count as no change. Against PRODES, only the forest standing before the year"
        " is scored. If the reference polygons cover only part of the map, give that area."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.result_map(),
            shared.reference(optional=False),
            shared.reference_year(),
            p.integer(
                "BORDER",
                tr("Border to leave out (pixels)"),
                tr("On both sides of the reference's outlines, where mixed pixels lie."),
                default=0,
                high=100,
            ),
            *p.advanced(
                shared.reference_area(),
                p.switch(
                    "SKIP_UNANALYSED",
                    tr("Skip pixels that were not analysed"),
                    tr("Otherwise they count as no change."),
                ),
                shared.selected_only(),
            ),
            p.table_output(
                "OUTPUT",
                tr("Confusion matrix"),
                tr("Pixels, with the map's classes in rows and the reference's in columns."),
            ),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "TRUE_ALARMS": tr("True alarms"),
            "FALSE_ALARMS": tr("False alarms"),
            "F1": "F1",
            "KAPPA": "Kappa",
            "OVERALL_ACCURACY": tr("Overall accuracy"),
        }

    def execute(self, run: Run) -> None:
        from ...jobs.review.assess_accuracy import assess_accuracy

        scores = assess_accuracy(
            run.raster("INPUT"),
            run.layers("REFERENCE"),
            run.optional_integer("YEAR"),
            run.layers("REFERENCE_AREA"),
            run.integer("BORDER"),
            run.switch("SKIP_UNANALYSED"),
            run.job,
        )
        run.results.update({name: getattr(scores, name.lower()) for name in self.figures()})

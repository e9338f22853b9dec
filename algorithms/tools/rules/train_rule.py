"""The tool `trainrule`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class TrainRule(Tool):
    ID = "trainrule"
    GROUP = Group.RULES
    TITLE = "Learn a rule"
    TAGS = "training,rule,cone,reference"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Learns from a reference which change vectors are the change you are after, and saves that as a rule file. "
        "Any kind of change can be learnt, not only clearing.\n\n"
        "The reference may cover part of the image. Without one, the built-in clearing rule is adapted to the "
        "vectors. That rule also stays if verdicts on polygons or points teach no better one; the log says which "
        "was saved, and why."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.vectors(),
            for_objects.segments(),
            shared.reference_to_learn_from(),
            shared.reference_year(),
            shared.rule_method(),
            *p.advanced(
                p.text(
                    "ATTRIBUTES",
                    tr("Attributes"),
                    tr("Up to three of the table's attributes, with commas. Blank takes those of the method."),
                ),
                shared.reference_area(),
                shared.selected_only(),
            ),
            shared.rule_output("OUTPUT"),
        ]

    def execute(self, run: Run) -> None:
        from ....core.rules.rule import Method
        from ...jobs.deforestation.train_rule import train_rule

        train_rule(
            run.raster("SEGMENTS"),
            run.vector("VECTORS"),
            run.words("ATTRIBUTES"),
            Method(run.choice("METHOD")),
            run.ancillary(),
            run.optional_integer("YEAR"),
            run.job,
        )

"""The tool `applyrule`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ApplyRule(Tool):
    ID = "applyrule"
    GROUP = Group.RULES
    TITLE = "Apply a rule"
    TAGS = "classification,rule,cone,change map"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Marks as change the segments whose vectors lie inside a rule's cone, and drops patches under the minimum "
        "area. The rule is used as it is: adapt it first if it was learnt on another pair."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.vectors(),
            for_objects.segments(),
            shared.rule(optional=False),
            shared.min_area(),
            *p.added_later(
                p.switch(
                    "ACROSS_GAPS",
                    tr("Join patches across narrow gaps"),
                    tr("For Landsat 7: a clearing that a stripe cuts counts whole towards the minimum area."),
                )
            ),
            shared.change_output(),
            p.raster_output("CONFIDENCE", tr("Confidence"), tr("From 0 to 1; change starts at 0.5."), by_default=False),
        ]

    def execute(self, run: Run) -> None:
        from ...jobs.deforestation.apply_rule import apply_saved_rule

        apply_saved_rule(
            run.raster("SEGMENTS"),
            run.vector("VECTORS"),
            run.path("RULE"),
            run.real("MIN_AREA"),
            run.switch("ACROSS_GAPS"),
            run.job,
        )

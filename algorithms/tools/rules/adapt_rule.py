"""The tool `adaptrule`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool


class AdaptRule(Tool):
    ID = "adaptrule"
    GROUP = Group.RULES
    TITLE = "Adapt a rule"
    TAGS = "adaptation,rule,cone,transfer"
    REHEARSAL = "mapdeforestation"
    HELP = (
        "Fits a saved rule to the change vectors of a new pair, without a reference. The less change of the learnt "
        "kind the pair has, the nearer the improved rule stays to what it was; its threshold follows the noise."
    )

    def parameters(self) -> list[p.Parameter]:
        return [shared.vectors(), shared.rule(optional=False), shared.rule_output("OUTPUT")]

    def execute(self, run: Run) -> None:
        from ...jobs.deforestation.adapt_rule import adapt_saved_rule

        adapt_saved_rule(run.vector("VECTORS"), run.path("RULE"), run.job)

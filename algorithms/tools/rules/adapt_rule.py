"""The tool `adaptrule`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Tool

if TYPE_CHECKING:
    from ...framework.run import Run


class AdaptRule(Tool):
    ID = "adaptrule"
    GROUP = Group.RULES
    TITLE = "Adapt a rule"
    TAGS = "adaptation,rule,cone,transfer"
    HELP = (
        "Fits a saved rule to the change vectors of a new pair, without a reference. When the pair has too little "
        "change, or change of another kind, the improved rule is kept as it was and the log says why."
    )

    def parameters(self) -> list[p.Parameter]:
        return [shared.vectors(), shared.rule(optional=False), shared.rule_output("OUTPUT")]

    def execute(self, run: Run) -> None:
        from ...jobs.rules.adapt_rule import adapt_saved_rule

        adapt_saved_rule(run.vector("VECTORS"), run.path("RULE"), run.job)

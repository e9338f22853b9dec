"""The tool `applyrule`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class ApplyRule(Tool):
    ID = "applyrule"
    GROUP = Group.VECTORS
    TITLE = "Apply a rule"
    TAGS = "classification,rule,cone,change map"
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
            shared.change_output(),
            p.raster_output("CONFIDENCE", tr("Confidence"), tr("From 0 to 1; change starts at 0.5."), by_default=False),
        ]

    def execute(self, run: Run) -> None:
        from ....core.rules.decision import apply_rule
        from ...framework import styles
        from ...geodata.formats.rule_file import read_rule
        from ...geodata.writing import raster_specs
        from ...jobs.steps.change_vectors import open_changes

        opening, applying, writing, grading = run.progress.split(3, 2, 1, 1)
        site, segments, vectors = open_changes(run.raster("SEGMENTS"), run.vector("VECTORS"), opening)
        rule = read_rule(run.file("RULE") or "")
        decision = apply_rule(rule, vectors, segments, site.pixel_areas(run.progress), run.real("MIN_AREA"), applying)
        run.write_raster("OUTPUT", decision.change, site.grid, raster_specs.CHANGE, writing)
        run.write_raster(
            "CONFIDENCE",
            decision.confidence,
            site.grid,
            raster_specs.RasterSpec(["confidence"]),
            grading,
            styles.ramp(),
        )

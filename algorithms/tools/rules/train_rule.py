"""The tool `trainrule`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import for_objects, shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class TrainRule(Tool):
    ID = "trainrule"
    GROUP = Group.VECTORS
    TITLE = "Learn a rule"
    TAGS = "training,rule,cone,reference"
    HELP = (
        "Learns from a reference which change vectors are the change you are after, and saves that as a rule file. "
        "Any kind of change can be learnt, not only clearing.\n\n"
        "The reference may cover part of the image. Without one, the built-in clearing rule is adapted to the "
        "vectors."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.vectors(),
            for_objects.segments(),
            shared.reference(),
            shared.reference_year(),
            shared.method(),
            *p.advanced(
                p.text(
                    "ATTRIBUTES",
                    tr("Attributes"),
                    tr("Up to three of the table's attributes, with commas. Blank takes them all."),
                ),
                shared.reference_area(),
                shared.selected_only(),
            ),
            shared.rule_output("OUTPUT"),
        ]

    def execute(self, run: Run) -> None:
        from ....core.rules.decision import Method, adapt_rule, built_in_rule, learn_rule
        from ...geodata.formats.rule_file import rule_text
        from ...geodata.reading.masks import read_reference
        from ...jobs.steps.change_vectors import open_changes, rule_attributes

        opening, learning = run.progress.split(3, 1)
        site, segments, vectors = open_changes(run.raster("SEGMENTS"), run.vector("VECTORS"), opening)
        vectors = vectors.select(
            rule_attributes(vectors.attributes, run.words("ATTRIBUTES"), run.vector("VECTORS").name)
        )
        method = Method(run.choice("METHOD"))
        reference = read_reference(
            run.layers("REFERENCE"), site, run.optional_integer("YEAR"), run.layers("REFERENCE_AREA"), True, learning
        )
        if reference:
            rule = learn_rule(vectors, segments, reference, method, learning)
        else:
            rule, _ = adapt_rule(built_in_rule(vectors.attributes, method), vectors, learning)
        run.write_text("OUTPUT", rule_text(rule))

"""Learning a rule from a table of change vectors."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.objects.names import CLEARING_ATTRIBUTES, PAPER_ATTRIBUTES
from ....core.rules.decision import RULES, adapt_rule
from ....core.rules.learning import learn_rule
from ....core.rules.rule import Method
from ...geodata.formats.rule_file import rule_text
from ...geodata.labels.judged_references import reference_to_learn_from
from ...geodata.layers import RasterLayer, VectorLayer
from ..inputs import Ancillary
from ..job import Job
from .vector_tables import open_changes, rule_attributes


def train_rule(
    layer: RasterLayer,
    table: VectorLayer,
    attributes: Sequence[str],
    method: Method,
    ancillary: Ancillary,
    year: int | None,
    job: Job,
) -> None:
    """Learn a rule from a reference, or adapt the built-in rule if there is none. Writes OUTPUT.

    Of `ancillary`, only the reference and its area are used.
    """
    opening, learning = job.progress.split(3, 1)
    site, segments, vectors = open_changes(layer, table, opening)
    default = CLEARING_ATTRIBUTES if method == Method.BEST and "mean_swir2" in vectors.attributes else PAPER_ATTRIBUTES
    vectors = vectors.select(rule_attributes(vectors.attributes, attributes, table.name, default))
    reference = reference_to_learn_from(ancillary.reference, site, year, ancillary.reference_area, learning)
    if reference:
        rule, _ = learn_rule(vectors, segments, reference, method, learning)
    else:
        rule, _ = adapt_rule(RULES[method].built_in(vectors.attributes), vectors, learning)
    job.write_text("OUTPUT", rule_text(rule))

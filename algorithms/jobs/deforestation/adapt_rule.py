"""Fitting a saved rule to a table of change vectors."""

from __future__ import annotations

from ....core.rules.decision import adapt_rule
from ...geodata.formats.object_tables import read_vectors
from ...geodata.formats.rule_file import read_rule, rule_text
from ...geodata.layers import PathLike, VectorLayer
from ..job import Job


def adapt_saved_rule(table: VectorLayer, rule_file: PathLike, job: Job) -> None:
    """Fit a saved rule to the change vectors of `table`. Writes OUTPUT, the adapted rule."""
    vectors = read_vectors(table, progress=job.progress)
    rule, _ = adapt_rule(read_rule(rule_file), vectors, job.progress)
    job.write_text("OUTPUT", rule_text(rule))

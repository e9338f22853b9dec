"""What reviewers have said of plots, in the layer of an earlier check."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ....core.base.conventions import UNSURE
from ....core.base.errors import UserError
from ....core.cases.verdicts import Review
from ....core.plots.verdicts import CLEARED, NO_CLEARING, Finding
from ..labels.verdicts import VERDICT_FIELDS, verdict_of
from ..layers import VectorLayer
from ..text import class_name, plain
from ..vector.typed_numbers import is_number

LEADING_FIELDS = "plot", "verdict", "reason"
FIRST_FIGURE = "plot_ha"
REVIEW_FIELDS = VERDICT_FIELDS[:-1]
"""A result has the `LEADING_FIELDS`, the plots' own, and then ours from `FIRST_FIGURE` to the last of these."""
_SHAPEFILE_LETTERS = 10
_WORDS = {NO_CLEARING: ("no clearing", "not cleared", "sem desmat", "nao desmat"), CLEARED: ("cleared", "desmat")}


class PlotReview(NamedTuple):
    """A review, with what the check had found when it was given."""

    review: Review
    verdict: str
    cutoff: str
    disturbed_area: float

    def still_holds(self, finding: Finding, cutoff: str) -> bool:
        """Whether the reviewer saw what the check finds now."""
        growth = finding.cleared_area + finding.doubtful_area - self.disturbed_area
        return (self.verdict, self.cutoff) == (finding.verdict, cutoff) and growth < max(finding.min_area, 1e-6)


def is_result(fields: Sequence[str]) -> bool:
    """Whether a layer with these fields was written by a check of plots."""
    return {*LEADING_FIELDS, FIRST_FIGURE, "seen_share", "cutoff"} <= set(fields)


def own_fields(layer: VectorLayer) -> dict[str, str]:
    """The plots' own fields with their headings. Of an earlier result, those that it was given."""
    fields, ours = list(layer.fields), set()
    if is_result(fields):
        ends = (at for at, name in enumerate(fields) if name.startswith(REVIEW_FIELDS[-1][:_SHAPEFILE_LETTERS]))
        ours = {*LEADING_FIELDS, *fields[fields.index(FIRST_FIGURE) : max(ends, default=len(fields)) + 1]}
    return {name: heading for name, heading in zip(fields, layer.headings) if name not in ours}


def read_reviews(layers: Iterable[VectorLayer]) -> dict[str, PlotReview]:
    """The latest review of each plot, by its name."""
    found: dict[str, PlotReview] = {}
    for layer in layers:
        if not is_result(layer.fields):
            raise UserError(
                '"{layer}" is not a result of "Check plots", so it holds no reviews of plots. Give that result.',
                layer=layer.name,
            )
        for _, values in layer.features():
            verdict, note, cause, reviewer, time = (_text(values, name) for name in REVIEW_FIELDS)
            name, review = _text(values, "plot"), Review(_verdict(verdict, layer), note, cause, reviewer, time)
            if (verdict or note) and (name not in found or found[name].review.reviewed_at <= time):
                areas = (_text(values, own).replace(",", ".") for own in ("cleared_ha", "doubtful_ha"))
                cutoff, area = _text(values, "cutoff")[:10].replace("/", "-"), sum(map(float, filter(is_number, areas)))
                found[name] = PlotReview(review, _text(values, "verdict"), cutoff, area)
    return found


def _text(values: Mapping[str, Any], field: str) -> str:
    return class_name(values.get(field, values.get(field[:_SHAPEFILE_LETTERS])))


def _verdict(text: str, layer: VectorLayer) -> str:
    """Accepting a plot could mean either, so it is refused."""
    if not text or verdict_of(text) == UNSURE:
        return verdict_of(text)
    if found := next((verdict for verdict, words in _WORDS.items() if plain(text).startswith(words)), None):
        return found
    raise UserError(
        '"{layer}" has the review "{value}". For a plot, write cleared, no_clearing or unsure.',
        layer=layer.name,
        value=text,
    )

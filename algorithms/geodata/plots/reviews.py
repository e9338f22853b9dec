"""What reviewers have said of plots, in the layer of an earlier check."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array
from ....core.base.conventions import SHAPEFILE_LETTERS, UNSURE
from ....core.base.errors import UserError
from ....core.cases.verdicts import Review
from ....core.plots.verdicts import CLEARED, NO_CLEARING, Finding
from ..grid import DEGREES, reproject
from ..labels.verdicts import VERDICT_FIELDS, verdict_of
from ..layers import VectorLayer
from ..text import class_name, plain
from ..vector.typed_numbers import is_number
from .plot_list import Plot, PlotList

LEADING_FIELDS = "plot", "verdict", "reason"
FIRST_FIGURE = "plot_ha"
REVIEW_FIELDS = VERDICT_FIELDS[:-1]
"""A result has the `LEADING_FIELDS`, the plots' own, and then ours from `FIRST_FIGURE` to the last of these."""
LAPSED_FIELD = "old_review"
_SAME_DEGREES = 1e-4
_WORDS = {NO_CLEARING: ("no clearing", "not cleared", "sem desmat", "nao desmat"), CLEARED: ("cleared", "desmat")}


class PlotReview(NamedTuple):
    """A review, with what the check had found when it was given."""

    review: Review
    verdict: str
    cutoff: str
    disturbed_area: float
    old_review: str
    """What an earlier check said of a review that had lapsed."""
    name: str
    area: float
    centre: tuple[float, float] | None
    """In degrees, if the layer has shapes."""

    def is_of(self, plot: Plot, centres: Array) -> bool:
        """Whether it is of a plot's ground. The `centres` are those of the plot's features."""
        is_near = self.centre is None or bool((np.abs(centres - self.centre).max(axis=1) < _SAME_DEGREES).any())
        return is_near and abs(self.area - plot.area) <= 0.01 * plot.area + 1e-3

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
        ends = (at for at, name in enumerate(fields) if name.startswith(REVIEW_FIELDS[-1][:SHAPEFILE_LETTERS]))
        ours = {*LEADING_FIELDS, *fields[fields.index(FIRST_FIGURE) : max(ends, default=len(fields)) + 1]}
    return {name: heading for name, heading in zip(fields, layer.headings) if name not in ours}


def read_reviews(layers: Iterable[VectorLayer]) -> list[PlotReview]:
    """The reviews in results of checks, the earliest first."""
    found = []
    for layer in layers:
        if not is_result(layer.fields):
            raise UserError(
                '"{layer}" is not a result of "Check plots", so it holds no reviews of plots. Give that result.',
                layer=layer.name,
            )
        rows = [
            own
            for own in layer.features()
            if any(_text(own.values, name) for name in (*REVIEW_FIELDS[:2], LAPSED_FIELD))
        ]
        for (_, values), centre in zip(rows, _centres([shape for shape, _ in rows], layer.crs)):
            verdict, note, cause, reviewer, time = (_text(values, name) for name in REVIEW_FIELDS)
            cleared, doubtful, area = (_number(values, own) for own in ("cleared_ha", "doubtful_ha", FIRST_FIGURE))
            found.append(
                PlotReview(
                    Review(_verdict(verdict, layer), note, cause, reviewer, time),
                    _text(values, "verdict"),
                    _text(values, "cutoff")[:10].replace("/", "-"),
                    cleared + doubtful,
                    _text(values, LAPSED_FIELD),
                    _text(values, "plot"),
                    area,
                    (centre[0], centre[1]) if np.isfinite(centre).all() else None,
                )
            )
    return sorted(found, key=lambda own: (bool(own.review.verdict or own.review.note), own.review.reviewed_at))


def matched(reviews: Sequence[PlotReview], plots: PlotList) -> Iterator[tuple[PlotReview, Plot | None, bool]]:
    """Each review with its plot, if the list has that, and whether the plot's ground is still the same.

    A name that holds a row's number goes to another plot when the rows are sorted, so then the ground alone decides.
    """
    if not reviews:
        return
    owners = [plot for plot in plots.plots for _ in plot.features]
    centres = _centres([own.geometry for plot in plots.plots for own in plot.features], plots.layer.crs)
    named, firsts = (
        {plot.name: plot for plot in plots.plots},
        {plot: at for at, plot in reversed(list(enumerate(owners)))},
    )

    def is_same(review: PlotReview, plot: Plot) -> bool:
        return review.is_of(plot, centres[firsts[plot] : firsts[plot] + len(plot.features)])

    for review in reviews:
        plot = named.get(review.name)
        if re.search(r"#\d+$", review.name) and not (plot and is_same(review, plot)):
            near = np.flatnonzero(np.abs(centres - (review.centre or np.nan)).max(axis=1) < _SAME_DEGREES)
            plot = next((owners[at] for at in near if is_same(review, owners[at])), None)
        yield review, plot, bool(plot and is_same(review, plot))


def _centres(shapes: Sequence[ogr.Geometry | None], crs: str) -> Array:
    points = [
        shape.Centroid().GetPoint_2D() if shape and not shape.IsEmpty() and crs else (np.nan, np.nan)
        for shape in shapes
    ]
    centres = np.array(points, float).reshape(-1, 2)
    is_known = np.isfinite(centres).all(axis=1)
    centres[is_known] = np.column_stack(reproject(centres[is_known, 0], centres[is_known, 1], crs, DEGREES))
    return centres


def _number(values: Mapping[str, Any], field: str) -> float:
    text = _text(values, field).replace(",", ".")
    return float(text) if is_number(text) else 0.0


def _text(values: Mapping[str, Any], field: str) -> str:
    return class_name(values.get(field, values.get(field[:SHAPEFILE_LETTERS])))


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

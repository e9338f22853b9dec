"""Carrying reviews from an earlier check of plots to the next."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.cases.verdicts import Review
from ...geodata.layers import Layer, VectorLayer, as_vector
from ...geodata.plots.reviews import PlotReview, is_result, matched, read_reviews
from ...geodata.results.plot_layers import lapsed_review
from ...geodata.results.plots import CheckedPlots
from ...geodata.vector.table_layer import open_tables
from ...reports.translation import render
from ..job import Job


def earlier_reviews(plots: VectorLayer, reviewed: Sequence[Layer], job: Job) -> list[PlotReview]:
    """The reviews in the result that this run replaces, in the plots' own layer, and in the reviewed ones."""
    layers, target = [plots], job.targets["OUTPUT"]
    with suppress(UserError):  # What is there may be anything, or nothing.
        layers[:0] = map(as_vector, open_tables(target.source) if target.final.is_file() else ())
    return read_reviews([*(own for own in layers if is_result(own.fields)), *map(as_vector, reviewed)])


def add_reviews(checked: CheckedPlots, reviews: Sequence[PlotReview], job: Job) -> None:
    """Set each review beside its plot's verdict, unless the findings have changed since."""
    by_plot, lapsed, lost = {own.plot: own for own in checked.plots}, {}, []
    for earlier, plot, is_same in matched(reviews, checked.source):
        if plot is None:
            lost.append(earlier.name)
            continue
        own, is_given = by_plot[plot], bool(earlier.review.verdict or earlier.review.note)
        if is_given and not (is_same and earlier.still_holds(own.finding, str(checked.cutoff))):
            own.review, own.old_review, lapsed[plot.name] = Review(), render(lapsed_review(earlier.review)), True
        else:
            own.review, own.old_review, lapsed[plot.name] = (
                earlier.review,
                "" if is_given else earlier.old_review,
                False,
            )
    job.targets["OUTPUT"].has_verdicts_kept, job.targets["OUTPUT"].must_be_kept = not lost, bool(lost)
    if any(lapsed.values()):
        job.progress.warn(
            "The findings have changed since these plots were reviewed, so they need another look: {names}.",
            names=first_few(name for name, has_lapsed in lapsed.items() if has_lapsed),
        )
    if lost:
        job.progress.note(
            "These plots were reviewed, and are not in this list: {names}.", names=first_few(dict.fromkeys(lost))
        )

"""Verdicts belong to ground, not to ids. Which of them stand on a pixel, and what do they come to?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Sliceable, Window, constant
from ..base.conventions import ACCEPTED, REJECTED, UNSURE
from ..base.progress import SILENT, Progress
from ..base.scratch import scratch_array
from ..base.tiles import tiles
from .ground import Ground, GroundIndex

_DAYS_OF_ONE_EVENT = 180
"""Ground that was accepted keeps its verdict if it is first seen this much later, as when a late image re-dates it."""
Standing = tuple[int, ...]
"""The verdicts that stand on some ground, as positions in the list of all."""


class Review(NamedTuple):
    """What someone said of an alert or a case."""

    verdict: str = ""
    """Empty for a note alone, and for a verdict that is taken back."""
    note: str = ""
    cause: str = ""
    reviewer: str = ""
    reviewed_at: str = ""
    is_disputed: bool = False

    @property
    def is_pending(self) -> bool:
        return self.is_disputed or not self.verdict

    @property
    def is_rejected(self) -> bool:
        return self.verdict == REJECTED

    @property
    def is_accepted(self) -> bool:
        return self.verdict == ACCEPTED


@dataclass(frozen=True)
class Verdict:
    ground: Ground
    review: Review
    source: str
    """The layer in which it was given."""
    first_seen: int
    """The day on which what was judged first showed; 0 if that is not known."""
    until: int
    """The last day that the layer knew of. A disturbance that shows later is another one."""
    basis: int
    """The watch's revision that the reviewer saw."""
    revision: int
    """The first revision that held it."""
    is_of_growth: bool = False
    """Whether it is only for the ground that still awaited a verdict."""

    def covers(self, first_seen: Array | int) -> Array:
        return np.asarray(first_seen <= self.until + (0 if self.review.is_rejected else _DAYS_OF_ONE_EVENT))

    def replaces(self, earlier: Verdict) -> bool:
        """Whether its reviewer had seen the earlier one, or gave it. Otherwise both stand."""
        if earlier.revision <= self.basis:
            return True
        if self.review.reviewer:
            return self.review.reviewer == earlier.review.reviewer
        return self.source == earlier.source or (not earlier.review.reviewer and earlier.revision < self.revision)


def with_verdict(standing: Standing, number: int, verdicts: Sequence[Verdict]) -> Standing:
    """What stands once the verdict at the position `number` is given."""
    new = verdicts[number]
    seen = tuple(own for own in standing if verdicts[own].revision <= new.basis)
    if new.is_of_growth and not review_of(seen, verdicts).is_pending:
        return standing
    return (*(own for own in standing if not new.replaces(verdicts[own])), number)


def review_of(standing: Standing, verdicts: Sequence[Verdict]) -> Review:
    """What the verdicts come to. Where they differ the ground is unsure, and the note has them all."""
    reviews = [verdicts[own].review for own in standing]
    given = [review for review in reviews if review.verdict] or reviews
    if len({review.verdict for review in given}) < 2:
        return max(reversed(given), key=lambda review: bool(review.note or review.cause), default=Review())
    said = (f"{own.reviewer or '?'}: {own.verdict}" + (f" ({own.note})" if own.note else "") for own in given)
    names = ", ".join(dict.fromkeys(review.reviewer for review in given if review.reviewer))
    return Review(UNSURE, "; ".join(said), "", names, max(review.reviewed_at for review in given), True)


def standing_map(
    verdicts: Sequence[Verdict], first_seen: Sliceable, progress: Progress = SILENT
) -> tuple[Sliceable, list[Standing]]:
    """The map of what stands on each pixel, as positions in the list that comes with it. The first is nothing."""
    if not verdicts:
        return constant(first_seen.shape, 0, np.int32), [()]
    index, numbers = GroundIndex([own.ground for own in verdicts]), scratch_array(first_seen.shape, np.int32)
    standings: list[Standing] = [()]
    positions: dict[Standing, int] = {(): 0}

    def position_after(before: int, number: int) -> int:
        standing = with_verdict(standings[before], number, verdicts)
        if positions.setdefault(standing, len(standings)) == len(standings):
            standings.append(standing)
        return positions[standing]

    def fill(window: Window, near: Sequence[int]) -> Array:
        tile, days = np.zeros(window.shape, np.int32), first_seen[window.index]
        for number in near:
            ground = verdicts[number].ground
            part = ground.window.overlap(window)
            covered = ground.mask[part.within(ground.window)] & verdicts[number].covers(days[part.within(window)])
            before, which = np.unique(tile[part.within(window)][covered], return_inverse=True)
            tile[part.within(window)][covered] = np.array([position_after(own, number) for own in before])[which]
        return tile

    for window in tiles(first_seen.shape):
        progress(window.top / first_seen.shape[0])
        if near := index.near(window):
            numbers[window.index] = fill(window, near)
    return numbers, standings


class Handed(NamedTuple):
    """A row of a reviewed layer."""

    verdict: Verdict
    was_filled_in: bool
    """Whether the watch wrote the row with a verdict in it."""
    is_foreign: bool
    """Whether the layer does not tell which revision it is of."""


def add_verdicts(verdicts: list[Verdict], rows: Sequence[Handed], now: str) -> int:
    """Add the rows that say something new, and count them. A layer may be handed over any number of times."""
    index, count = GroundIndex([own.ground for own in verdicts]), len(verdicts)
    for row in rows:
        near = [verdicts[own] for own in index.near(row.verdict.ground.window)]
        if _is_new(row, near):
            verdicts.append(replace(row.verdict, review=_signed(row, near, now)))
            index.add(row.verdict.ground)
    return len(verdicts) - count


def _is_new(row: Handed, near: Sequence[Verdict]) -> bool:
    new, said = row.verdict, row.verdict.review[:4]
    twins = [own for own in near if own.ground == new.ground and (row.is_foreign or own.basis == new.basis)]
    if earlier := [own.review for own in twins if own.source == new.source]:
        if _shows_dispute(new.review):
            return bool(earlier[-1].verdict)
        # A row that was changed by hand still has the name that the watch wrote.
        return said != earlier[-1][:4] and (said[:3] != earlier[-1][:3] or bool(earlier[-1].reviewer))
    if _shows_dispute(new.review):
        return False
    shown = [own for own in near if row.was_filled_in and own.revision <= new.basis]
    alike = [*twins, *(own for own in shown if own.ground.pixels_shared_with(new.ground))]
    return all(own.review[:4] != said for own in alike) and (any(said[:3]) or row.was_filled_in)


def _shows_dispute(review: Review) -> bool:
    return review.is_disputed and review.verdict == UNSURE


def _signed(row: Handed, near: Sequence[Verdict], now: str) -> Review:
    """The row's review with a time. One that was changed by hand loses the name and time of the verdict before."""
    if _shows_dispute(row.verdict.review):  # The verdict that settled it was undone.
        return Review(reviewed_at=now)
    review = row.verdict.review._replace(is_disputed=False)
    for old in (own.review for own in near if row.was_filled_in and own.revision <= row.verdict.basis):
        if old.reviewed_at == review.reviewed_at and (old.verdict != review.verdict or row.verdict.review.is_disputed):
            is_stale = old.reviewer in (review.reviewer, *review.reviewer.split(", "))
            return review._replace(reviewer="" if is_stale else review.reviewer, reviewed_at=now)
    return review._replace(reviewed_at=review.reviewed_at or now)

"""Verdicts belong to ground, not to ids. Which of them stand on a pixel, and what do they come to?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Sliceable, Window, constant
from ..base.conventions import ACCEPTED, REJECTED, UNSURE
from ..base.progress import SILENT, Progress
from ..base.tiled import TiledMap
from .ground import Ground, GroundIndex

PENDING = "pending"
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
    def content(self) -> tuple[str, ...]:
        """What was said, and by whom."""
        return self.verdict, self.note, self.cause, self.reviewer

    @property
    def is_pending(self) -> bool:
        """Whether the ground awaits a verdict."""
        return self.is_disputed or not self.verdict

    @property
    def is_rejected(self) -> bool:
        """Whether the verdict is to reject."""
        return self.verdict == REJECTED

    @property
    def is_accepted(self) -> bool:
        """Whether the verdict is to accept."""
        return self.verdict == ACCEPTED


_NO_REVIEW = Review()


@dataclass(frozen=True)
class Verdict:
    """One review of some ground, with what its reviewer could see."""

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
    only_where: str = ""
    """What the reviewer must have seen on a pixel for it to apply: `PENDING`, or a verdict. Empty for any."""
    as_written: str = ""
    """What the row held before, which tells it from the same ground's row in another week's layer."""

    def covers(self, first_seen: Array | int, last_forest: Array | int) -> Array:
        """Whether a pixel's disturbance is the one that was judged.

        A late image can make that first show later. Rejected ground counts as forest, so there the first day tells.
        """
        return np.asarray((first_seen <= self.until) | ((last_forest < self.until) & (not self.review.is_rejected)))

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
    seen = review_of(tuple(own for own in standing if verdicts[own].revision <= new.basis), verdicts)
    if new.only_where not in ("", PENDING if seen.is_pending else seen.verdict):
        return standing
    return (*(own for own in standing if not new.replaces(verdicts[own])), number)


def review_of(standing: Standing, verdicts: Sequence[Verdict]) -> Review:
    """What the verdicts come to. Where they differ the ground is unsure, and the note has them all."""
    if len(standing) < 2:
        return verdicts[standing[0]].review if standing else _NO_REVIEW
    reviews = [verdicts[own].review for own in standing]
    given = [review for review in reviews if review.verdict] or reviews
    if len({review.verdict for review in given}) < 2:
        return max(reversed(given), key=lambda review: bool(review.note or review.cause))
    said = (f"{own.reviewer or '?'}: {own.verdict}" + (f" ({own.note})" if own.note else "") for own in given)
    names = ", ".join(dict.fromkeys(review.reviewer for review in given if review.reviewer))
    return Review(UNSURE, "; ".join(said), "", names, max(review.reviewed_at for review in given), True)


def standing_map(
    verdicts: Sequence[Verdict],
    first_seen: Sliceable,
    last_forest: Sliceable,
    tiles: Sequence[Window],
    progress: Progress = SILENT,
) -> tuple[Sliceable, list[Standing]]:
    """What stands on each pixel of the `tiles`, as a map of positions in a list whose first is nothing."""
    if not verdicts:
        return constant(first_seen.shape, 0, np.int32), [()]
    index, numbers = GroundIndex([own.ground for own in verdicts]), TiledMap(first_seen.shape, np.int32)
    standings: list[Standing] = [()]
    positions: dict[Standing, int] = {(): 0}

    def position_after(before: int, number: int) -> int:
        standing = with_verdict(standings[before], number, verdicts)
        if positions.setdefault(standing, len(standings)) == len(standings):
            standings.append(standing)
        return positions[standing]

    def fill(window: Window, near: Sequence[int]) -> Array:
        tile, days = np.zeros(window.shape, np.int32), (first_seen[window.index], last_forest[window.index])
        for number in near:
            ground = verdicts[number].ground
            part = ground.window.overlap(window)
            covered = ground.mask[part.within(ground.window)] & verdicts[number].covers(
                *(own[part.within(window)] for own in days)
            )
            if not (found := tile[part.within(window)][covered]).any():  # Most ground has only one verdict.
                tile[part.within(window)][covered] = position_after(0, number) if len(found) else 0
                continue
            before, which = np.unique(found, return_inverse=True)
            tile[part.within(window)][covered] = np.array([position_after(own, number) for own in before])[which]
        return tile

    for window in tiles:
        progress(window.top / first_seen.shape[0])
        if near := index.near(window):
            numbers.put(window, fill(window, near))
    return numbers, standings

"""A map of change as a review leaves it, and an account of what the review did."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, Window, per_pixel
from ..base.progress import SILENT, Progress
from ..base.scratch import stored
from ..base.tiles import map_tiles
from ..deforestation.series import NO_YEAR
from ..regions.patches import find_patches
from ..regions.totals import label_maxima


class Mark(IntEnum):
    """What the polygon on a pixel says of it; 0 where there is none. Where polygons overlap, the highest counts."""

    UNCHECKED = 1
    UNSURE = 2
    REJECTED = 3
    ACCEPTED = 4
    ADDED = 5
    """A polygon that the map never had. It may replace a rejected one."""
    STRUCK_OUT = 6
    """A new polygon that rejects whatever lies under it."""


class ReviewEffect(IntEnum):
    """What became of a pixel; 0 if it is no change before or after."""

    ACCEPTED = 1
    UNCHECKED = 2
    UNSURE = 3
    REDATED = 4
    REJECTED = 5
    DELETED = 6
    TRIMMED = 7
    EXTENDED = 8
    ADDED = 9
    UNDATED = 10
    """Change that was drawn in without a year, and so is not counted."""
    UNLISTED = 11
    """Change without a polygon, where the polygons are only some of the map's. It stays."""


GAINS = (ReviewEffect.EXTENDED, ReviewEffect.ADDED)
LOSSES = (ReviewEffect.REJECTED, ReviewEffect.DELETED, ReviewEffect.TRIMMED)
UNKNOWN = -1
"""The year of ground that was not analysed. Ground without change has 0."""


@dataclass(frozen=True)
class Revision:
    """Maps of each pixel's year of change before and after a review, and of its `ReviewEffect`."""

    before: Sliceable
    after: Sliceable
    effects: Sliceable

    def as_loss_years(self) -> Sliceable:
        """The map after the review, coded as a series' map of loss."""
        return per_pixel(
            lambda after: np.where(after == UNKNOWN, NO_YEAR, after.astype(np.int32)), self.after, dtype=np.uint16
        )

    def as_change(self) -> Sliceable:
        """The map after the review, coded as a change map."""
        return per_pixel(lambda after: np.where(after == UNKNOWN, NOT_ANALYSED, after > 0), self.after, dtype=np.uint8)


@dataclass(frozen=True)
class Account:
    """Areas as `(years, effects)`, by a pixel's year before the review and by its year after it."""

    years: Sequence[int]
    by_old_year: Array
    by_new_year: Array
    on_unknown: float
    """The part of the gains that lies on ground which was not analysed."""

    def area(self, *effects: ReviewEffect) -> float:
        """The area of the pixels with these effects, in any year."""
        return float(
            sum((self.by_new_year if effect in GAINS else self.by_old_year)[:, effect].sum() for effect in effects)
        )


def revise(
    years: Sliceable,
    marks: Sliceable,
    drawn_years: Sliceable,
    fill_years: Sliceable,
    was_shown: Sliceable,
    period: tuple[int, int],
    progress: Progress = SILENT,
) -> Revision:
    """Apply rasterised polygons to a map of `years`.

    `drawn_years` is the year that a polygon imposes, and `fill_years` the one that it gives to ground which had none;
    both are 0 where it says nothing. Where the boolean map `was_shown` is set, the reviewer had a polygon for
    all change, so change without one was deleted.
    Change that is dated before the map's `period` of years becomes unknown, and change after it none.
    """
    finding, touching = progress.split(2, 1)
    patches = find_patches(per_pixel(lambda tile: np.maximum(tile, 0), years, dtype=np.int32), finding).labels
    has_polygon = patches.paint(label_maxima(patches, marks, touching) > 0)

    def effect(year: Array, mark: Array, drawn: Array, fill: Array, has_polygon: Array, shown: Array) -> Array:
        was, is_rejected = year > 0, (mark == Mark.REJECTED) | (mark == Mark.STRUCK_OUT)
        is_bare, is_new = was & (mark == 0), ~was & (mark > 0) & ~is_rejected
        cases = (
            (was & is_rejected, ReviewEffect.REJECTED),
            (is_bare & ~shown, ReviewEffect.UNLISTED),
            (is_bare & has_polygon, ReviewEffect.TRIMMED),
            (is_bare, ReviewEffect.DELETED),
            (was & (drawn > 0) & (drawn != year), ReviewEffect.REDATED),
            (was & (mark == Mark.UNCHECKED), ReviewEffect.UNCHECKED),
            (was & (mark == Mark.UNSURE), ReviewEffect.UNSURE),
            (was, ReviewEffect.ACCEPTED),
            (is_new & (fill == 0), ReviewEffect.UNDATED),
            (is_new & (mark == Mark.ADDED), ReviewEffect.ADDED),
            (is_new, ReviewEffect.EXTENDED),
        )
        return np.select([where for where, _ in cases], [np.uint8(found) for _, found in cases])

    def new_year(year: Array, effect: Array, drawn: Array, fill: Array) -> Array:
        is_lost, is_gained = ((effect >= group[0]) & (effect <= group[-1]) for group in (LOSSES, GAINS))
        new = np.select([is_lost, is_gained, effect == ReviewEffect.REDATED], [0, fill, drawn], year)
        return np.select([new > period[1], (new > 0) & (new < period[0])], [0, UNKNOWN], new)

    effects = stored(
        per_pixel(effect, years, marks, drawn_years, fill_years, has_polygon, was_shown, dtype=np.uint8),
        touching.still(),
    )
    return Revision(years, per_pixel(new_year, years, effects, drawn_years, fill_years, dtype=np.int16), effects)


def account_for(
    revision: Revision, years: Sequence[int], pixel_area: Sliceable, progress: Progress = SILENT
) -> Account:
    """Add up a revision's areas by year and effect. `years` are sorted, and include every one that it has."""
    shape = len(years), max(ReviewEffect) + 1

    def add_up(window: Window) -> tuple[Array, float]:
        effects = revision.effects[window.index]
        touched = effects > 0
        before, after, areas = (tile[window.index][touched] for tile in (revision.before, revision.after, pixel_area))
        effects, sums = effects[touched], np.zeros((2, *shape))
        counts_before = (before > 0) | (effects == ReviewEffect.UNDATED)
        for own, year, counted in ((sums[0], before, counts_before), (sums[1], after, after > 0)):
            np.add.at(own, (np.searchsorted(years, year[counted]), effects[counted]), areas[counted])
        return sums, float(areas[(before == UNKNOWN) & (after > 0)].sum(dtype=float))

    totals, on_unknown = np.zeros((2, *shape)), 0.0
    for sums, area in map_tiles(add_up, revision.effects.shape, progress):
        totals += sums
        on_unknown += area
    return Account(years, totals[0], totals[1], on_unknown)

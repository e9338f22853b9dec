"""Adding up the maps inside each plot, tile by tile. Plots may overlap, and count each pixel by its share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, Sliceable, Window
from ..base.compiled import kernel
from ..base.progress import Progress
from ..base.tiles import map_tiles
from .agreement import AGREEMENTS
from .cover import cover_of, meeting, windows_around
from .events import BESIDE_PERMIT
from .sight import Ground

_FOREST = int(Ground.SEEN), int(Ground.HIDDEN)
_SUMS = len(Ground) + len(AGREEMENTS)
_AGREEMENTS_FROM = len(Ground)


class Maps(NamedTuple):
    """The maps of a place that plots are judged by."""

    pixel_area: Sliceable
    ground: Sliceable
    agreement: Sliceable
    last_view: Sliceable
    longest_gap: Sliceable
    labels: Sliceable
    events: Sliceable
    first_seen: Sliceable
    last_forest: Sliceable
    opened: Sliceable
    permits: Sliceable


class Pixels(NamedTuple):
    """What some disturbed pixels of a plot have in common."""

    label: int
    event: int
    first_seen: int
    last_forest: int
    opened: int
    is_inner: bool
    """Whether they lie clear of the plot's border, and of a permit's."""


@dataclass
class Tally:
    """The areas inside one plot."""

    sums: Array = field(default_factory=lambda: np.zeros(_SUMS))
    last_views: Counter[tuple[bool, int]] = field(default_factory=Counter)
    """By whether the ground was forest, and by the day of its last clear view."""
    disturbed: Counter[Pixels] = field(default_factory=Counter)
    longest_gap: int = 0

    @property
    def ground(self) -> Array:
        """The area of each kind of `Ground`."""
        return self.sums[:_AGREEMENTS_FROM]

    @property
    def agreement(self) -> Array:
        """The area of each of the `AGREEMENTS`."""
        return self.sums[_AGREEMENTS_FROM:]

    def add(self, other: Tally) -> None:
        """Add the areas of another part of the plot."""
        self.sums += other.sums
        self.last_views.update(other.last_views)
        self.disturbed.update(other.disturbed)
        self.longest_gap = max(self.longest_gap, other.longest_gap)


def tally_plots(plots: Sequence[Array], maps: Maps, border: int, progress: Progress) -> list[Tally]:
    """The tally of each plot, given by its edges, as far as it lies on the maps. Its border is `border` pixels wide."""
    windows, tallies = windows_around(plots), [Tally() for _ in plots]

    def in_tile(tile: Window) -> list[tuple[int, Tally]]:
        if not len(near := meeting(windows, tile)):
            return []
        used = tile.overlap(Window.around(windows[near]))
        own, found = Maps(*(np.ascontiguousarray(values[used.index]) for values in maps)), []
        by_day = np.zeros((2, int(own.last_view[...].max()) + 1))
        for position in map(int, near):
            part = used.overlap(Window(*windows[position].tolist()))
            found += [] if part.is_empty else [(position, _tally(plots[position], part, own, used, border, by_day))]
        return found

    for found in map_tiles(in_tile, maps.ground.shape, progress):
        for position, part in found:
            tallies[position].add(part)
    return tallies


def _tally(edges: Array, part: Window, maps: Maps, tile: Window, border: int, by_day: Array) -> Tally:
    around = Window(part.top - border, part.left - border, part.bottom + border, part.right + border)
    whole, at, tally = cover_of(edges, around), part.within(tile), Tally()
    cover = np.ascontiguousarray(whole[part.within(around)])
    tally.longest_gap, views = _add_up(tally.sums, by_day, cover, maps[:5], at[1].start, at[2].start)
    for is_forest, day, area in views:
        tally.last_views[bool(is_forest), int(day)] = area
    if (chosen := (maps.labels[at] > 0) & (cover > 0)).any():
        is_inner = (ndimage.minimum_filter(whole, 2 * border + 1)[part.within(around)] >= 0.5) & (cover > 0.99)
        is_inner &= maps.permits[at] != BESIDE_PERMIT
        rows = np.array([*(own[at][chosen] for own in maps[5:10]), is_inner[chosen]], np.int64)
        days = np.unique(rows[2] << 32 | rows[3] << 16 | rows[4], return_inverse=True)[1]
        _, some, which = np.unique((rows[0] * len(days) + days) << 5 | rows[1] << 1 | rows[5], True, True)
        for row, area in zip(rows.T[some], np.bincount(which, (cover * maps.pixel_area[at])[chosen])):
            tally.disturbed[Pixels._make(map(int, row))] = area
    return tally


@kernel
def _add_up(
    sums: Array, by_day: Array, cover: Array, maps: tuple[Sliceable, ...], top: int, left: int
) -> tuple[int, Array]:
    """Fill `sums`. Returns the forest's longest gap, and the last views as rows. `by_day` is zero before and after."""
    pixel_area, ground, agreement, last_view, longest_gap = maps
    longest, met, count = 0, np.empty((min(cover.size, by_day.size), 3)), 0
    for row in range(cover.shape[0]):
        for column in range(cover.shape[1]):
            at = top + row, left + column
            area = cover[row, column] * pixel_area[at]
            if area > 0:
                sums[ground[at]] += area
                sums[_AGREEMENTS_FROM + agreement[at]] += area
                is_forest = int((ground[at] == _FOREST[0]) | (ground[at] == _FOREST[1]))
                longest = max(longest, longest_gap[at] * is_forest)
                if not by_day[is_forest, last_view[at]]:
                    met[count, 0], met[count, 1] = is_forest, last_view[at]
                    count += 1
                by_day[is_forest, last_view[at]] += area
    for number in range(count):
        key = int(met[number, 0]), int(met[number, 1])
        met[number, 2], by_day[key] = by_day[key], 0
    return longest, met[:count]

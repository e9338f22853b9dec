"""The forest's state on a day and year by year, as maps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel
from ..base.progress import Progress
from ..base.tiles import map_tiles
from ..forest.coverage import Sight
from . import state as band
from .fate import (
    CLEARED,
    COMEBACK_DAYS,
    DEGRADED,
    FLOODED,
    HAS_LASTED,
    NOT_FOREST,
    NOT_SEEN,
    REGROWING,
    STANDING,
    STATE_BITS,
    TOLD_AFTER,
)
from .sight import sight_on
from .watch import Watch

STATES = {
    NOT_FOREST: "not_forest",
    STANDING: "forest",
    DEGRADED: "degraded",
    CLEARED: "cleared",
    REGROWING: "regrowing",
    FLOODED: "flooded",
    NOT_SEEN: "not_seen",
}
"""The states' names in tables."""
_OF_AREAS = band.FOREST, band.LONGEST_GAP, band.FATE, band.FIRST_SEEN, band.LAST_SEEN
_UNDECIDED, _UNSEEN = 8, 16
"""Bits of a `snapshot`, above the state: the ground was opened under a year before, or was not seen lately."""


def states_on(day: int, watch: Watch, start: int) -> Sliceable:
    """The map of the states on the watch's last day."""
    return per_pixel(
        lambda states: states[0], with_hindsight([(day, snapshot(day, watch, start))], watch), dtype=np.uint8
    )


def snapshot(day: int, watch: Watch, start: int) -> Sliceable:
    """What the watch knows on a day, lazily, for `with_hindsight`. It holds the fate of unconfirmed pixels too."""

    def pack(sight: Array, fate: Array, cleared_on: Array) -> Array:
        is_undecided = (cleared_on > max(day - COMEBACK_DAYS, 0)) & (fate & HAS_LASTED == 0)
        known = np.maximum(fate & STATE_BITS, STANDING) | is_undecided * _UNDECIDED | (sight != Sight.FOREST) * _UNSEEN
        return np.asarray(known * (sight != Sight.LEFT_OUT))

    return per_pixel(
        pack, sight_on(day, watch, start), watch.state[band.FATE], watch.state[band.CLEARED_ON], dtype=np.uint8
    )


def with_hindsight(snapshots: Sequence[tuple[int, Sliceable]], watch: Watch) -> Sliceable:
    """An image with the states on each snapshot's day, as the watch knows them by the last one.

    A disturbance counts from when it was first seen, if it is confirmed by the end. Ground that had been open for under
    a year is cleared or degraded according to what became of it.
    """

    def revise(confirmed: Array, first_seen: Array, *known: Array) -> Array:
        states = np.empty((len(known), *confirmed.shape), np.uint8)
        for number in reversed(range(len(known))):
            own, fate = known[number], np.maximum(known[number] & STATE_BITS, DEGRADED)
            if number + 1 < len(known):
                later = states[number + 1]
                fate[(own & _UNDECIDED > 0) & (later == DEGRADED)] = DEGRADED
                fate[(own & _UNDECIDED > 0) & ((later == CLEARED) | (later == REGROWING))] = CLEARED
            calm = np.where(own & _UNSEEN, NOT_SEEN, np.where(own, STANDING, NOT_FOREST))
            states[number] = np.where((confirmed > 0) & (first_seen <= snapshots[number][0]), fate, calm)
        return states

    dates = watch.state[band.CONFIRMED], watch.state[band.FIRST_SEEN]
    return per_pixel(revise, *dates, *(own for _, own in snapshots), dtype=np.uint8, bands=len(snapshots))


def is_too_early(fate: Array, first_seen: Array, last_seen: Array) -> Array:
    """Where a disturbance has not been followed for long enough to tell clearing from degradation."""
    state = np.maximum(fate & STATE_BITS, DEGRADED)
    is_recent = last_seen.astype(np.int32) - first_seen < TOLD_AFTER
    return np.asarray(is_recent & ((state == DEGRADED) | (state == CLEARED)))


def state_areas(states: Sliceable, watch: Watch, pixel_area: Sliceable, progress: Progress) -> tuple[Array, Array]:
    """The areas by year, state and the state before it; and those that are too early to tell, by year and state.

    `states` has a band a year. They are counted in the order of `STATES`, and the first year follows the start.
    """
    count, positions = len(STATES), np.zeros(256, np.uint8)
    positions[list(STATES)] = range(count)

    def add_up(window: Window) -> Array:
        forest, gap, fate, first, last = (watch.state[own][window.index] for own in _OF_AREAS)
        at_start = np.where(gap == band.NO_HISTORY, NOT_SEEN, forest > 0)
        years, areas = positions[np.array([at_start, *states[window.index]])], pixel_area[window.index].ravel()
        is_early, sums = is_too_early(fate, first, last), []
        for before, now in zip(years, years[1:]):
            is_untold = is_early & ((now == DEGRADED) | (now == CLEARED))
            sums.append(np.bincount(((is_untold * count + now) * count + before).ravel(), areas, 2 * count**2))
        return np.reshape(sums, (-1, 2, count, count))

    told, untold = sum(
        map_tiles(add_up, states.shape, progress), np.zeros((states.shape[0], 2, count, count))
    ).swapaxes(0, 1)
    return told + untold, untold.sum(axis=2)

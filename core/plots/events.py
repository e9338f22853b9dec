"""What happened to each pixel since a cutoff, by the state of a watch."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..alerts import state as band
from ..alerts.fate import CLEARED_STATES, FLOODED, OPENNESS_UNIT, STATE_BITS
from ..alerts.settings import AlertSettings
from ..alerts.watch import Watch
from ..base.arrays import Array, LazyArray, Sliceable, Window, per_pixel
from ..cases.ledger import Ledger
from ..cases.verdicts import Review
from .cover import cover_of, meeting, windows_around


class Event(IntEnum):
    """What the images show of a pixel. All from `CLEARED` on bear on the verdict."""

    NONE = 0
    CLEARED_BEFORE = 1
    THINNED_BEFORE = 2
    CLEARED = 3
    ACROSS_CUTOFF = 4
    """Last seen as forest before the cutoff, and first seen changed after it."""
    ACROSS_PERMIT = 5
    """The same, of the first or the last day of a permit."""
    OPENED_SINCE = 6
    """Disturbed before the cutoff, and more so since."""
    PROVISIONAL = 7
    DEGRADED = 8
    FLOODED = 9
    QUESTIONED = 10
    """A reviewer could not tell, or took it for natural, or two of them disagree."""
    SMALL = 11
    ON_BORDER = 12
    EARLIER_IN_PRODES = 13
    """Cleared since the cutoff, on ground that PRODES has as cleared before it."""


class Permit(NamedTuple):
    """A permit's outline, as `cover_of` takes it, and its first and last day."""

    edges: Array
    first_day: int
    last_day: int


NO_PERMIT, BESIDE_PERMIT, MAYBE_IN_FORCE, IN_FORCE = range(4)
_ACCEPTED, _ACCEPTED_FIRE, _QUESTIONED, _REJECTED = range(1, 5)
_MARGIN = 2
_BANDS = (
    band.FIRST_SEEN,
    band.LAST_FOREST,
    band.LAST_SEEN,
    band.CONFIRMED,
    band.AGREEING,
    band.SENSORS,
    band.FATE,
    band.PEAK,
    band.CLEARED_ON,
)


def events_since(cutoff: int, watch: Watch, ledger: Ledger, settings: AlertSettings) -> Sliceable:
    """The lazy map of `Event`. The verdicts in the ledger count.

    A watch confirms each pixel by itself, which is slow where pixels are mixed. Here a patch is confirmed together:
    open ground of an alert that two days have shown, with the open ground on its edge. One pixel alone never is.
    """
    opinions = np.zeros(len(watch.is_confirmed), np.uint8)
    for entry in (own for own in ledger.entries.values() if not own.ending):
        opinions[entry.id] = _opinion(ledger.review(entry))

    bare = settings.openness.bare * OPENNESS_UNIT

    def read(window: Window) -> Array:
        outer = window.grown(_MARGIN, watch.ids.shape)
        events, evidence = np.zeros(outer.shape, np.uint8), watch.state[band.EVIDENCE][outer.index]
        ids = watch.ids[outer.index]
        if not (ids.any() or (evidence >= band.ENOUGH).any()):
            return events[window.within(outer)]
        chosen = np.flatnonzero((evidence > 0) | (ids > 0))
        first, last_forest, last, confirmed, agreeing, sensors, fate, peak, opened = (
            watch.state[own][outer.index].take(chosen) for own in _BANDS
        )
        ids, state, is_before = ids.take(chosen), fate & STATE_BITS, first < cutoff
        opinion, is_open = opinions[ids], np.isin(state, CLEARED_STATES)
        is_bare = is_open & (peak >= bare)
        is_sure = (evidence.take(chosen) >= band.ENOUGH) & (last > first)
        may_count = (last_forest >= cutoff) & ~is_before & (opinion <= _ACCEPTED) & (state != FLOODED)
        # Speckle alone often agrees with itself twice.
        is_shown_twice = (confirmed > 0) | ((ids > 0) & (agreeing > 1) & (last > first) & (sensors & band.OPTICAL > 0))
        is_accepted = (opinion == _ACCEPTED) & (is_open | (confirmed == 0))
        is_core = may_count & ((is_bare & is_shown_twice) | is_accepted)
        is_cleared = is_core | (may_count & is_bare & _beside(is_core, chosen, outer))
        rules = (
            (is_cleared & _beside(is_cleared, chosen, outer), Event.CLEARED),
            ((opinion == _REJECTED) | ((ids == 0) & (confirmed == 0) & ~is_sure), Event.NONE),
            (is_before & (peak >= bare) & (opened >= cutoff), Event.OPENED_SINCE),
            (is_before & is_sure & (is_open | (state == FLOODED)), Event.CLEARED_BEFORE),
            (is_before, Event.THINNED_BEFORE),
            (last_forest < cutoff, Event.ACROSS_CUTOFF),
            (opinion == _QUESTIONED, Event.QUESTIONED),
            (state == FLOODED, Event.FLOODED),
            (is_cleared | ((confirmed == 0) & is_sure), Event.SMALL),
            (confirmed == 0, Event.PROVISIONAL),
        )
        events.flat[chosen] = np.select([holds for holds, _ in rules], [own for _, own in rules], Event.DEGRADED)
        return events[window.within(outer)]

    return LazyArray(watch.ids.shape, np.uint8, read)


def _beside(is_set: Array, pixels: Array, window: Window) -> Array:
    """Which of some pixels of a window have one of those that are set among their eight neighbours."""
    rows, columns = np.divmod(pixels, window.shape[1])
    mask = np.zeros(np.add(window.shape, 2), bool)
    mask[rows + 1, columns + 1] = is_set
    steps = ((down, across) for down in range(3) for across in range(3) if (down, across) != (1, 1))
    return np.asarray(np.logical_or.reduce([mask[rows + down, columns + across] for down, across in steps]))


def _opinion(review: Review) -> int:
    if review.is_rejected:
        return _REJECTED
    if review.is_accepted and review.cause != "natural":
        return _ACCEPTED_FIRE if review.cause == "fire" else _ACCEPTED
    return _QUESTIONED if review.verdict else 0


def with_doubts(events: Array, was_disturbed: Array, is_gone: Array) -> Array:
    """The events, given where the forest was disturbed before the cutoff, and where PRODES has none by then."""
    events = np.where(was_disturbed & (events >= Event.CLEARED), np.uint8(Event.OPENED_SINCE), events)
    return np.where(is_gone & (events == Event.CLEARED), np.uint8(Event.EARLIER_IN_PRODES), events)


def opening_days(watch: Watch) -> Sliceable:
    """The map of the day by which each disturbed pixel had changed. Thinned forest may be opened much later."""
    return per_pixel(np.maximum, watch.state[band.FIRST_SEEN], watch.state[band.CLEARED_ON], dtype=np.uint16)


def permit_map(permits: Sequence[Permit], watch: Watch, border: int) -> Sliceable:
    """The lazy map of how far a permit covers what happened to each pixel, from `NO_PERMIT` to `IN_FORCE`.

    A pixel changed between its last view as forest and its opening. `border` pixels around a permit are beside it.
    """
    windows, shape = windows_around([own.edges for own in permits]) + np.repeat([-border, border], 2), watch.ids.shape

    def read(window: Window) -> Array:
        found = np.zeros(window.shape, np.uint8)
        if not len(near := meeting(windows, window)):
            return found
        last_forest, opened = watch.state[band.LAST_FOREST][window.index], opening_days(watch)[window.index]
        covered_to = last_forest.astype(np.int32)
        # One permit may carry on where another ends.
        for position in sorted(near, key=lambda own: permits[own].first_day):
            permit, part = permits[position], window.overlap(Window(*windows[position].tolist()))
            around = part.grown(border, shape)
            cover, at = cover_of(permit.edges, around), part.within(window)
            is_inside = cover[part.within(around)] >= 0.5
            is_beside = ndimage.maximum_filter(cover, 2 * border + 1)[part.within(around)] > 0
            carries_on = is_inside & (covered_to[at] + 1 >= permit.first_day)
            covered_to[at] = np.maximum(covered_to[at], permit.last_day * carries_on)
            may_be = (opened[at] >= permit.first_day) & (last_forest[at] < permit.last_day)
            must_be = covered_to[at] >= opened[at]
            own = np.where(is_inside, np.where(must_be, IN_FORCE, MAYBE_IN_FORCE), is_beside * BESIDE_PERMIT)
            found[at] = np.maximum(found[at], own * may_be)
        return found

    return LazyArray(shape, np.uint8, read)

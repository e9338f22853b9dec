"""What became of disturbed forest: whether it lies open, came back, grows again, or is under water.

Its kernel is compiled into those of `evidence.py`, whose cache does not notice a change here: touch that file too.
"""

from __future__ import annotations

import numpy as np

from ..base.compiled import kernel

NOT_FOREST, STANDING, DEGRADED, CLEARED, REGROWING, FLOODED, NOT_SEEN = 0, 1, 2, 3, 4, 5, 255
"""The forest's states, as a map of them holds them."""
CLEARED_STATES = CLEARED, REGROWING
STATE_BITS, HAS_LASTED, _LAY_FALLOW, _WAS_OPEN, _WAS_WATER = 7, 8, 16, 32, 64
"""Bits of the band `FATE`: the state; whether a clearing lasted, or long lay bare; and what the last view showed."""
TOLD_AFTER = 180
"""The days for which a disturbance must be followed before its kind can be told."""
COMEBACK_DAYS = 400
"""A canopy that comes back within this time was degraded, not cleared. It is a year, and a month to see it in."""
_GREEN_DAYS = 365
"""The days for which cleared ground must stay green to be regrowing. Pasture turns brown once in that time."""
OPENNESS_UNIT, _HIGHEST, _AS_FOREST = 1000, 3.0, 0.5
Fate = tuple[int, int, int, int, int]
"""A pixel's values in the bands from `FATE` to `LAST_OPEN`."""


@kernel
def follow_fate(
    known: Fate,
    height: float,
    weight: float,
    day: int,
    age: int,
    gap: int,
    is_raising: bool,
    tells_fate: bool,
    numbers: tuple[float, ...],
) -> Fate:
    """What is known after a view of a pixel that was disturbed `age` days ago, and last seen `gap` days ago.

    The view `is_raising` if it adds to evidence that has yet to confirm. `numbers` are those of `Openness`.
    """
    before, openness, peak, cleared_on, last_open = known
    latest_share, bare, stays_open, share_of_peak, stays_bare, fallow_days = numbers
    state, kept = max(before & STATE_BITS, DEGRADED), before & (HAS_LASTED | _LAY_FALLOW)
    if height == np.inf:
        is_flooded = before & _WAS_WATER and state == DEGRADED
        return (FLOODED if is_flooded else state) | kept | _WAS_WATER, openness, peak, cleared_on, last_open
    if not tells_fate and state != FLOODED:
        if not is_raising:
            return before & ~_WAS_WATER, openness, peak, cleared_on, last_open
        height = stays_open / latest_share
    now = openness / OPENNESS_UNIT
    now += latest_share * weight * (min(max(height, 0.0), _HIGHEST) - now)
    openness = round(now * OPENNESS_UNIT)
    peak = max(peak, openness)
    if now >= 1 or not last_open:
        last_open = day
    was_bare = peak >= bare * OPENNESS_UNIT
    is_open = now >= min(max(share_of_peak * peak / OPENNESS_UNIT, 1.0), stays_open) and (was_bare or age < TOLD_AFTER)
    since_cleared = day - cleared_on
    if state == FLOODED:
        state = DEGRADED if now < 1 and height < 1 and not before & _WAS_WATER else FLOODED
    elif state != CLEARED:
        # One view may be of a cloud.
        if is_open and (is_raising or (height >= 1 and before & _WAS_OPEN)):
            # Young pasture passes for a canopy in its first wet season, and keeps its date.
            if state == REGROWING or since_cleared > 2 * _GREEN_DAYS:
                cleared_on = day if is_raising else day - gap
            state = CLEARED
    elif kept & HAS_LASTED or since_cleared > COMEBACK_DAYS:
        kept = HAS_LASTED
        if day - last_open > _GREEN_DAYS:
            state, peak = REGROWING, openness
    elif since_cleared >= fallow_days and now >= stays_bare:
        kept |= _LAY_FALLOW
    elif now < _AS_FOREST if kept & _LAY_FALLOW else not is_open:
        state, kept = DEGRADED, 0
        cleared_on *= was_bare
    return state | kept | (_WAS_OPEN if height >= 1 else 0), openness, peak, cleared_on, last_open

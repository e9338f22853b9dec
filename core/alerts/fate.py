"""What became of disturbed forest: whether it lies open, came back, grows again, or is under water.

These kernels are compiled into those of `evidence.py`, whose cache does not notice a change here: touch that file too.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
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


@kernel
def forget_fate(bands: tuple[Array, ...], at: tuple[int, int]) -> None:
    """Reset a pixel whose evidence came to nothing."""
    fate, openness, peak, cleared_on, last_open = bands
    fate[at] = openness[at] = peak[at] = cleared_on[at] = last_open[at] = 0


@kernel
def follow_fate(
    bands: tuple[Array, ...],
    at: tuple[int, int],
    height: float,
    weight: float,
    day: int,
    age: int,
    gap: int,
    is_raising: bool,
    tells_fate: bool,
    numbers: Array,
) -> None:
    """Take in a view of a pixel that was disturbed `age` days ago, and last seen `gap` days ago.

    The view `is_raising` if it adds to evidence that has yet to confirm. `numbers` are those of `Openness`.
    """
    fate, openness, peak, cleared_on, last_open = bands
    latest_share, bare, stays_open, share_of_peak = numbers[0], numbers[1], numbers[2], numbers[3]
    stays_bare, fallow_days = numbers[4], numbers[5]
    before = int(fate[at])
    state, kept = max(before & STATE_BITS, DEGRADED), before & (HAS_LASTED | _LAY_FALLOW)
    if height == np.inf:
        is_flooded = before & _WAS_WATER and state == DEGRADED
        fate[at] = (FLOODED if is_flooded else state) | kept | _WAS_WATER
        return
    if not tells_fate and state != FLOODED:
        if not is_raising:
            fate[at] = before & ~_WAS_WATER
            return
        height = stays_open / latest_share
    now = openness[at] / OPENNESS_UNIT
    now += latest_share * weight * (min(max(height, 0.0), _HIGHEST) - now)
    openness[at] = round(now * OPENNESS_UNIT)
    peak[at] = max(peak[at], openness[at])
    if now >= 1 or not last_open[at]:
        last_open[at] = day
    was_bare = peak[at] >= bare * OPENNESS_UNIT
    is_open = now >= min(max(share_of_peak * peak[at] / OPENNESS_UNIT, 1.0), stays_open) and (
        was_bare or age < TOLD_AFTER
    )
    since_cleared = day - int(cleared_on[at])
    if state == FLOODED:
        state = DEGRADED if now < 1 and height < 1 and not before & _WAS_WATER else FLOODED
    elif state != CLEARED:
        # One view may be of a cloud.
        if is_open and (is_raising or (height >= 1 and before & _WAS_OPEN)):
            # Young pasture passes for a canopy in its first wet season, and keeps its date.
            if state == REGROWING or since_cleared > 2 * _GREEN_DAYS:
                cleared_on[at] = day if is_raising else day - gap
            state = CLEARED
    elif kept & HAS_LASTED or since_cleared > COMEBACK_DAYS:
        kept = HAS_LASTED
        if day - int(last_open[at]) > _GREEN_DAYS:
            state, peak[at] = REGROWING, openness[at]
    elif since_cleared >= fallow_days and now >= stays_bare:
        kept |= _LAY_FALLOW
    elif now < _AS_FOREST if kept & _LAY_FALLOW else not is_open:
        state, kept = DEGRADED, 0
        cleared_on[at] *= was_bare
    fate[at] = state | kept | (_WAS_OPEN if height >= 1 else 0)

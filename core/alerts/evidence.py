"""Adding up each pixel's evidence of clearing, date by date: Page's (1954) cumulative sum, with a cap on each step."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel, unsigned
from ..base.packing import positions_of
from .fate import follow_fate
from .settings import AlertSettings
from .state import BANDS, CONFIRMED, DAYS_FOLLOWED, ENOUGH, FOREST, OPTICAL, RADAR, Planes, State
from .weighing import Findings

_CHANGED = sorted(set(range(len(BANDS))) - {FOREST, CONFIRMED})
_CALM, _EVENTFUL, _UNWATCHED = 1, 2, 3
"""A pixel's kind in a view: calm with no evidence, eventful if it needs the full update, or no forest; 0 if unseen."""
_NEAR_PIXELS, _BESIDE_AN_EDGE = 2, 10
"""Of the 25 pixels near one, a straight edge holds ten. More are needed, or every clearing would creep outwards."""


def add_findings(
    state: State, tile: Window, planes: Planes, findings: Findings, signal: str, day: int, settings: AlertSettings
) -> None:
    """Update a tile of `state`, and its `planes`, with one view. Ground with a later view is passed over."""
    kind, limits = settings.kind_of(signal), np.array(list(vars(settings.openness).values()), float)
    if (gain := kind.cusum.near_clearing) != 1:
        around = tile.grown(_NEAR_PIXELS, state[CONFIRMED].shape)
        corner = tile.top - around.top, tile.left - around.left
        _raise_near_clearing(findings.steps, state[CONFIRMED][around.index], *corner, gain)
    flat = tuple([own.ravel() for own in (*planes, *findings)])
    _add(flat[:-3], flat[-3:], day, RADAR if kind.is_radar else OPTICAL, kind.tells_fate, limits)
    for number in _CHANGED:
        state[number].put(tile, planes[number])


@kernel
def _raise_near_clearing(steps: Array, confirmed: Array, top: int, left: int, gain: float) -> None:
    """Multiply the evidence of pixels that confirmed ground half surrounds. The steps begin at `top`, `left` in it."""
    for row in range(steps.shape[0]):
        rows = confirmed[max(top + row - _NEAR_PIXELS, 0) : top + row + _NEAR_PIXELS + 1]
        for column in range(steps.shape[1] if rows.any() else 0):
            if steps[row, column] > 0:
                near = rows[:, max(left + column - _NEAR_PIXELS, 0) : left + column + _NEAR_PIXELS + 1]
                steps[row, column] *= gain if np.count_nonzero(near) > _BESIDE_AN_EDGE else 1.0


@kernel
def _sort_out(kinds: Array, steps: Array, forest: Array, evidence: Array, last_seen: Array, day: np.uint16) -> None:
    """Fill `kinds`. A pixel is calm if it has no evidence, gains none, and was not yet seen today."""
    for at in range(len(kinds)):
        is_seen = np.uint8(steps[at] == steps[at]) & np.uint8(last_seen[at] <= day)
        is_calm = np.uint8(steps[at] <= 0) & np.uint8(last_seen[at] < day) & np.uint8(evidence[at] == 0)
        kinds[at] = is_seen * (_EVENTFUL - is_calm if forest[at] else _UNWATCHED)


@kernel
def _note_calm(kinds: Array, last_forest: Array, sensors: Array, day: np.uint16, sensor: np.uint16) -> None:
    for at in range(len(kinds)):
        is_calm = np.uint16(kinds[at] == _CALM)
        last_forest[at] += (day - last_forest[at]) * is_calm
        sensors[at] += (sensor - sensors[at]) * is_calm


@kernel
def _note_views(kinds: Array, longest_gap: Array, last_seen: Array, day: np.uint16) -> None:
    for at in range(len(kinds)):
        gap = np.uint16(day - last_seen[at])
        longest_gap[at] = max(longest_gap[at], np.uint16(gap * np.uint16(kinds[at] == _CALM)))
        last_seen[at] += gap * np.uint16(kinds[at] != 0)


@kernel
def _add(
    state: tuple[Array, ...], findings: tuple[Array, ...], day: int, sensor: int, tells_fate: bool, numbers: Array
) -> None:
    forest, evidence, first_seen, confirmed, last_forest, last_seen, longest_gap, views, agreeing, sensors = state[:10]
    (fate, openness, peak, cleared_on, last_open), (steps, heights, weights) = state[10:], findings
    limits = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5]
    today, kinds = np.uint16(day), np.empty(len(steps), np.uint8)
    # Nearly every pixel is calm. Small loops without a branch take many of those at a step.
    _sort_out(kinds, steps, forest, evidence, last_seen, today)
    is_eventful = np.empty(len(kinds), np.bool_)
    for pixel in range(len(kinds)):
        is_eventful[pixel] = kinds[pixel] == _EVENTFUL
    _note_calm(kinds, last_forest, sensors, today, np.uint16(sensor << 2))
    for position in positions_of(is_eventful):
        at = unsigned(position)
        step, gap = steps[at], day - int(last_seen[at])
        if gap:
            sensors[at] &= OPTICAL | RADAR
        elif sensors[at] & (sensor << 2):
            continue  # Neighbouring scenes of one pass show the same cloud.
        sensors[at] |= sensor << 2
        if not confirmed[at]:
            longest_gap[at] = max(int(longest_gap[at]), gap)
            if not evidence[at]:
                first_seen[at] = day
            evidence[at] = min(max(np.int64(evidence[at]) + round(step), 0), 2 * ENOUGH)
        if not evidence[at]:
            first_seen[at] = views[at] = agreeing[at] = 0
            sensors[at] &= (OPTICAL | RADAR) << 2
            last_forest[at] = day
            fate[at] = openness[at] = peak[at] = cleared_on[at] = last_open[at] = 0
            continue
        is_new, age = confirmed[at] == 0, day - int(first_seen[at])
        known = int(fate[at]), int(openness[at]), int(peak[at]), int(cleared_on[at]), int(last_open[at])
        fate[at], openness[at], peak[at], cleared_on[at], last_open[at] = follow_fate(
            known, heights[at], weights[at], day, age, gap, is_new and step > 0, tells_fate, limits
        )
        if is_new or day <= confirmed[at] + DAYS_FOLLOWED:
            views[at] += 1
            if step > 0:
                agreeing[at] += 1
                sensors[at] |= sensor
    _note_views(kinds, longest_gap, last_seen, today)

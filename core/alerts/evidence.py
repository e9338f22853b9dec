"""Adding up each pixel's evidence of clearing, date by date: Page's (1954) cumulative sum, with a cap on each step."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.compiled import kernel
from ..base.progress import SILENT, Progress
from ..base.sampling import stride_for
from ..base.scratch import scratch_array, write_back
from ..base.tiles import in_parallel, strips
from .history import FEWEST_FOREST_PIXELS, Baseline, median_and_deviation
from .quantiles import sample_median
from .settings import Cusum
from .state import ENOUGH, EVIDENCE, FOREST, LAST_SEEN, OPTICAL, RADAR, State

_DAYS_FOLLOWED = 180
"""The days after confirmation during which views count towards the confidence; then regrowth sets in."""
_CALM, _EVENTFUL = 1, 2
"""A pixel's kind in a view: calm with no evidence, eventful if it needs the full update; 0 if unseen or no forest."""
_SAMPLE_PIXELS = 200_000
_LEAST_STANDING_SHARE, _WIDE_SHARE, _VALLEY_DEPTH = 0.1, 0.25, 0.25


def add_view(
    state: State,
    values: Sliceable,
    baseline: Baseline,
    day: int,
    sensor: int,
    cusum: Cusum,
    progress: Progress = SILENT,
) -> bool:
    """Update `state` with one view. False if it shows too little forest without evidence to be measured against.

    Forest under suspicion takes no part in the date's level: with it, a large clearing would hide itself.
    """
    reading, adding = progress.split(2, 1)
    residuals, stride = scratch_array(values.shape, np.float32), stride_for(values.shape, _SAMPLE_PIXELS)

    def subtract_baseline(window: Window) -> Array:
        own, median = values[window.index], baseline.median[window.index]
        tile = residuals[window.index] = own - median
        if (lacks_baseline := np.isnan(median)).any():
            is_shown = lacks_baseline & np.isfinite(own) & (state[FOREST][window.index] == 0)
            state[LAST_SEEN][window.index] = np.where(is_shown, day, state[LAST_SEEN][window.index])
        some = np.s_[-window.top % stride :: stride, -window.left % stride :: stride]
        is_calm = (state[FOREST][window.index][some] > 0) & (state[EVIDENCE][window.index][some] == 0)
        return np.asarray(tile[some][is_calm & np.isfinite(tile[some])])

    sample = np.concatenate(list(in_parallel(subtract_baseline, strips(values.shape), reading)))
    if sample.size < FEWEST_FOREST_PIXELS:
        return False
    sample = _without_wide_clearing(sample, baseline.deviation)
    level, deviation = median_and_deviation(sample)
    level = sample_median(sample[sample < level + 2.5 * max(deviation, baseline.deviation)])
    deviation = max(deviation, baseline.deviation)

    scale = np.array([level, deviation, cusum.slack, -cusum.drop, cusum.cap, ENOUGH / cusum.limit], np.float32)

    def update(window: Window) -> None:
        planes = tuple(band[window.index] for band in state)
        _add(planes, residuals[window.index], scale, day, sensor)
        for band, plane in zip(state[EVIDENCE:], planes[EVIDENCE:]):
            write_back(band, window, plane)

    list(in_parallel(update, strips(values.shape), adding))
    return True


def _without_wide_clearing(residuals: Array, deviation: float) -> Array:
    """The residuals without those of a clearing so wide that it would set the date's level, and hide itself.

    It is told by a group of pixels that is at its baseline, with a valley between it and a second group far above.
    """
    standing = residuals[np.abs(residuals) < 3 * deviation]
    if standing.size < max(FEWEST_FOREST_PIXELS, _LEAST_STANDING_SHARE * residuals.size):
        return residuals
    deviations = (residuals - sample_median(standing)) / deviation
    group, valley, above = (
        np.count_nonzero((deviations >= low) & (deviations < high)) for low, high in ((-1, 1), (2.5, 4), (4, np.inf))
    )
    is_split = above > _WIDE_SHARE * residuals.size and valley < _VALLEY_DEPTH * min(group, above)
    return residuals[deviations < 3] if is_split else residuals


@kernel
def _sort_out(
    kinds: Array, residuals: Array, scale: Array, forest: Array, evidence: Array, last_seen: Array, day: np.uint16
) -> None:
    """Fill `kinds` for one row. A pixel is calm if it has no evidence, gains none, and was not yet seen today."""
    level, deviation, slack = scale[0], scale[1], scale[2]
    for at in range(len(kinds)):
        excess = (residuals[at] - level) / deviation - slack
        is_seen = np.uint8(excess == excess) & np.uint8(forest[at] != 0)
        is_calm = np.uint8(excess <= 0) & np.uint8(last_seen[at] < day) & np.uint8(evidence[at] == 0)
        kinds[at] = is_seen * (_EVENTFUL - is_calm)


@kernel
def _note_gaps(kinds: Array, longest_gap: Array, last_seen: Array, day: np.uint16) -> None:
    for at in range(len(kinds)):
        longest_gap[at] = max(longest_gap[at], np.uint16((day - last_seen[at]) * np.uint16(kinds[at] == _CALM)))


@kernel
def _set_calm(kinds: Array, values: Array, value: np.uint16) -> None:
    for at in range(len(kinds)):
        values[at] += (value - values[at]) * np.uint16(kinds[at] == _CALM)


@kernel
def _note_views(residuals: Array, last_seen: Array, day: np.uint16) -> None:
    for at in range(len(residuals)):
        last_seen[at] = max(last_seen[at], day * np.uint16(residuals[at] == residuals[at]))


@kernel
def _add(state: tuple[Array, ...], residuals: Array, scale: Array, day: int, sensor: int) -> None:
    forest, evidence, first_seen, confirmed, last_forest, last_seen, longest_gap, views, agreeing, sensors = state
    level, deviation, slack, lowest, highest, factor = scale[0], scale[1], scale[2], scale[3], scale[4], scale[5]
    today, kinds = np.uint16(day), np.empty(residuals.shape[1], np.uint8)
    for row in range(residuals.shape[0]):
        # Nearly every pixel is calm. Small loops without a branch take many of those at a step.
        _sort_out(kinds, residuals[row], scale, forest[row], evidence[row], last_seen[row], today)
        _note_gaps(kinds, longest_gap[row], last_seen[row], today)
        _set_calm(kinds, sensors[row], np.uint16(sensor << 2))
        _set_calm(kinds, last_forest[row], today)
        for column in range(len(kinds)):
            if kinds[column] != _EVENTFUL:
                continue
            at = row, column
            excess, gap = (residuals[at] - level) / deviation - slack, day - np.int64(last_seen[at])
            if gap:
                sensors[at] &= OPTICAL | RADAR
            elif sensors[at] & (sensor << 2):
                continue  # Neighbouring scenes of one pass show the same cloud.
            sensors[at] |= sensor << 2
            if confirmed[at] and day > confirmed[at] + _DAYS_FOLLOWED:
                continue
            step = min(max(excess, lowest), highest) * factor
            if not confirmed[at]:
                longest_gap[at] = max(np.int64(longest_gap[at]), gap)
                if not evidence[at]:
                    first_seen[at] = day
                evidence[at] = min(max(np.int64(evidence[at]) + round(step), 0), 2 * ENOUGH)
            if evidence[at]:
                views[at] += 1
                if step > 0:
                    agreeing[at] += 1
                    sensors[at] |= sensor
            else:
                first_seen[at] = views[at] = agreeing[at] = 0
                sensors[at] &= (OPTICAL | RADAR) << 2
                last_forest[at] = day
        _note_views(residuals[row], last_seen[row], today)

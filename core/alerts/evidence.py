"""Adding up each pixel's evidence of clearing, date by date: Page's (1954) cumulative sum, with a cap on each step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, Writable, per_pixel
from ..base.compiled import kernel
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.scratch import scratch_array, stored
from ..base.tiles import each_tile
from .history import FEWEST_FOREST_PIXELS, Baseline, History, centre_and_spread

BANDS = (
    "forest",
    "evidence",
    "first_seen",
    "confirmed",
    "last_forest",
    "last_seen",
    "longest_gap",
    "views",
    "agreeing",
    "sensors",
)
"""Of the state, which is uint16. Days count from 1970, and 0 is never."""
FOREST, EVIDENCE, FIRST_SEEN, CONFIRMED, LAST_FOREST, LAST_SEEN, LONGEST_GAP, VIEWS, AGREEING, SENSORS = range(
    len(BANDS)
)
ENOUGH = 1000
"""The evidence that confirms. It is a whole number, so that a stored state carries on exactly."""
OPTICAL, RADAR = 1, 2
"""Bits of `SENSORS`. Two bits higher, they say which have seen the pixel on its last day."""
_DAYS_FOLLOWED = 180
"""After confirmation, views count towards the confidence for this long; then regrowth sets in."""
_SAMPLE_PIXELS = 200_000
_LEAST_USUAL_SHARE, _WIDE_SHARE, _VALLEY_DEPTH = 0.1, 0.25, 0.25


@dataclass(frozen=True)
class Test:
    """In spreads of the forest: a view adds what exceeds `slack`, from `-drop` to `cap`, and `limit` confirms."""

    slack: float
    limit: float
    cap: float
    drop: float = 2.0


def first_state(history: History, start: int, progress: Progress = SILENT) -> Writable:
    """The state on the day `start`: no evidence anywhere."""

    def fill(window: Window) -> Array:
        tile = np.zeros((len(BANDS), *window.shape), np.uint16)
        tile[FOREST] = history.forest[window.index]
        tile[LAST_FOREST] = history.last_forest[window.index] * tile[FOREST]
        tile[LAST_SEEN] = start * tile[FOREST]
        return tile

    state = scratch_array((len(BANDS), *history.forest.shape), np.uint16)
    for window, tile in each_tile(fill, state.shape, progress):
        state[window.index] = tile
    return state


def add_view(
    state: Writable,
    values: Sliceable,
    baseline: Baseline,
    day: int,
    sensor: int,
    test: Test,
    progress: Progress = SILENT,
) -> bool:
    """Update `state` with one view. False if it shows too little calm forest to be measured against.

    Forest under suspicion takes no part in the date's level: with it, a large clearing would hide itself.
    """
    reading, sampling, adding = progress.split(4, 1, 2)
    departures = stored(per_pixel(np.subtract, values, baseline.usual, dtype=np.float32), reading)
    calm = per_pixel(_of_calm_forest, departures, state, dtype=np.float32)
    sample = decimate(calm, stride_for(calm.shape, _SAMPLE_PIXELS), sampling)
    sample = sample[np.isfinite(sample)]
    if sample.size < FEWEST_FOREST_PIXELS:
        return False
    sample = _without_wide_clearing(sample, baseline.spread)
    level, spread = centre_and_spread(sample)
    level = float(np.median(sample[sample < level + 2.5 * max(spread, baseline.spread)]))
    spread = max(spread, baseline.spread)

    def updated(window: Window) -> Array:
        excess = np.clip((departures[window.index] - level) / spread - test.slack, -test.drop, test.cap)
        tile = np.array(state[window.index])
        _add(tile, (excess * (ENOUGH / test.limit)).astype(np.float32), day, sensor)
        return tile

    for window, tile in each_tile(updated, state.shape, adding):
        state[window.index] = tile
    return True


def _without_wide_clearing(departures: Array, spread: float) -> Array:
    """A clearing of half the forest would set the date's level, and hide itself.

    It is told by a group of pixels that is as usual, with a valley between it and a second group far above.
    """
    usual = departures[np.abs(departures) < 3 * spread]
    if usual.size < max(FEWEST_FOREST_PIXELS, _LEAST_USUAL_SHARE * departures.size):
        return departures
    spreads = (departures - np.median(usual)) / spread
    group, valley, above = np.histogram(spreads, (-1, 1, 2.5, 4, np.inf))[0][[0, 2, 3]]
    is_split = above > _WIDE_SHARE * departures.size and valley < _VALLEY_DEPTH * min(group, above)
    return departures[spreads < 3] if is_split else departures


def _of_calm_forest(departures: Array, state: Array) -> Array:
    return np.where((state[FOREST] > 0) & (state[EVIDENCE] == 0), departures, np.nan)


@kernel
def _add(state: Array, steps: Array, day: int, sensor: int) -> None:
    for row in range(steps.shape[0]):
        for column in range(steps.shape[1]):
            pixel, step = state[:, row, column], steps[row, column]
            if step != step or not pixel[FOREST]:
                continue
            if pixel[LAST_SEEN] != day:
                pixel[SENSORS] &= OPTICAL | RADAR
            elif pixel[SENSORS] & (sensor << 2):
                continue  # Neighbouring scenes of one pass show the same cloud.
            pixel[SENSORS] |= sensor << 2
            if pixel[CONFIRMED] and day > pixel[CONFIRMED] + _DAYS_FOLLOWED:
                continue
            if not pixel[CONFIRMED]:
                pixel[LONGEST_GAP] = max(np.int64(pixel[LONGEST_GAP]), day - np.int64(pixel[LAST_SEEN]))
                if not pixel[EVIDENCE]:
                    pixel[FIRST_SEEN] = day
                pixel[EVIDENCE] = min(max(np.int64(pixel[EVIDENCE]) + round(step), 0), 2 * ENOUGH)
            pixel[LAST_SEEN] = day
            if pixel[EVIDENCE]:
                pixel[VIEWS] += 1
                if step > 0:
                    pixel[AGREEING] += 1
                    pixel[SENSORS] |= sensor
            else:
                pixel[FIRST_SEEN] = pixel[VIEWS] = pixel[AGREEING] = 0
                pixel[SENSORS] &= (OPTICAL | RADAR) << 2
                pixel[LAST_FOREST] = day

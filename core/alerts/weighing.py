"""What one view says of each pixel, weighed by how clear it is there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Sliceable, Window, Writable
from ..base.compiled import kernel
from ..base.progress import Progress
from ..base.sampling import stride_for
from ..base.scratch import scratch_array, write_back
from ..base.tiles import in_parallel, strips
from .comparison import Comparison, compare
from .haze import without_haze
from .history import Baseline
from .settings import AlertSettings, SignalKind
from .signals import HAZE, VALUE, knows_haze, water_in
from .state import AGAIN_MARGIN, CONFIRMED, ENOUGH, EVIDENCE, FOREST, LAST_SEEN, WATCHED_AGAIN, State

_SAMPLE_PIXELS, _PART_PIXELS = 200_000, 50_000
STEP_UNIT, LOWEST_STEP, HEIGHT_UNIT, LOWEST_HEIGHT, WEIGHT_UNIT = 8, -640, 1 / 16, 1 / 32 - 1, 1 / 16
"""Findings are rounded to what a byte holds, so that a view counts from the watch's record just as it did at first.

Heights lie between the multiples of their unit, so that none is rounded up to 1, from which ground is open.
"""
_HIGHEST_STEP, _HIGHEST_HEIGHT = LOWEST_STEP + 255 * STEP_UNIT, LOWEST_HEIGHT + 15
_ROUGH_HEIGHT_UNIT = 1 / 4
"""For a signal that does not tell what became of the ground."""
_LEAST_WEIGHT = 0.4
"""A hazier view could hide a clearing. It may speak against forest, but not for it."""
MOST_FOLLOWED = 2.0
"""The most deviations of a residual that a baseline follows, so that it stays behind a clearing or a cloud."""


class Findings(NamedTuple):
    """What a view says of each pixel of a window."""

    steps: Array
    """The evidence that it adds or takes; NaN where it shows nothing."""
    heights: Array
    """How open the ground is, in units of `open_height`; infinite for water."""
    weights: Array


@dataclass(frozen=True)
class View:
    """One image's signal, freed of its haze and compared with the standing forest."""

    values: Sliceable
    haze: Sliceable | None
    baseline: Baseline
    comparison: Comparison
    stride: int
    kind: SignalKind
    water: float
    settings: AlertSettings

    @classmethod
    def read(
        cls,
        name: str,
        signal: Sliceable,
        baseline: Baseline,
        state: State,
        day: int,
        pixel_metres: float,
        settings: AlertSettings,
        progress: Progress,
    ) -> View | None:
        """None if it shows too little forest without evidence. It notes in `state` where it shows unwatched ground.

        Forest under suspicion takes no part in the comparison: with it, a large clearing would hide itself.
        """
        shape, kind, water = signal.shape[-2:], settings.kind_of(name), water_in(name)
        values, stride = scratch_array(shape, np.float32), stride_for(shape, _SAMPLE_PIXELS)
        hazes = scratch_array(shape, np.float32) if knows_haze(signal) else None

        def read_strip(window: Window) -> Array:
            own, median = signal[window.index], baseline.median[window.index]
            haze: Array = np.broadcast_to(np.float32(0), window.shape)
            if hazes is not None:
                own, haze = without_haze(own[VALUE], own[HAZE], baseline.clear_haze, water, settings.haze)
                hazes[window.index] = haze
            values[window.index], forest = own, state[FOREST][window.index]
            if (lacks_baseline := np.isnan(median)).any():
                shown_on = (lacks_baseline & np.isfinite(own) & (forest == 0)) * np.uint16(day)
                state[LAST_SEEN][window.index] = np.maximum(shown_on, state[LAST_SEEN][window.index])
            some = np.s_[-window.top % stride :: stride, ::stride]
            is_calm = (forest[some] == 1) & (state[EVIDENCE][window.index][some] == 0) & (own[some] < water)
            return np.array([np.where(is_calm, own[some] - median[some], np.float32(np.nan)), median[some], haze[some]])

        residuals, medians, haze = np.concatenate(list(in_parallel(read_strip, strips(shape), progress)), axis=1)
        is_thin = medians > np.float32(baseline.greenest + kind.dense_height)
        comparison = compare(residuals, is_thin, haze, baseline.deviation, kind, stride * pixel_metres)
        if comparison is None:
            return None
        return cls(values, hazes, baseline, comparison, stride, kind, water, settings)

    def weigh(self, state: State, medians: Writable, window: Window) -> Iterator[tuple[slice, Findings]]:
        """The findings in a strip, by a few rows. Each part overwrites the last, to stay in the processor's cache.

        The baseline's `medians` there follow the view, so each strip is weighed once.
        """
        kind, cusum, haze, greenest = self.kind, self.kind.cusum, self.settings.haze, self.baseline.greenest
        numbers = (
            *(cusum.slack, -cusum.drop, cusum.cap, ENOUGH / cusum.limit),
            *(haze.deviation, 1 / haze.half_weight, self.water, self.settings.following),
            *(greenest + kind.dense_height, greenest, 1 / kind.open_height),
            HEIGHT_UNIT if kind.tells_fate else _ROUGH_HEIGHT_UNIT,
        )
        at, (rows, columns) = window.index, window.shape
        values, median, forest, confirmed = (own[at] for own in (self.values, medians, state[FOREST], state[CONFIRMED]))
        hazes, scale = None if self.haze is None else self.haze[at], np.array(numbers, np.float32)
        room = np.zeros((4, max(1, _PART_PIXELS // columns), columns), np.float32)
        for top in range(0, rows, room.shape[1]):
            part, (*findings, no_haze) = slice(top, top + room.shape[1]), room[:, : rows - top]
            maps = values[part], no_haze if hazes is None else hazes[part], median[part]
            standing = forest[part], confirmed[part]
            _weigh(tuple(findings), maps, standing, tuple(self.comparison), window.top + top, self.stride, scale)
            if forest[part].max() == WATCHED_AGAIN:
                self._look_again(Findings(*findings), values[part], median[part], forest[part] == WATCHED_AGAIN)
            yield part, Findings(*findings)
        write_back(medians, window, median)

    def _look_again(self, findings: Findings, values: Array, median: Array, is_again: Array) -> None:
        """On the ground of a rejected alert, water is no evidence, and a first view sets a missing baseline."""
        is_first = is_again & np.isnan(median) & (values < self.water)
        median[is_first] = values[is_first] - self.comparison.levels[0] + AGAIN_MARGIN * self.baseline.deviation
        is_neutral = is_first | (is_again & (values >= self.water))
        findings.steps[is_neutral], findings.heights[is_first] = 0, LOWEST_HEIGHT


@kernel
def _weigh(
    findings: tuple[Array, ...],
    maps: tuple[Array, ...],
    standing: tuple[Array, ...],
    forest: tuple[Array, ...],
    top: int,
    stride: int,
    numbers: Array,
) -> None:
    (steps, heights, weights), (values, haze, median), (levels, deviations, offsets) = findings, maps, forest
    # Rows that are unpacked from one array would not be known as contiguous.
    residuals, spreads = np.empty(values.shape[1], np.float32), np.empty(values.shape[1], np.float32)
    near = np.empty(offsets.shape[1] * stride, np.float32)
    for row in range(values.shape[0]):
        if row == 0 or (top + row) % stride == 0:
            _spread_out(near, offsets[(top + row) // stride], stride)
        # Small loops without a branch take many pixels at a step.
        _compare(residuals, spreads, values[row], median[row], near, levels, deviations, numbers[8])
        _set_heights(heights[row], residuals, values[row], median[row], numbers[6], numbers[9], numbers[10])
        _set_weights(weights[row], haze[row], numbers[5])
        _set_steps(steps[row], residuals, spreads, haze[row], weights[row], heights[row], numbers)
        _follow(median[row], residuals, spreads, weights[row], standing[0][row], standing[1][row], numbers[7])
        _round(steps[row], np.float32(STEP_UNIT), np.float32(LOWEST_STEP), np.float32(_HIGHEST_STEP))
        _round(heights[row], numbers[11], np.float32(LOWEST_HEIGHT + numbers[11]), np.float32(_HIGHEST_HEIGHT))
        _round(weights[row], np.float32(WEIGHT_UNIT), np.float32(0), np.float32(1))


@kernel
def _round(values: Array, unit: np.float32, lowest: np.float32, highest: np.float32) -> None:
    """Round all that is finite to whole units above `lowest`, and clip it."""
    scale = np.float32(1) / unit
    for at in range(len(values)):
        value = lowest + np.rint((values[at] - lowest) * scale) * unit
        values[at] = lowest if value < lowest else highest if (value > highest) & (value != np.inf) else value


@kernel
def _spread_out(row: Array, samples: Array, stride: int) -> None:
    for sample in range(len(samples)):
        for step in range(stride):
            row[sample * stride + step] = samples[sample]


@kernel
def _compare(
    residuals: Array,
    spreads: Array,
    values: Array,
    median: Array,
    near: Array,
    levels: Array,
    deviations: Array,
    thin: float,
) -> None:
    dense_level, thin_level, dense_deviation, thin_deviation = levels[0], levels[1], deviations[0], deviations[1]
    for at in range(len(residuals)):
        residuals[at] = values[at] - median[at] - near[at] - (thin_level if median[at] > thin else dense_level)
    for at in range(len(spreads)):
        spreads[at] = thin_deviation if median[at] > thin else dense_deviation


@kernel
def _set_heights(
    heights: Array, residuals: Array, values: Array, median: Array, water: float, greenest: float, scale: float
) -> None:
    for at in range(len(heights)):
        heights[at] = np.float32(np.inf) if values[at] >= water else (residuals[at] + median[at] - greenest) * scale


@kernel
def _set_weights(weights: Array, haze: Array, scale: float) -> None:
    for at in range(len(weights)):
        weights[at] = np.float32(1) / (np.float32(1) + (haze[at] * scale) * (haze[at] * scale))


@kernel
def _set_steps(
    steps: Array, residuals: Array, spreads: Array, haze: Array, weights: Array, heights: Array, numbers: Array
) -> None:
    slack, lowest, highest, factor, of_haze = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    for at in range(len(steps)):
        added = of_haze * haze[at]
        excess = residuals[at] / np.sqrt(spreads[at] * spreads[at] + added * added) - slack
        steps[at] = lowest if excess < lowest else highest if excess > highest else excess
    for at in range(len(steps)):
        # Water counts half, since the deepest shadow of a cloud looks the same.
        step = (
            highest * np.float32(0.5) if (heights[at] == np.float32(np.inf)) & (steps[at] == steps[at]) else steps[at]
        )
        weight = weights[at] if weights[at] >= np.float32(_LEAST_WEIGHT) else np.float32(np.nan)
        steps[at] = factor * (step if step > 0 else step * weight)


@kernel
def _follow(
    median: Array, residuals: Array, spreads: Array, weights: Array, forest: Array, confirmed: Array, share: float
) -> None:
    for at in range(len(median)):
        most, residual = np.float32(MOST_FOLLOWED) * spreads[at], residuals[at]
        move = share * weights[at] * (most if residual > most else -most if residual < -most else residual)
        median[at] += move if (move == move) & (forest[at] != 0) & (confirmed[at] == 0) else np.float32(0)

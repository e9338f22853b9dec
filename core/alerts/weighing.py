"""What one view says of each pixel, weighed by how clear it is there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.compiled import kernel, unsigned
from ..base.packing import packed, positions_of, unpacked
from ..base.progress import Progress
from ..base.sampling import stride_for
from ..base.scratch import Kept
from ..base.tiles import in_parallel
from .comparison import Comparison, compare
from .haze import without_haze
from .history import Baseline
from .settings import AlertSettings, SignalKind
from .signals import HAZE, VALUE, knows_haze, water_in
from .state import AGAIN_MARGIN, CONFIRMED, ENOUGH, EVIDENCE, FOREST, LAST_SEEN, WATCHED_AGAIN, Planes, State

_SAMPLE_PIXELS, _ROWS_AT_ONCE = 200_000, 24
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
    """Both are set only where the ground has evidence or gains some."""


@dataclass(frozen=True)
class View:
    """One image's signal, freed of its haze and compared with the standing forest."""

    values: dict[Window, Kept]
    """By tile, in reading order, for the tiles of which it shows anything."""
    hazes: dict[Window, Kept]
    """Packed, for the tiles that have any haze."""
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
        covered: Sequence[Window],
        baseline: Baseline,
        state: State,
        day: int,
        pixel_metres: float,
        settings: AlertSettings,
        progress: Progress,
    ) -> View | None:
        """Read the `covered` tiles. None if they show too little forest without evidence.

        Forest under suspicion takes no part in the comparison: with it, a large clearing would hide itself. Where the
        view shows ground that is not watched, that is noted in `state`.
        """
        shape, kind, water = signal.shape[-2:], settings.kind_of(name), water_in(name)
        stride, values, hazes = stride_for(shape, _SAMPLE_PIXELS), {}, {}
        samples = np.zeros((3, -(-shape[0] // stride), -(-shape[1] // stride)), np.float32)
        samples[0] = np.nan

        def read_tile(tile: Window) -> None:
            own, haze = signal[tile.index], None
            if knows_haze(signal):
                own, haze = without_haze(own[VALUE], own[HAZE], baseline.clear_haze, water, settings.haze)
            if not _has_any(own := np.ascontiguousarray(own, np.float32)):
                return
            values[tile] = Kept(own)
            median, forest, evidence = baseline.median.tile(tile), state[FOREST].tile(tile), state[EVIDENCE].tile(tile)
            if not forest.min() and _shows_unwatched(own.ravel(), median.ravel(), forest.ravel()):
                shown_on = (np.isnan(median) & np.isfinite(own) & (forest == 0)) * np.uint16(day)
                state[LAST_SEEN].put(tile, np.maximum(shown_on, state[LAST_SEEN].tile(tile)))
            rows, columns = (slice(-(-low // stride), -(-high // stride)) for low, high in (tile[::2], tile[1::2]))
            first = -tile.top % stride, -tile.left % stride
            _sample(samples, rows.start, columns.start, own, median, forest, evidence, *first, stride, water)
            if haze is not None and haze.any():
                hazes[tile], samples[2, rows, columns] = (
                    Kept(packed(haze)),
                    haze[first[0] :: stride, first[1] :: stride],
                )

        list(in_parallel(read_tile, covered, progress))
        is_thin = samples[1] > np.float32(baseline.greenest + kind.dense_height)
        comparison = compare(samples[0], is_thin, samples[2], baseline.deviation, kind, stride * pixel_metres)
        if comparison is None:
            return None
        return cls(dict(sorted(values.items())), hazes, baseline, comparison, stride, kind, water, settings)

    @cached_property
    def _numbers(self) -> Array:
        kind, cusum, haze, greenest = self.kind, self.kind.cusum, self.settings.haze, self.baseline.greenest
        numbers = (
            *(cusum.slack, -cusum.drop, cusum.cap, ENOUGH / cusum.limit),
            *(haze.deviation, 1 / haze.half_weight, self.water, self.settings.following),
            *(greenest + kind.dense_height, greenest, 1 / kind.open_height),
            HEIGHT_UNIT if kind.tells_fate else _ROUGH_HEIGHT_UNIT,
        )
        return np.array(numbers, np.float32)

    def weigh(self, tile: Window, planes: Planes) -> Findings:
        """The findings in one of its tiles. The baseline there follows the view, so each is weighed only once."""
        values, median = self.values.pop(tile).read(), self.baseline.median.tile(tile)
        haze = (
            unpacked(self.hazes.pop(tile).read(), tile.shape, np.float32)
            if tile in self.hazes
            else np.empty((0, 0), np.float32)
        )
        forest, confirmed = planes[FOREST], planes[CONFIRMED]
        findings = Findings(*np.empty((3, *tile.shape), np.float32))
        place = tile.top, tile.left, self.stride
        _weigh(
            *findings,
            values,
            haze,
            median,
            forest,
            planes[EVIDENCE],
            confirmed,
            *self.comparison,
            *place,
            self._numbers,
        )
        if forest.max() == WATCHED_AGAIN:
            self._look_again(findings, values, median, forest == WATCHED_AGAIN)
        self.baseline.median.put(tile, median)
        return findings

    def _look_again(self, findings: Findings, values: Array, median: Array, is_again: Array) -> None:
        """On the ground of a rejected alert, water is no evidence, and a first view sets a missing baseline."""
        is_first = is_again & np.isnan(median) & (values < self.water)
        median[is_first] = values[is_first] - self.comparison.levels[0] + AGAIN_MARGIN * self.baseline.deviation
        is_neutral = is_first | (is_again & (values >= self.water))
        findings.steps[is_neutral], findings.heights[is_first] = 0, LOWEST_HEIGHT


@kernel
def _has_any(values: Array) -> bool:
    for value in values.ravel():  # noqa: SIM110 (numba has no generators in `any`)
        if value == value:
            return True
    return False


@kernel
def _shows_unwatched(values: Array, median: Array, forest: Array) -> bool:
    found = False
    for at in range(len(values)):
        found |= (median[at] != median[at]) & (abs(values[at]) < np.float32(np.inf)) & (forest[at] == 0)
    return found


@kernel
def _sample(
    samples: Array,
    top: int,
    left: int,
    values: Array,
    median: Array,
    forest: Array,
    evidence: Array,
    first_row: int,
    first_column: int,
    stride: int,
    water: float,
) -> None:
    """Fill in a tile's residuals of calm forest, and its medians, from `top`, `left` in the `samples`."""
    residuals = np.empty(values.shape[1], np.float32)
    for down, row in enumerate(range(first_row, values.shape[0], stride)):
        # A whole row, many pixels at a step, is quicker than its samples one by one.
        _set_calm_residuals(residuals, values[row], median[row], forest[row], evidence[row], np.float32(water))
        for across in range(-(-(values.shape[1] - first_column) // stride)):
            column, place = unsigned(first_column + across * stride), (unsigned(top + down), unsigned(left + across))
            samples[0, place[0], place[1]] = residuals[column]
            samples[1, place[0], place[1]] = median[unsigned(row), column]


@kernel
def _set_calm_residuals(
    residuals: Array, values: Array, median: Array, forest: Array, evidence: Array, water: np.float32
) -> None:
    for at in range(len(residuals)):
        residual, is_calm = values[at] - median[at], (forest[at] == 1) & (evidence[at] == 0) & (values[at] < water)
        residuals[at] = residual if is_calm else np.float32(np.nan)


@kernel
def _weigh(
    steps: Array,
    heights: Array,
    weights: Array,
    values: Array,
    hazes: Array,
    median: Array,
    forest: Array,
    evidence: Array,
    confirmed: Array,
    levels: Array,
    deviations: Array,
    offsets: Array,
    top: int,
    left: int,
    stride: int,
    numbers: Array,
) -> None:
    """Fill in the findings of the tile at `top`, `left`. `hazes` is empty if it has none."""
    (rows, columns), size = values.shape, _ROWS_AT_ONCE * values.shape[1]
    # Rows that are unpacked from one array would not be known as contiguous.
    residuals, spreads, near = np.empty(size, np.float32), np.empty(size, np.float32), np.empty(size, np.float32)
    weight, matters = np.ones(size, np.float32), np.empty(size, np.bool_)
    samples = (np.arange(left, left + columns) // stride).astype(np.uint32)
    for first in range(0, rows, _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        own, usual, step = values[part].ravel(), median[part].ravel(), steps[part].ravel()
        _spread_out(near[: len(own)].reshape(-1, columns), offsets, samples, top + first, stride)
        # Small loops without a branch take many pixels at a step.
        _compare(residuals[: len(own)], spreads[: len(own)], own, usual, near, levels, deviations, numbers[8])
        if len(hazes):
            _weigh_haze(weight, near, spreads, hazes[part].ravel(), numbers[4], numbers[5])
        _set_steps(step, residuals, near if len(hazes) else spreads, weight, own, numbers)
        _mark_disturbed(matters, step, evidence[part].ravel())
        openness, clearness = heights[part].ravel(), weights[part].ravel()
        for at in positions_of(matters[: len(own)]):
            height = (
                np.float32(np.inf) if own[at] >= numbers[6] else (residuals[at] + usual[at] - numbers[9]) * numbers[10]
            )
            openness[at] = _rounded(
                height, numbers[11], np.float32(LOWEST_HEIGHT + numbers[11]), np.float32(_HIGHEST_HEIGHT)
            )
            clearness[at] = _rounded(weight[at], np.float32(WEIGHT_UNIT), np.float32(0), np.float32(1))
        _follow(usual, residuals, spreads, weight, forest[part].ravel(), confirmed[part].ravel(), numbers[7])


@kernel
def _rounded(value: np.float32, unit: np.float32, lowest: np.float32, highest: np.float32) -> np.float32:
    """A value in whole units above `lowest`, and clipped unless it is infinite."""
    value = lowest + np.rint((value - lowest) * (np.float32(1) / unit)) * unit
    return lowest if value < lowest else highest if (value > highest) & (value != np.inf) else value


@kernel
def _mark_disturbed(marks: Array, steps: Array, evidence: Array) -> None:
    for at in range(len(steps)):
        marks[at] = (steps[at] > 0) | (evidence[at] != 0)


@kernel
def _spread_out(near: Array, offsets: Array, samples: Array, top: int, stride: int) -> None:
    """Fill rows from `top` on with the offsets of their samples. `samples` has each column's."""
    for row in range(len(near)):
        own = unsigned((top + row) // stride)
        if row and (top + row) % stride:
            _copy(near[row], near[row - 1])
        else:
            for column in range(len(samples)):
                near[row, column] = offsets[own, samples[column]]


@kernel
def _copy(into: Array, values: Array) -> None:
    for at in range(len(into)):
        into[at] = values[at]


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
def _weigh_haze(weights: Array, widened: Array, spreads: Array, haze: Array, deviation: float, scale: float) -> None:
    for at in range(len(haze)):
        weights[at] = np.float32(1) / (np.float32(1) + (haze[at] * scale) * (haze[at] * scale))
    for at in range(len(haze)):
        widened[at] = np.sqrt(spreads[at] * spreads[at] + (deviation * haze[at]) * (deviation * haze[at]))


@kernel
def _set_steps(steps: Array, residuals: Array, spreads: Array, weights: Array, values: Array, numbers: Array) -> None:
    slack, lowest, highest, factor, water = numbers[0], numbers[1], numbers[2], numbers[3], numbers[6]
    for at in range(len(steps)):
        excess = residuals[at] / spreads[at] - slack
        step = lowest if excess < lowest else highest if excess > highest else excess
        # Water counts half, since the deepest shadow of a cloud looks the same.
        step = highest * np.float32(0.5) if (values[at] >= water) & (step == step) else step
        weight = weights[at] if weights[at] >= np.float32(_LEAST_WEIGHT) else np.float32(np.nan)
        step = factor * (step if step > 0 else step * weight)
        steps[at] = _rounded(step, np.float32(STEP_UNIT), np.float32(LOWEST_STEP), np.float32(_HIGHEST_STEP))


@kernel
def _follow(
    median: Array, residuals: Array, spreads: Array, weights: Array, forest: Array, confirmed: Array, share: float
) -> None:
    for at in range(len(median)):
        most, residual = np.float32(MOST_FOLLOWED) * spreads[at], residuals[at]
        move = share * weights[at] * (most if residual > most else -most if residual < -most else residual)
        median[at] += move if (move == move) & (forest[at] != 0) & (confirmed[at] == 0) else np.float32(0)

"""What standing forest looks like in one view, so that each pixel is measured against forest near it and like it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel
from ..base.packing import positions_of
from ..base.statistics import MAD_TO_DEVIATION
from .quantiles import median_and_deviation, sample_median, selected
from .settings import SignalKind
from .signal_history import FEWEST_FOREST_PIXELS

_LEAST_STANDING_SHARE, _WIDE_SHARE, _VALLEY_DEPTH = 0.1, 0.25, 0.25
_MOST_SAMPLES = 25_000
_NEAR_METRES = 7500
"""The side of the square in which forest counts as near. It is far wider than a clearing, which would hide itself."""
_PRIOR_SAMPLES = 50
"""It takes this many samples nearby to move a level half way from that of the whole view."""
_MOST_OFFSET = 2.0
"""How many deviations the forest nearby may lie from that of the whole view."""
_ONE_STAND_HECTARES = 200
"""Less thin forest than this may be one stand, which would be its own measure and hide its clearing."""


class Comparison(NamedTuple):
    """The level and the standard deviation of the residuals in dense and in thin forest, and their local offsets."""

    levels: Array
    deviations: Array
    offsets: Array
    """On the grid of the sample."""


def compare(
    residuals: Array, is_thin: Array, haze: Array, least_deviation: float, kind: SignalKind, spacing: float
) -> Comparison | None:
    """The comparison from a grid of samples `spacing` metres apart. None if too few of them are finite.

    Only the clearer half of the forest counts, so that haze does not widen the spread until nothing stands out.
    """
    is_used = np.isfinite(residuals)
    if np.count_nonzero(is_used) < FEWEST_FOREST_PIXELS:
        return None
    if haze.any():
        is_clear = is_used & (haze <= max(sample_median(selected(haze.ravel(), is_used.ravel())), 0.01))
        is_used = is_clear if np.count_nonzero(is_clear) >= FEWEST_FOREST_PIXELS else is_used

    in_dense, in_thin = _by_density(residuals.ravel(), is_used.ravel(), is_thin.ravel())

    def of_forest(sample: Array) -> tuple[float, float]:
        sample = sample if sample.size >= FEWEST_FOREST_PIXELS else residuals[is_used]
        return _level_and_deviation(sample[:: 1 + len(sample) // _MOST_SAMPLES].copy(), least_deviation, kind.most_skew)

    dense, has_thin = of_forest(in_dense), len(in_thin) >= FEWEST_FOREST_PIXELS
    levels, deviations = np.array([dense, of_forest(in_thin) if has_thin else dense], np.float32).T.copy()
    if len(in_thin) * spacing**2 < _ONE_STAND_HECTARES * 10_000:
        levels[1] = min(levels[1], levels[0] + _MOST_OFFSET * deviations[0])
    reach = round(_NEAR_METRES / spacing / 2)
    return Comparison(levels, deviations, _local_offsets(residuals, is_used, is_thin, levels, deviations[0], reach))


@kernel
def _by_density(residuals: Array, is_used: Array, is_thin: Array) -> tuple[Array, Array]:
    """The used residuals of dense forest, and of thin."""
    return selected(residuals, is_used & ~is_thin), residuals[positions_of(is_used & is_thin)]


def _level_and_deviation(residuals: Array, least: float, most_skew: float) -> tuple[float, float]:
    residuals = _without_wide_clearing(residuals, least)
    level, whole = median_and_deviation(residuals)
    deviation = whole
    for _ in range(2):
        level = sample_median(selected(residuals, residuals < level + 2.5 * max(deviation, least)))
        deviation = min(
            whole, most_skew * MAD_TO_DEVIATION * (level - sample_median(selected(residuals, residuals <= level)))
        )
    return level, max(deviation, least)


@kernel
def _local_offsets(
    residuals: Array, is_used: Array, is_thin: Array, levels: Array, deviation: np.float32, reach: int
) -> Array:
    """The mean of the ordinary residuals within `reach` of each sample, drawn towards 0 where they are few."""
    (rows, columns), side = residuals.shape, 2 * reach + 1
    offsets, most = np.empty((rows, columns), np.float32), np.float32(_MOST_OFFSET) * deviation
    # Running totals down each column, and then along the row.
    sums, counts = np.zeros(columns), np.zeros(columns, np.int32)
    all_sums, all_counts = np.zeros(columns + side), np.zeros(columns + side, np.int32)
    for row in range(-reach, rows):
        for own, sign in ((row + reach, 1), (row - reach - 1, -1)):
            if 0 <= own < rows:
                _add_ordinary(sums, counts, residuals[own], is_used[own], is_thin[own], levels, deviation, sign)
        if row >= 0:
            _run_along(all_sums[reach + 1 :], all_counts[reach + 1 :], sums, counts)
            _set_offsets(offsets[row], all_sums, all_sums[side:], all_counts, all_counts[side:], most)
    return offsets


@kernel
def _add_ordinary(
    sums: Array,
    counts: Array,
    residuals: Array,
    is_used: Array,
    is_thin: Array,
    levels: Array,
    deviation: np.float32,
    sign: int,
) -> None:
    dense, thin, widest = levels[0], levels[1], np.float32(3) * deviation
    for at in range(len(sums)):
        rest = residuals[at] - (thin if is_thin[at] else dense)
        is_ordinary = is_used[at] & (abs(rest) < widest)
        sums[at] += np.float32(sign) * rest if is_ordinary else np.float32(0)
        counts[at] += np.int32(sign) * np.int32(is_ordinary)


@kernel
def _run_along(all_sums: Array, all_counts: Array, sums: Array, counts: Array) -> None:
    total, count = 0.0, 0
    for at in range(len(sums)):
        total, count = total + sums[at], count + counts[at]
        all_sums[at], all_counts[at] = total, count
    all_sums[len(sums) :], all_counts[len(sums) :] = total, count


@kernel
def _set_offsets(offsets: Array, before: Array, after: Array, fewer: Array, more: Array, most: np.float32) -> None:
    for at in range(len(offsets)):
        offset = np.float32(after[at] - before[at]) / np.float32(more[at] - fewer[at] + _PRIOR_SAMPLES)
        offsets[at] = -most if offset < -most else most if offset > most else offset


def _without_wide_clearing(residuals: Array, deviation: float) -> Array:
    """The residuals without those of a clearing so wide that it would set the date's level, and hide itself.

    It is told by a group of pixels that is at its baseline, with a valley between it and a second group far above.
    """
    # What is counted as far above lies higher than this.
    if np.count_nonzero(residuals > 0.99 * deviation) <= _WIDE_SHARE * residuals.size:
        return residuals
    standing = selected(residuals, np.abs(residuals) < 3 * deviation)
    if standing.size < max(FEWEST_FOREST_PIXELS, _LEAST_STANDING_SHARE * residuals.size):
        return residuals
    deviations = (residuals - sample_median(standing)) / deviation
    group, valley, above = (
        np.count_nonzero((deviations >= low) & (deviations < high)) for low, high in ((-1, 1), (2.5, 4), (4, np.inf))
    )
    is_split = above > _WIDE_SHARE * residuals.size and valley < _VALLEY_DEPTH * min(group, above)
    return residuals[deviations < 3] if is_split else residuals

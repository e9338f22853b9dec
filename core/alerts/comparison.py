"""What standing forest looks like in one view, so that each pixel is measured against forest near it and like it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.statistics import MAD_TO_DEVIATION
from .quantiles import median_and_deviation, sample_median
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
        is_clear = is_used & (haze <= max(sample_median(haze[is_used]), 0.01))
        is_used = is_clear if np.count_nonzero(is_clear) >= FEWEST_FOREST_PIXELS else is_used

    def of_forest(is_alike: Array) -> tuple[float, float]:
        sample = residuals[is_used & is_alike]
        sample = sample if sample.size >= FEWEST_FOREST_PIXELS else residuals[is_used]
        return _level_and_deviation(sample[:: 1 + len(sample) // _MOST_SAMPLES].copy(), least_deviation, kind.most_skew)

    dense = of_forest(~is_thin)
    has_thin = np.count_nonzero(is_used & is_thin) >= FEWEST_FOREST_PIXELS
    levels, deviations = np.array([dense, of_forest(is_thin) if has_thin else dense], np.float32).T.copy()
    if np.count_nonzero(is_used & is_thin) * spacing**2 < _ONE_STAND_HECTARES * 10_000:
        levels[1] = min(levels[1], levels[0] + _MOST_OFFSET * deviations[0])
    rest = np.where(is_used, residuals - np.where(is_thin, levels[1], levels[0]), np.float32(np.nan))
    side = 2 * round(_NEAR_METRES / spacing / 2) + 1
    return Comparison(levels, deviations, _local_offsets(rest, deviations[0], side))


def _level_and_deviation(residuals: Array, least: float, most_skew: float) -> tuple[float, float]:
    residuals = _without_wide_clearing(residuals, least)
    level, whole = median_and_deviation(residuals)
    deviation = whole
    for _ in range(2):
        level = sample_median(residuals[residuals < level + 2.5 * max(deviation, least)])
        deviation = min(whole, most_skew * MAD_TO_DEVIATION * (level - sample_median(residuals[residuals <= level])))
    return level, max(deviation, least)


def _local_offsets(residuals: Array, deviation: float, side: int) -> Array:
    """The mean of the ordinary residuals in the square around each sample, drawn towards 0 where they are few."""
    is_ordinary = np.abs(residuals) < 3 * deviation
    parts = np.where(is_ordinary, residuals, np.float32(0)), is_ordinary.astype(np.float32)
    sums, counts = (ndimage.uniform_filter(part, side, mode="constant") for part in parts)
    offsets = sums / (counts + np.float32(_PRIOR_SAMPLES / side**2))
    return np.asarray(offsets.clip(-_MOST_OFFSET * deviation, _MOST_OFFSET * deviation), np.float32)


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

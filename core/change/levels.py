"""How high a change score lies on unchanged ground, how much it varies there, and how high change lies.

Every figure is a mean or a median, never a choice between cases, so it moves little when the scores move little.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.sampling import local_means
from ..base.statistics import robust_deviation

_CUT_SHARPNESS = 16
_WIDE_PIXELS = 2.0
_CLIPPING_ROUNDS = 2
_CLIPPING_DEVIATIONS = 3.5
_ONE_DEVIATION = 0.8413
"""The share of a normal distribution that lies under one standard deviation above its mean."""
_NOISE_DEVIATIONS = 3.0


@dataclass(frozen=True)
class Levels:
    """A score's median and upward standard deviation on unchanged ground, and how far change lies above it."""

    background: float
    deviation: float
    contrast: float
    """The height of change, in the score's units: about four standard deviations where there is only noise."""


def measure_levels(grid: Array, least_deviation: float) -> Levels:
    """Measure the levels on a `(rows, columns)` grid of scores, NaN on nodata, of which none or most may be change.

    `least_deviation` is in the score's units.
    """
    valid = ~np.isnan(grid)
    sample = grid[valid]
    # Wide, faint change hides in the noise and swells it. Local means set it apart long before it can be mapped.
    means = local_means(grid[None], valid, _WIDE_PIXELS)[0][valid]
    # The deviation is that of the upper side, where false change comes from: a length of few bands is very skewed.
    lows = (sample[_low_class(guide, least_deviation / 4)] for guide in (sample, means))
    medians, uppers = np.transpose([np.quantile(low, [0.5, _ONE_DEVIATION]) for low in lows])
    background, deviation = float(medians.min()), max(float((uppers - medians).min()), least_deviation)
    heights = (sample.astype(float) - background) / deviation
    heights = np.append(heights[heights > _NOISE_DEVIATIONS], _NOISE_DEVIATIONS + 1)
    # Weighing by the excess lets a little change outweigh the tail of much noise.
    typical = np.exp(np.average(np.log(heights), weights=heights - _NOISE_DEVIATIONS))
    return Levels(background, deviation, float(typical) * deviation)


def _low_class(values: Array, least_deviation: float) -> Array:
    """Which values lie under a gap in their distribution. With no gap, nearly all."""
    cuts, between = _variance_between(values)
    # Otsu's best cut leaps when two are nearly as good. The mean of the good ones does not.
    cut = np.average(cuts, weights=(between / max(between.max(), 1e-300)) ** _CUT_SHARPNESS + 1e-300)
    # Where that cut runs through the noise, the low side grows back over it.
    for _ in range(_CLIPPING_ROUNDS):
        low = values[values <= max(cut, values.min())]
        cut = np.median(low) + _CLIPPING_DEVIATIONS * max(float(robust_deviation(low)), least_deviation)
    return values <= cut


def _variance_between(values: Array) -> tuple[Array, Array]:
    """Cuts, and Otsu's measure of each. Extreme outliers do not get a side of their own."""
    counts, edges = np.histogram(values.clip(*np.percentile(values, [0.01, 99.99])), 512)
    below, total = np.cumsum(counts)[:-1], counts.sum()
    moment = np.cumsum(counts * np.arange(len(counts)), dtype=float)
    return edges[1:-1], (moment[-1] * below / total - moment[:-1]) ** 2 / np.maximum(below * (total - below), 1)

"""The noise around each segment. Haze and smoke are uneven, so one figure cannot speak for a whole scene."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array

_CELL = 16
_MOST_CELLS = 256
"""The most cells along a side. A larger scene gets larger cells."""
_WIDTH_CELLS = 1.5
_SCENE_CELLS = 1.0
"""The scene's own noise weighs as much as this many whole cells in every neighbourhood."""
_LOG_OF_HALF_NORMAL = -0.635
"""The mean logarithm of the size of a standard normal value."""
_LEAST = 0.01
"""The smallest size that is told from zero, as a share of the typical change."""
_FADE = np.log([1.5, 2.5])
"""The ratios to the scene's noise between which the local noise takes over. Chance gives smaller ones."""


def local_deviations(along: Array, pixels: Array, windows: Array, overall: float) -> Array:
    """The standard deviation of the noise around each of the segments, whose `windows` are `(n, 4)`.

    `along` is their change, on which clearing is positive, and `pixels` their weight. Only what went the other way
    is taken for noise, so a wide clearing does not hide itself. Where that is scarce, or differs little from the
    scene's noise, the answer is exactly `overall`.
    """
    cell = max(_CELL, -(-int(windows[:, 2:].max()) // _MOST_CELLS))
    rows, columns = ((windows[:, :2] + windows[:, 2:]) // (2 * cell)).T
    shape = rows.max() + 1, columns.max() + 1
    cells = rows * shape[1] + columns
    # One large segment, such as a shadow, is one view of the noise.
    weights = np.minimum(pixels, _CELL**2) / _CELL**2 * (along <= 0)
    if not weights.any():
        return np.full(len(along), overall)
    sizes = np.log(np.maximum(-along, _LEAST)) - _LOG_OF_HALF_NORMAL
    usual = np.average(sizes, weights=weights)
    total, support = (
        ndimage.gaussian_filter(np.bincount(cells, own, np.prod(shape)).reshape(shape), _WIDTH_CELLS, mode="constant")
        for own in (weights * (sizes - usual), weights)
    )
    excess = total / (support + _SCENE_CELLS / (2 * np.pi * _WIDTH_CELLS**2))
    share = np.interp(np.abs(excess), _FADE, [0, 1])
    return np.asarray((overall + share * (np.exp(usual + excess) - overall))[rows, columns])

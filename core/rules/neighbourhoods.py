"""The forest around each segment. Haze and smoke are uneven, so one figure cannot speak for a whole scene."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array

_CELL = 16
_MOST_CELLS = 256
"""The most cells along a side. A larger scene gets larger cells."""
_WIDTH_CELLS = 1.5
_SCENE_SUPPORT = 1 / (2 * np.pi * _WIDTH_CELLS**2)
"""The whole scene weighs as much as one full cell at the centre of every neighbourhood."""
_LOG_OF_HALF_NORMAL = -0.635
"""The mean logarithm of the size of a standard normal value."""
_LEAST_CHANGE = 0.01
_NOISE_RATIOS = (1.5, 2.5)
"""The ratios of the scene's noise to the local one between which the local takes over. Chance gives smaller ones."""


class Neighbourhoods:
    """Local means over segments, from their `(n, 4)` windows and the `pixels` of each that count."""

    def __init__(self, windows: Array, pixels: Array) -> None:
        cell = max(_CELL, -(-int(windows[:, 2:].max()) // _MOST_CELLS))
        rows, columns = ((windows[:, :2] + windows[:, 2:]) // (2 * cell)).T
        self._shape = rows.max() + 1, columns.max() + 1
        self._cells = rows * self._shape[1] + columns
        # One large segment, such as a shadow, is only one view of its surroundings.
        self._weights = np.minimum(pixels / _CELL**2, 1)

    def excess(self, values: Array, chosen: Array | bool = True) -> tuple[Array, float]:
        """By how much the `chosen` values around each segment exceed their mean over the scene; and that mean."""
        weights = self._weights * chosen
        mean = float((weights * values).sum() / max(weights.sum(), 1e-12))
        total, support = (self._smoothed(own) for own in (weights * (values - mean), weights))
        return (total / (support + _SCENE_SUPPORT)).take(self._cells), mean

    def noise(self, along: Array, overall: float) -> Array:
        """The standard deviation of the noise around each segment, from changes in shares of the typical one.

        Only what went the other way is taken for noise, so a wide clearing does not hide itself. The answer is
        `overall` unless that is clearly less than elsewhere. It is never more: regrowth goes the other way too.
        """
        excess, mean = self.excess(np.log(np.maximum(-along, _LEAST_CHANGE)) - _LOG_OF_HALF_NORMAL, along <= 0)
        share = np.interp(-excess, np.log(_NOISE_RATIOS), [0, 1])
        return np.asarray(overall + share * np.minimum(np.exp(mean + excess) - overall, 0))

    def _smoothed(self, values: Array) -> Array:
        sums = np.bincount(self._cells, values, self._shape[0] * self._shape[1]).reshape(self._shape)
        return np.asarray(ndimage.gaussian_filter(sums, _WIDTH_CELLS, mode="constant"))

"""Finding a straight step in an image's level, such as a mosaic's seam leaves."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array

_ANGLES = 90
_STRETCHES = 8
"""The stretches in which a line as long as the image's shorter side is tested."""
_FEWEST_STRETCHES = 6
_GAP, _BAND = 1, 4
"""Pixels on each side of the line that are skipped, and that are averaged."""


def has_straight_step(values: Array, least: float) -> bool:
    """Whether a small `(rows, columns)` map, NaN where unknown, steps by `least` all along some long straight line."""
    rows, columns = np.nonzero(~np.isnan(values))
    known, stretch, reach = values[rows, columns], max(min(values.shape) / _STRETCHES, 4), _GAP + _BAND
    if len(known) == 0:
        return False
    for angle in np.linspace(0, np.pi, _ANGLES, endpoint=False):
        across = np.rint(rows * np.sin(angle) + columns * np.cos(angle)).astype(np.intp)
        along = rows * np.cos(angle) - columns * np.sin(angle)
        across, along = across - across.min() + reach, ((along - along.min()) / stretch).astype(np.intp)
        shape = (across.max() + reach + 1, along.max() + 1)
        sums, counts = (
            np.bincount(across * shape[1] + along, weights, shape[0] * shape[1]).reshape(shape).cumsum(axis=0)
            for weights in (known, None)
        )
        totals, sizes = sums[_BAND:] - sums[:-_BAND], counts[_BAND:] - counts[:-_BAND]
        means = np.where(sizes >= _BAND * stretch / 4, totals / np.maximum(sizes, 1), np.nan)
        steps = means[_BAND + 2 * _GAP :] - means[: -_BAND - 2 * _GAP]
        tested = (~np.isnan(steps)).sum(axis=1)
        agreeing = np.maximum((steps >= least).sum(axis=1), (steps <= -least).sum(axis=1))
        # One stretch in six may fail, where a clearing lies on the line.
        if ((agreeing >= _FEWEST_STRETCHES) & (agreeing >= tested * 5 / 6)).any():
            return True
    return False

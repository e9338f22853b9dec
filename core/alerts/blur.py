"""A Gaussian blur that passes over gaps."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Sliceable, per_neighbourhood
from ..base.compiled import kernel


def gaussian(width: float) -> Array:
    """The weights of a blur whose standard deviation is `width` pixels."""
    reach = int(3 * width + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2).astype(np.float32)
    return np.asarray(weights / weights.sum())


def blurred(values: Sliceable, width: float) -> Sliceable:
    """A map under a Gaussian blur. Its gaps stay gaps."""
    weights = gaussian(width)

    def blur(tile: Array) -> Array:
        return local_means(np.ascontiguousarray(tile, np.float32), weights)

    return per_neighbourhood(blur, values, margin=len(weights) // 2, dtype=np.float32)


@kernel
def local_means(values: Array, weights: Array) -> Array:
    """The weighted mean of the finite values around each. scipy's blur, which cannot skip gaps, is far slower."""
    (rows, columns), reach = values.shape, len(weights) // 2
    means = np.empty((rows, columns), np.float32)
    down, across = np.empty((2, columns + 2 * reach), np.float32), np.empty((2, columns), np.float32)
    sums, counts = down[0, reach : reach + columns], down[1, reach : reach + columns]
    for row in range(rows):
        _clear(down.ravel())
        _clear(across.ravel())
        for step in range(len(weights)):
            _add_finite(sums, counts, values[_mirrored(row + step - reach, rows)], weights[step])
        for kind in range(2):
            line = down[kind]
            for step in range(reach):
                line[step] = line[reach + _mirrored(step - reach, columns)]
                line[reach + columns + step] = line[reach + _mirrored(columns + step, columns)]
            for step in range(len(weights)):
                _add_weighted(across[kind], line[step : step + columns], weights[step])
        _divide_where_finite(means[row], across[0], across[1], values[row])
    return means


@kernel
def _clear(values: Array) -> None:
    for at in range(len(values)):
        values[at] = 0


@kernel
def _add_finite(sums: Array, counts: Array, values: Array, weight: np.float32) -> None:
    for at in range(len(values)):
        is_finite = abs(values[at]) < np.float32(np.inf)
        sums[at] += values[at] * weight if is_finite else np.float32(0)
        counts[at] += weight if is_finite else np.float32(0)


@kernel
def _add_weighted(sums: Array, values: Array, weight: np.float32) -> None:
    for at in range(len(values)):
        sums[at] += values[at] * weight


@kernel
def _divide_where_finite(means: Array, sums: Array, counts: Array, values: Array) -> None:
    for at in range(len(values)):
        mean = sums[at] / counts[at]
        means[at] = mean if abs(values[at]) < np.float32(np.inf) else np.float32(np.nan)


@kernel
def _mirrored(position: int, length: int) -> int:
    position %= 2 * length
    return min(position, 2 * length - 1 - position)

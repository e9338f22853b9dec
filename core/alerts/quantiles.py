"""Quantiles of each pixel's dates, and of large samples, quicker than a general sort gives them."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel

_PIXELS_AT_ONCE = 2**15
_GUESSED_FROM, _THINNING = 1000, 10


def middle_of(values: Array) -> float:
    """The median of `(n,)` finite values."""
    near, below = _near_the_middle(values)
    half = len(values) // 2 - below
    parted = np.partition(near, half)
    return float(parted[half] if len(values) % 2 else (parted[half] + parted[:half].max()) / 2)


def _near_the_middle(values: Array) -> tuple[Array, int]:
    """A range of the values that holds the middle ones, and how many lie below it. A few of them say where to look."""
    if len(values) >= _GUESSED_FROM * _THINNING:
        few = np.sort(values[:: len(values) // _GUESSED_FROM])
        low, high = few[int(0.44 * len(few))], few[int(0.56 * len(few))]
        is_below = values < low
        near, below = values[np.flatnonzero((values <= high) & ~is_below)], np.count_nonzero(is_below)
        if below < len(values) // 2 < below + len(near):
            return near, int(below)
    return values, 0


def median_and_upper_quartile(stack: Array, fewest: int) -> tuple[Array, Array]:
    """As `nanquantile` along the first axis; NaN where fewer than `fewest` values are finite."""
    dates = np.asarray(stack, np.float32).reshape(len(stack), -1)
    starts = range(0, max(dates.shape[1], 1), _PIXELS_AT_ONCE)
    parts = [_quantiles(_ranked(dates[:, start : start + _PIXELS_AT_ONCE]), fewest) for start in starts]
    median, upper = np.concatenate(parts, axis=1).reshape(2, *stack.shape[1:])
    return median, upper


@cache
def _sorting_network(count: int) -> list[tuple[int, int]]:
    """Places to compare and swap, by Batcher's merge exchange. Being fixed, they sort many pixels at once."""
    pairs, highest = [], 1 << (max(count - 1, 1).bit_length() - 1)
    bit = highest
    while bit:
        top, wanted, distance = highest, 0, bit
        while distance:
            pairs += [(low, low + distance) for low in range(count - distance) if low & bit == wanted]
            top, wanted, distance = top // 2, bit, top - bit
        bit //= 2
    return pairs


def _ranked(dates: Array) -> Array:
    """Sorted along the first axis, with infinity last in place of NaN."""
    rows = list(np.fmin(dates, np.float32(np.inf)))
    spare = np.empty_like(rows[0])
    for low, high in _sorting_network(len(rows)):
        np.minimum(rows[low], rows[high], out=spare)
        np.maximum(rows[low], rows[high], out=rows[high])
        rows[low], spare = spare, rows[low]
    return np.array(rows)


@kernel
def _quantiles(ranked: Array, fewest: int) -> Array:
    found = np.full((2, ranked.shape[1]), np.nan, np.float32)
    for pixel in range(ranked.shape[1]):
        count = len(ranked)
        while count and ranked[count - 1, pixel] == np.inf:
            count -= 1
        for row in range(2 if count >= fewest else 0):
            quarters = (count - 1) * (2 + row)
            below, above = ranked[quarters // 4, pixel], ranked[(quarters + 3) // 4, pixel]
            found[row, pixel] = below + (above - below) * (quarters % 4 / 4)
    return found

"""Quantiles of each pixel's dates, and of large samples. numpy's are several times slower: see `docs/speed.md`."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel
from ..base.statistics import MAD_TO_DEVIATION

_PIXELS_AT_ONCE = 256
"""The pixels that are sorted together. All their dates fit the processor's nearest cache."""
_GUESSED_FROM, _THINNING = 400, 10
_LAST = np.float32(np.inf)


def sample_median(values: Array) -> float:
    """The median of `(n,)` finite values."""
    near, below = _near_the_middle(values)
    half = len(values) // 2 - below
    parted = np.partition(near, half)
    return float(parted[half] if len(values) % 2 else (parted[half] + parted[:half].max()) / 2)


def median_and_deviation(values: Array) -> tuple[float, float]:
    """The median, and the standard deviation that the median deviation implies."""
    centre = sample_median(values)
    return centre, MAD_TO_DEVIATION * sample_median(np.abs(values - centre))


@kernel
def selected(values: Array, is_chosen: Array) -> Array:
    """`values[is_chosen]` of a row, several times as quick where the choice has no pattern."""
    chosen, count = np.empty(len(values) + 1, values.dtype), np.uint64(0)
    for at in range(len(values)):
        chosen[count] = values[at]
        count += np.uint64(is_chosen[at])
    return chosen[:count]


def _near_the_middle(values: Array) -> tuple[Array, int]:
    """A range of the values that holds the middle ones, and how many lie below it. A few of them say where to look."""
    if len(values) >= _GUESSED_FROM * _THINNING:
        few = np.sort(values[:: len(values) // _GUESSED_FROM])
        low, high = few[int(0.44 * len(few))], few[int(0.56 * len(few))]
        is_below = values < low
        near, below = selected(values, (values <= high) & ~is_below), np.count_nonzero(is_below)
        if below < len(values) // 2 < below + len(near):
            return near, int(below)
    return values, 0


def median_and_upper_quartile(stack: Array, fewest: int) -> tuple[Array, Array]:
    """The median and upper quartile along the first axis, without NaN; NaN where under `fewest` values are finite."""
    dates = np.ascontiguousarray(stack, np.float32).reshape(len(stack), -1)
    median, upper = _quantiles(dates, _sorting_network(len(dates)), fewest).reshape(2, *stack.shape[1:])
    return median, upper


@cache
def _sorting_network(count: int) -> Array:
    """`(n, 2)` places to compare and swap, by Batcher's merge exchange. Being fixed, they sort many pixels at once."""
    pairs, highest = [], 1 << (max(count - 1, 1).bit_length() - 1)
    bit = highest
    while bit:
        top, wanted, distance = highest, 0, bit
        while distance:
            pairs += [(low, low + distance) for low in range(count - distance) if low & bit == wanted]
            top, wanted, distance = top // 2, bit, top - bit
        bit //= 2
    return np.array(pairs, np.int64).reshape(-1, 2)


@kernel
def _quantiles(dates: Array, network: Array, fewest: int) -> Array:
    found = np.full((2, dates.shape[1]), np.nan, np.float32)
    ranked, counts = np.zeros((len(dates), _PIXELS_AT_ONCE), np.float32), np.empty(_PIXELS_AT_ONCE, np.int32)
    for start in range(0, dates.shape[1], _PIXELS_AT_ONCE):
        counts[:] = 0
        for date in range(len(dates)):
            _copy_and_count(dates[date][start : start + _PIXELS_AT_ONCE], ranked[date], counts)
        for pair in range(len(network)):
            _put_in_order(ranked[network[pair, 0]], ranked[network[pair, 1]])
        for pixel in range(min(_PIXELS_AT_ONCE, dates.shape[1] - start)):
            for row in range(2 if counts[pixel] >= fewest else 0):
                quarters = (counts[pixel] - 1) * (2 + row)
                below, above = ranked[quarters // 4, pixel], ranked[(quarters + 3) // 4, pixel]
                found[row, start + pixel] = below + (above - below) * (quarters % 4 / 4)
    return found


@kernel
def _copy_and_count(values: Array, copy: Array, counts: Array) -> None:
    """Copy one date's values and count them. NaN is not counted, and becomes infinity, which sorts last."""
    for pixel in range(len(values)):
        is_seen = values[pixel] < _LAST
        copy[pixel] = values[pixel] if is_seen else _LAST
        counts[pixel] += np.int32(is_seen)


@kernel
def _put_in_order(lower: Array, higher: Array) -> None:
    for pixel in range(len(lower)):
        one, other = lower[pixel], higher[pixel]
        lower[pixel], higher[pixel] = one if one < other else other, one if one > other else other

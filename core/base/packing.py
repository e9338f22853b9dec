"""Packing a tile as runs of equal values, which is many times as quick as compressing it.

A packed tile is the runs' values, then each run's length less one, in a byte. Where that would be no smaller, it is
the plain values. A tile of zeros is empty.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array
from .compiled import kernel

_LONGEST = 256


def packed(tile: Array) -> Array:
    """The bytes of a contiguous tile. Values go by their bits, so that NaN equals NaN."""
    return _packed(tile.reshape(-1).view(f"u{tile.itemsize}"))


def unpacked(data: Array, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """A new array of the tile that `packed` gave these bytes for."""
    tile = np.empty(shape, dtype)
    if len(data) == tile.nbytes:
        tile.reshape(-1).view(np.uint8)[:] = data
    else:
        bits, count = f"u{tile.itemsize}", len(data) // (tile.itemsize + 1)
        _fill(tile.reshape(-1).view(bits), data[: len(data) - count].view(bits), data[len(data) - count :])
    return tile


@kernel
def positions_of(is_set: Array) -> Array:
    """Where a contiguous row of booleans is set. If few are, that is several times as quick as by `flatnonzero`."""
    words, count = is_set[: len(is_set) // 8 * 8].view(np.uint64), np.uint64(0)
    positions = np.empty(len(is_set) + 1, np.int32)
    for word in range(len(words) + 1):
        for at in range(8 * word, min(8 * word + 8, len(is_set)) if word == len(words) or words[word] else 0):
            positions[count] = at
            count += np.uint64(is_set[np.uint64(at)])
    return positions[:count]


@kernel
def _mark_ends(values: Array, following: Array, is_last: Array) -> None:
    for at in range(len(following)):
        is_last[at] = values[at] != following[at]


@kernel
def _packed(values: Array) -> Array:
    # The marks are read eight at a time, since most are 0.
    words = np.zeros(len(values) // 8 + 1, np.uint64)
    is_last, count = words.view(np.uint8), np.int64(0)
    _mark_ends(values, values[1:], is_last)
    if not (values[0] or words.any()):
        return np.empty(0, np.uint8)
    is_last[_LONGEST - 1 : len(values) : _LONGEST] = is_last[len(values) - 1] = 1
    for marks in words:
        count += np.int64(marks * np.uint64(0x0101010101010101) >> np.uint64(56))
    if count * (values.itemsize + 1) >= len(values) * values.itemsize:
        return values.view(np.uint8).copy()
    runs, ends, run = np.empty(count + 1, values.dtype), np.empty(count + 1, np.uint8), np.uint64(0)
    for word in range(len(words)):
        for at in range(8 * word, min(8 * word + 8, len(values)) if words[word] else 0):
            runs[run], ends[run] = values[np.uint64(at)], at
            run += is_last[np.uint64(at)]
    data, last = np.empty(count * (values.itemsize + 1), np.uint8), np.uint8(255)
    data[: len(data) - count] = runs[:count].view(np.uint8)
    for at in range(count):
        data[len(data) - count + at], last = ends[at] - last - 1, ends[at]
    return data


@kernel
def _fill(tile: Array, values: Array, lengths: Array) -> None:
    start, size = np.uint64(0), np.uint64(len(tile))
    for run in range(len(values)):
        stop, value = min(start + lengths[run] + np.uint64(1), size), values[run]
        # Whole steps of 16 may pass the run's end. The next run mends that, and no loop has a remainder to guess at.
        while start < stop and start + np.uint64(16) <= size:
            for step in range(np.uint64(16)):
                tile[start + step] = value
            start += np.uint64(16)
        for at in range(start, stop):
            tile[at] = value
        start = stop
    tile[start:] = 0

"""Statistics of each segment's histogram, exact also for segments that span tiles."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel
from ..base.row_buffer import RowBuffer

LEVELS = 256
_ROWS_AT_ONCE = 250_000

Statistics = Callable[[Array, Array, Array, int], Array]
"""A function from sparse histograms' labels, codes and counts, and the number of labels, to `(statistics, labels)`."""


def grey_levels(grey: Array) -> Array:
    """Values rounded and clipped to whole numbers from 0 to 255, and -1 for nodata."""
    return np.nan_to_num(np.rint(grey).clip(0, LEVELS - 1), copy=False, nan=-1).astype(np.int32)


def entropy(labels: Array, _codes: Array, counts: Array, count: int) -> Array:
    """Each label's Shannon entropy in bits as `(1, count)`, NaN if it has no pixel. A `Statistics` function."""
    total = np.bincount(labels, counts, count)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(np.log2(total) - np.bincount(labels, counts * np.log2(counts), count) / total, 0)[None]


class HistogramTotals:
    """Statistics of segments' histograms, gathered by tile. Only segments that span tiles keep their histogram."""

    def __init__(self, statistics: Statistics, codes: int, count: int) -> None:
        self._statistics, self._codes = statistics, codes
        nothing = np.empty(0, np.int32)
        self._values = statistics(nothing, nothing, nothing, count)
        self._unfinished = RowBuffer(np.empty((0, 3), np.int32))

    def of_tile(self, local: Array, codes: Array, present: Array, whole: Array) -> tuple[Array, Array]:
        """A tile's statistics and unfinished histograms, for `add`. `whole` marks labels wholly in it. Thread-safe."""
        rows = _code_counts(local.ravel(), codes.ravel(), len(present), self._codes)
        unfinished = rows[~whole[rows[:, 0]]]
        unfinished[:, 0] = present[unfinished[:, 0]]
        return self._statistics(rows[:, 0], rows[:, 1], rows[:, 2], len(present)), unfinished

    def add(self, present: Array, values: Array, unfinished: Array) -> None:
        """Enter what `of_tile` gave for a tile whose segments are `present`. Not safe on several threads."""
        self._values[:, present] = values
        self._unfinished.add(unfinished)

    def settle(self, complete: Array) -> None:
        """Work out the segments that no later tile has, a boolean for each, and let go of their histograms."""
        every = self._unfinished.finish()
        ready = complete[every[:, 0]]
        self._unfinished = RowBuffer(every)
        self._unfinished.add(every[~ready])
        self._work_out(every[ready])

    def values(self) -> Array:
        """The `(statistics, segments)` results, once every tile is in. Nothing may be added afterwards."""
        self._work_out(self._unfinished.finish())
        return self._values

    def _work_out(self, every: Array) -> None:
        batches = -(-len(every) // _ROWS_AT_ONCE)
        for batch in range(batches):
            rows = every[every[:, 0] % batches == batch]
            keys, key_of_row = np.unique(rows[:, 0].astype(np.int64) * self._codes + rows[:, 1], return_inverse=True)
            labels, label_of_key = np.unique(keys // self._codes, return_inverse=True)
            self._values[:, labels] = self._statistics(
                label_of_key, keys % self._codes, np.bincount(key_of_row, rows[:, 2]), len(labels)
            )


@kernel
def _code_counts(local: Array, codes: Array, count: int, possible: int) -> Array:
    """`(m, 3)` rows of compact label, code and count. Labels and codes under 0 are skipped."""
    starts = np.zeros(count + 2, np.int32)
    for pixel in range(len(local)):
        if local[pixel] >= 0 and codes[pixel] >= 0:
            starts[local[pixel] + 2] += 1
    for label in range(count):
        starts[label + 2] += starts[label + 1]
    grouped = np.empty(len(local), np.int32)
    for pixel in range(len(local)):
        if local[pixel] >= 0 and codes[pixel] >= 0:
            grouped[starts[local[pixel] + 1]] = codes[pixel]
            starts[local[pixel] + 1] += 1

    histogram = np.zeros(possible, np.int32)
    rows = np.empty((len(local) + 1, 3), np.int32)
    written = 0
    for label in range(count):
        for position in range(starts[label], starts[label + 1]):
            histogram[grouped[position]] += 1
        for position in range(starts[label], starts[label + 1]):
            code = grouped[position]
            rows[written, 0], rows[written, 1], rows[written, 2] = label, code, histogram[code]
            written += histogram[code] > 0
            histogram[code] = 0
    return rows[:written]

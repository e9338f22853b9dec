"""The entropy of each segment's grey levels, exact also for segments that span tiles."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel

LEVELS = 256


@kernel
def level_counts(local: Array, levels: Array, count: int) -> Array:
    """`(m, 3)` rows of compact label, level and pixels. Levels under 0 are skipped."""
    starts = np.zeros(count + 2, np.int32)
    for pixel in range(len(local)):
        if local[pixel] >= 0 and levels[pixel] >= 0:
            starts[local[pixel] + 2] += 1
    for label in range(count):
        starts[label + 2] += starts[label + 1]
    grouped = np.empty(len(local), np.int32)
    for pixel in range(len(local)):
        if local[pixel] >= 0 and levels[pixel] >= 0:
            grouped[starts[local[pixel] + 1]] = levels[pixel]
            starts[local[pixel] + 1] += 1

    histogram = np.zeros(LEVELS, np.int32)
    rows = np.empty((len(local) + 1, 3), np.int32)
    written = 0
    for label in range(count):
        for position in range(starts[label], starts[label + 1]):
            histogram[grouped[position]] += 1
        for position in range(starts[label], starts[label + 1]):
            level = grouped[position]
            rows[written, 0], rows[written, 1], rows[written, 2] = label, level, histogram[level]
            written += histogram[level] > 0
            histogram[level] = 0
    return rows[:written]


def entropy_of(labels: Array, pixels: Array, count: int) -> Array:
    """Bits for labels 0 to `count - 1`, from one entry for each label's level. NaN without any."""
    total = np.bincount(labels, pixels, count)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(np.log2(total) - np.bincount(labels, pixels * np.log2(pixels), count) / total, 0)


class EntropyTotals:
    """Takes finished entropies from tiles, and keeps histograms only for the segments that span them."""

    def __init__(self, count: int) -> None:
        self._bits = np.full(count, np.nan)
        self._unfinished = [np.empty((0, 3), np.int32)]

    @staticmethod
    def of_tile(local: Array, grey: Array, present: Array, whole: Array) -> tuple[Array, Array]:
        """Entropies in the tile, and the histograms of its segments that are not `whole`."""
        levels = np.nan_to_num(np.rint(grey).clip(0, LEVELS - 1), copy=False, nan=-1).astype(np.int32)
        rows = level_counts(local.ravel(), levels.ravel(), len(present))
        unfinished = rows[~whole[rows[:, 0]]]
        unfinished[:, 0] = present[unfinished[:, 0]]
        return entropy_of(rows[:, 0], rows[:, 2], len(present)), unfinished

    def add(self, present: Array, bits: Array, unfinished: Array) -> None:
        self._bits[present] = bits
        self._unfinished.append(unfinished)

    def bits(self) -> Array:
        rows = np.concatenate(self._unfinished)
        keys, position = np.unique(rows[:, 0].astype(np.int64) * LEVELS + rows[:, 1], return_inverse=True)
        labels, position_of_key = np.unique(keys // LEVELS, return_inverse=True)
        self._bits[labels] = entropy_of(position_of_key, np.bincount(position, rows[:, 2]), len(labels))
        return self._bits

"""Adding values up over labels, tile by tile."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.compiled import kernel, unsigned
from ..base.progress import SILENT, Progress
from ..base.tiles import each_tile
from ..regions.seams import Labels


def compact_labels(labels: Array) -> tuple[Array, Array]:
    """A tile's labels renumbered from 0 (-1 outside), and the `label - 1` that each stands for."""
    return counted_labels(labels)[:2]


def counted_labels(labels: Array) -> tuple[Array, Array, Array]:
    """As `compact_labels`, with the pixels that each has in the tile."""
    return _compact(np.ascontiguousarray(labels, np.int32), np.zeros(int(labels.max()) + 1, np.int32))


@kernel
def _compact(labels: Array, numbers: Array) -> tuple[Array, Array, Array]:
    local = np.empty(labels.shape, np.int32)
    present, sizes = np.empty(labels.size, np.int32), np.empty(labels.size + 1, np.int32)
    count = last = number = run = sizes[0] = 0
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            label = labels[row, column]
            if label != last:
                sizes[unsigned(number)] += run
                if label > 0 and numbers[unsigned(label)] == 0:
                    present[count] = label - 1
                    count += 1
                    numbers[label], sizes[count] = count, 0
                last, number, run = label, numbers[label], 0
            local[row, column] = number - 1
            run += 1
    sizes[number] += run
    return local, present[:count].copy(), sizes[1 : count + 1].copy()


@kernel
def _sum_by_label(local: Array, values: Array, count: int) -> Array:
    """A run of one label is added up first, which spares each pixel a trip to memory."""
    totals = np.zeros((2, count + 1))
    last, total, seen = -1, 0.0, 0
    for row in range(local.shape[0]):
        for column in range(local.shape[1]):
            label, value = local[row, column], values[row, column]
            if label != last:
                totals[0, unsigned(last + 1)] += total
                totals[1, unsigned(last + 1)] += seen
                last, total, seen = label, 0.0, 0
            if value == value:
                total += value
                seen += 1
    totals[0, last + 1] += total
    totals[1, last + 1] += seen
    return totals[:, 1:]


def sum_by_label(local: Array, values: Array, count: int) -> Array:
    """`(2, count)`: the sum of each compact label's values, and how many were not NaN."""
    return _sum_by_label(
        local, np.ascontiguousarray(values, np.float64 if values.dtype == np.float64 else np.float32), count
    )


def label_totals(labels: Labels, *maps: Sliceable, progress: Progress = SILENT) -> Array:
    """`(1 + len(maps), labels.count)`: each label's pixels, then its sum of each map."""

    def add_up(window: Window) -> tuple[Array, Array]:
        local, present, sizes = counted_labels(labels.map[window.index])
        totals = np.empty((1 + len(maps), len(present)))
        if len(present):
            totals[0] = sizes
            for row, values in enumerate(maps, 1):
                totals[row] = sum_by_label(local, values[window.index], len(present))[0]
        return present, totals

    totals = np.zeros((1 + len(maps), labels.count))
    for _, (present, part) in each_tile(add_up, labels.shape, progress):
        totals[:, present] += part
    return totals


def label_maxima(labels: Labels, values: Sliceable, progress: Progress = SILENT) -> Array:
    """Each label's largest value in a map that is mostly zero and never negative."""

    def nonzero(window: Window) -> tuple[Array, Array]:
        tile = values[window.index]
        return labels.map[window.index][tile > 0], tile[tile > 0]

    maxima = np.zeros(labels.count + 1, values.dtype)
    for _, (owners, found) in each_tile(nonzero, labels.shape, progress):
        np.maximum.at(maxima, owners, found)
    return maxima[1:]


def label_windows(labels: Labels, progress: Progress = SILENT) -> Array:
    """`(labels.count, 4)`: the smallest window around each label. An absent label's is empty."""

    def bound(window: Window) -> tuple[Array, Array]:
        local, present = compact_labels(labels.map[window.index])
        return present, _windows(local, len(present)) + np.tile(window[:2], 2)

    windows = np.tile(np.array([*labels.shape, 0, 0]), (labels.count, 1))
    for _, (present, part) in each_tile(bound, labels.shape, progress):
        windows[present, :2] = np.minimum(windows[present, :2], part[:, :2])
        windows[present, 2:] = np.maximum(windows[present, 2:], part[:, 2:])
    return windows


@kernel
def _windows(local: Array, count: int) -> Array:
    windows = np.zeros((count, 4), np.int64)
    for row in range(local.shape[0]):
        for column in range(local.shape[1]):
            label = local[row, column]
            if label >= 0:
                if windows[label, 2] == 0:
                    windows[label, 0], windows[label, 1] = row, column
                windows[label, 1], windows[label, 2] = min(windows[label, 1], column), row + 1
                windows[label, 3] = max(windows[label, 3], column + 1)
    return windows


def count_where(chosen: Sliceable, progress: Progress = SILENT) -> int:
    """How many pixels of a boolean map are set."""
    return sum(
        count for _, count in each_tile(lambda window: np.count_nonzero(chosen[window.index]), chosen.shape, progress)
    )


def label_majorities(labels: Labels, classes: Sliceable, progress: Progress = SILENT) -> Array:
    """Each label's commonest value in a map of bytes; 0 for an absent label."""

    def tally(window: Window) -> tuple[Array, Array]:
        return np.unique(labels.map[window.index].astype(np.int64) * 256 + classes[window.index], return_counts=True)

    keys, counts = map(np.concatenate, zip(*(part for _, part in each_tile(tally, labels.shape, progress))))
    keys, position = np.unique(keys, return_inverse=True)
    rising = keys[np.argsort(np.bincount(position, counts), kind="stable")]
    majorities = np.zeros(labels.count + 1, int)
    majorities[rising // 256] = rising % 256  # Of repeated indices the last, and so the commonest, stays.
    return majorities[1:]


def area_by_value(
    values: Sliceable, wanted: Sequence[int], pixel_area: Sliceable, progress: Progress = SILENT
) -> Array:
    """The area of each of the `wanted` values in a map, in the unit of the map `pixel_area`."""

    def add_up(window: Window) -> Array:
        tile, areas = values[window.index], pixel_area[window.index]
        return np.array([areas.sum(where=tile == value, dtype=np.float64) for value in wanted])

    return sum((part for _, part in each_tile(add_up, values.shape, progress)), np.zeros(len(wanted)))

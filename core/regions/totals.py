"""Adding values up over labels, tile by tile."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.compiled import kernel, unsigned
from ..base.progress import SILENT, Progress
from ..base.runs import Runs, runs_in
from ..base.tiles import each_tile, map_tiles
from .seams import Labels


def compact_labels(labels: Array) -> tuple[Array, Array, Array]:
    """A tile's labels renumbered from 0 (-1 outside), the `label - 1` that each stands for, and its pixel count."""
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


def sums_of_runs(labels: Runs, values: Array) -> Array:
    """The sum of a map's values on each run, and how many were not NaN, as `(2, runs)`. Label 0 is skipped."""
    kind = np.float64 if values.dtype == np.float64 else np.float32
    return _sums_of_runs(labels.stops, labels.values, np.ascontiguousarray(values, kind).ravel())


@kernel
def _sums_of_runs(stops: Array, labels: Array, values: Array) -> Array:
    sums, stop = np.zeros((2, len(stops))), np.uint64(0)
    for run in range(len(stops)):
        start, stop = stop, np.uint64(stops[run])
        if labels[run] == 0:
            continue
        total, seen = 0.0, np.float64(stop - start)
        for pixel in range(start, stop):
            if values[pixel] == values[pixel]:
                total += values[pixel]
            else:
                seen -= 1
        sums[0, run], sums[1, run] = total, seen
    return sums


@kernel
def add_by_label(totals: Array, labels: Array, parts: Array) -> None:
    """Add the columns of `parts` to those of `totals`, where the first column is that of label 1."""
    for row in range(len(parts)):
        for run in range(len(labels)):
            if labels[run] > totals.shape[1]:
                raise IndexError("there are more labels than were counted")
            if labels[run] > 0:
                totals[row, unsigned(labels[run] - 1)] += parts[row, run]


def label_totals(labels: Labels, *maps: Sliceable, progress: Progress = SILENT) -> Array:
    """Each label's count of pixels, then its sum of each map, as `(1 + len(maps), labels.count)`."""

    def add_up(window: Window) -> tuple[Array, Array]:
        runs = runs_in(labels.map, window)
        sums = np.zeros((1 + len(maps), len(runs.values)))
        sums[0] = runs.lengths()
        for row, values in enumerate(maps if runs.values.any() else (), 1):
            sums[row] = sums_of_runs(runs, values[window.index])[0]
        return runs.values, sums

    totals = np.zeros((1 + len(maps), labels.count))
    for owners, sums in map_tiles(add_up, labels.shape, progress):
        add_by_label(totals, owners, sums)
    return totals


def label_maxima(labels: Labels, values: Sliceable, progress: Progress = SILENT) -> Array:
    """Each label's largest value in a map that is mostly zero and never negative."""

    def nonzero(window: Window) -> tuple[Array, Array]:
        tile = values[window.index]
        return labels.map[window.index][tile > 0], tile[tile > 0]

    maxima = np.zeros(labels.count + 1, values.dtype)
    for owners, found in map_tiles(nonzero, labels.shape, progress):
        np.maximum.at(maxima, owners, found)
    return maxima[1:]


def label_windows(labels: Labels, progress: Progress = SILENT) -> Array:
    """The smallest window around each label, as `(labels.count, 4)`. An absent label's is empty."""
    windows = np.tile(np.array([*labels.shape, 0, 0]), (labels.count, 1))
    for tile, runs in each_tile(lambda tile: runs_in(labels.map, tile), labels.shape, progress):
        _widen(windows, runs.stops, runs.values, tile.top, tile.left, tile.shape[1])
    return windows


@kernel
def _widen(windows: Array, stops: Array, labels: Array, row: int, left: int, width: int) -> None:
    start = row_start = 0
    for run in range(len(stops)):
        own = labels[run] - 1
        if own >= len(windows):
            raise IndexError("there are more labels than were counted")
        if own >= 0:
            windows[own, 0], windows[own, 2] = min(windows[own, 0], row), max(windows[own, 2], row + 1)
            windows[own, 1] = min(windows[own, 1], left + start - row_start)
            windows[own, 3] = max(windows[own, 3], left + stops[run] - row_start)
        start = stops[run]
        if start == row_start + width:
            row, row_start = row + 1, start


def count_where(chosen: Sliceable, progress: Progress = SILENT) -> int:
    """How many pixels of a boolean map are set."""
    return sum(map_tiles(lambda window: np.count_nonzero(chosen[window.index]), chosen.shape, progress))


def count_values(
    values_in: Callable[[Window], Array], shape: tuple[int, ...], progress: Progress
) -> tuple[Array, Array]:
    """The distinct values that `values_in(tile)` gives over all tiles, in rising order, and how often each occurs."""
    parts = map_tiles(lambda window: np.unique(values_in(window), return_counts=True), shape, progress)
    values, counts = map(np.concatenate, zip(*parts))
    distinct, position = np.unique(values, return_inverse=True)
    return distinct, np.bincount(position, counts)


def label_majorities(labels: Labels, classes: Sliceable, progress: Progress = SILENT) -> Array:
    """Each label's commonest value in a map of bytes; 0 for an absent label."""

    def label_and_class(window: Window) -> Array:
        return labels.map[window.index].astype(np.int64) * 256 + classes[window.index]

    keys, counts = count_values(label_and_class, labels.shape, progress)
    rising = keys[np.argsort(counts, kind="stable")]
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

    return sum(map_tiles(add_up, values.shape, progress), np.zeros(len(wanted)))

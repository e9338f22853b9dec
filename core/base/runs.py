"""Maps of labels as runs of one value along their rows, which take far less room and time than their pixels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Sliceable, Window
from .compiled import kernel, unsigned
from .progress import SILENT, Progress
from .scratch import ArrayStore
from .tiles import TILE, each_tile


class Runs(NamedTuple):
    """The runs of a map, in reading order. None goes on into the next row."""

    stops: Array
    """The flat position just after each run, as `(n,)` int32."""
    values: Array
    shape: tuple[int, int]

    @classmethod
    def of(cls, tile: Array) -> Runs:
        """The runs of a `(rows, columns)` map of whole numbers. Their values are int32."""
        is_last = np.ones(tile.shape, bool)
        np.not_equal(tile[:, 1:], tile[:, :-1], out=is_last[:, :-1])
        last = np.flatnonzero(is_last)
        return cls((last + 1).astype(np.int32), tile.take(last).astype(np.int32), (tile.shape[0], tile.shape[1]))

    def lengths(self) -> Array:
        """The length of each run, in pixels."""
        lengths = self.stops.copy()
        lengths[1:] -= self.stops[:-1]
        return lengths

    def part(self, window: Window) -> Runs:
        """The runs of a window of the map."""
        if window.shape == self.shape:
            return self
        return Runs(*_clipped(self.stops, self.values, self.shape[1], *map(int, window)), window.shape)

    def sides(self) -> list[Array]:
        """The values along the top, left, bottom and right side."""
        rows, columns = self.shape
        across, down = np.arange(columns, dtype=np.int32), np.arange(rows, dtype=np.int32) * np.int32(columns)
        return [self.at(side) for side in (across, down, across + down[-1], down + across[-1])]

    def at(self, positions: Array) -> Array:
        """The values at flat positions."""
        return self.values.take(self.stops.searchsorted(positions, "right"))

    def painted(self) -> Array:
        """The `(rows, columns)` map that the runs stand for."""
        tile = np.empty(self.shape, self.values.dtype)
        self.paint_on(tile, 0, 0)
        return tile

    def paint_on(self, canvas: Array, top: int, left: int) -> None:
        """Write the runs into a contiguous map of their values' type, with their corner at `top`, `left`."""
        # Values go by their bytes, so that few kernels are compiled.
        codes = f"u{canvas.itemsize}"
        _fill(canvas.view(codes), top, left, self.stops, self.values.view(codes), self.shape[1])


@kernel
def _clipped(
    stops: Array, values: Array, width: int, top: int, left: int, bottom: int, right: int
) -> tuple[Array, Array]:
    new_stops, new_values = np.empty_like(stops), np.empty_like(values)
    count = run = 0
    for row in range(top, bottom):
        start, reached = row * width + left, 0
        while stops[unsigned(run)] <= start:
            run += 1
        while reached < right - left:
            reached = min(stops[run] - start, right - left)
            new_stops[count], new_values[count] = (row - top) * (right - left) + reached, values[run]
            count, run = count + 1, run + 1
    return new_stops[:count], new_values[:count]


@kernel
def _fill(canvas: Array, top: int, left: int, stops: Array, values: Array, width: int) -> None:
    flat, start, row_stop, shift = canvas.reshape(-1), 0, width, top * canvas.shape[1] + left
    for run in range(len(stops)):
        value = values[run]
        if stops[run] < row_stop and values[run + 1] == value:
            continue
        for position in range(np.uint64(start + shift), np.uint64(stops[run] + shift)):
            flat[position] = value
        start = stops[run]
        if start == row_stop:
            row_stop, shift = row_stop + width, shift + canvas.shape[1] - width


class RunMap:
    """A map held as runs, which is written once, in the windows of `tiles`, and read in any window."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = tuple(shape)
        self.dtype: np.dtype[Any] = np.dtype(np.int32)
        self._store: ArrayStore[Window] = ArrayStore()
        self._tables: Sequence[Array] = ()

    def put(self, tile: Window, runs: Runs) -> None:
        """Store the runs of one tile. Their values must not be negative."""
        self._store.put(tile, np.stack([runs.stops, runs.values]))

    def through(self, table: Array) -> RunMap:
        """The map that shows `table[value]` in place of each value."""
        other = copy(self)
        other.dtype, other._tables = table.dtype, (*self._tables, table)
        return other

    def runs(self, window: Window) -> Runs:
        """The runs of a window that lies within one tile."""
        tile = window.square(TILE).overlap(Window.whole(self.shape))
        stops, values = self._store.get(tile)
        runs = Runs(stops, values, tile.shape).part(window.moved(-tile.top, -tile.left))
        for table in self._tables:
            runs = runs._replace(values=table.take(runs.values))
        return runs

    def __getitem__(self, index: Any) -> Array:
        window = Window.of_index(index, self.shape)
        values = np.empty(window.shape, self.dtype)
        for part in window.cut(TILE):
            self.runs(part).paint_on(values, part.top - window.top, part.left - window.left)
        return values


def runs_in(labels: Sliceable, tile: Window) -> Runs:
    """The runs on one of the `tiles` of any map of whole numbers."""
    return labels.runs(tile) if isinstance(labels, RunMap) and labels.dtype == np.int32 else Runs.of(labels[tile.index])


def gathered_runs(runs_of: Callable[[Window], Runs], shape: tuple[int, ...], progress: Progress = SILENT) -> RunMap:
    """The map whose runs on each of its `tiles` are `runs_of(tile)`."""
    kept = RunMap(shape)
    for tile, runs in each_tile(runs_of, shape, progress):
        kept.put(tile, runs)
    return kept

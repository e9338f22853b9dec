"""Putting labels that were made tile by tile together into one numbering."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel
from ..base.compiled import kernel, unsigned
from ..base.runs import RunMap, Runs


@dataclass(frozen=True)
class Labels:
    """A map of labels from 1 to `count`, with 0 outside all of them."""

    map: Sliceable
    count: int

    @property
    def shape(self) -> tuple[int, ...]:
        """The map's numbers of rows and columns."""
        return self.map.shape

    def paint(self, values: Array, outside: float = 0) -> Sliceable:
        """The map that shows `values[i]` on label `i + 1`."""
        if len(values) < self.count:
            raise IndexError("there are fewer values than labels")
        return _painted(self.map, np.concatenate([np.array([outside], values.dtype), values]))


def _painted(labels: Sliceable, table: Array) -> Sliceable:
    """The map `table[labels]`, three times as quick as by `take`. Values go by their bytes, so few kernels compile."""
    if isinstance(labels, RunMap):
        return labels.through(table)
    codes = table.view(f"u{table.itemsize}")

    def paint(tile: Array) -> Array:
        return _look_up(codes, np.ascontiguousarray(tile, np.int32).ravel()).view(table.dtype).reshape(tile.shape)

    return per_pixel(paint, labels, dtype=table.dtype)


@kernel
def _look_up(table: Array, labels: Array) -> Array:
    values = np.empty(len(labels), table.dtype)
    for pixel in range(len(labels)):
        values[pixel] = table[unsigned(labels[pixel])]
    return values


class Mosaic:
    """A map put together from tiles' regions, in reading order, which notes those that meet across the seams."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = 0
        self._numbers = RunMap(shape)
        self._bottom_edge = np.full(shape[1], -1, np.int32), np.zeros(shape[1], bool)
        self._right_edge = np.full(shape[0], -1, np.int32), np.zeros(shape[0], bool)
        self._touching: list[Array] = [np.empty((0, 2), np.int32)]
        self._continuing: list[Array] = [np.empty((0, 2), np.int32)]

    def add(self, window: Window, labels: Runs, count: int, crosses: list[Array] | None = None) -> int:
        """Add a tile's regions (from 0, -1 outside) and return the number given to its first.

        `crosses` says, along the top, left, bottom and right sides, where this tile saw its region
        go on beyond the side. Left out, every region goes on.
        """
        first = self.count
        self.count += count
        numbers = labels._replace(values=(labels.values + np.int32(first + 1)) * (labels.values >= 0))
        self._numbers.put(window, numbers)
        sides = [side - 1 for side in numbers.sides()]
        top, left, bottom, right = crosses or [np.ones(1, bool)] * 4
        _, rows, columns = window.index
        for (waiting, goes_on), span, near, comes_in, far, goes_out in (
            (self._bottom_edge, columns, sides[0], top, sides[2], bottom),
            (self._right_edge, rows, sides[1], left, sides[3], right),
        ):
            pairs = np.column_stack([waiting[span], near])
            meet = (pairs >= 0).all(axis=1)
            self._touching.append(pairs[meet])
            self._continuing.append(pairs[meet & goes_on[span] & comes_in])
            waiting[span], goes_on[span] = far, goes_out
        return first

    def touching(self) -> Array:
        """`(n, 2)` regions that face each other across a seam."""
        return np.concatenate(self._touching)

    def continuing(self) -> Array:
        """The facing regions that both tiles take for one region."""
        return np.concatenate(self._continuing)

    def labels(self, renumbering: Array) -> Labels:
        """The finished map, where region `i` has label `renumbering[i] + 1`."""
        table = np.concatenate([[0], renumbering + 1]).astype(np.int32)
        return Labels(self._numbers.through(table), int(table.max()))

"""The outline of the ground that images show, which tells a scene's blank corners from holes within it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

import numpy as np

from ..base.arrays import Array, Window

WIDEST_MARGIN = 0.1
"""The widest blank strip along a side, as a share of the grid. A scene or a clip reaches all four sides."""


def ends_of(shown: Array, start: int) -> Array:
    """The first and the last position that is set in each line, as `(lines, 2)`; beyond any grid if none is."""
    ends = np.empty((len(shown), 2), np.int32)
    ends[:] = start, start + shown.shape[1] - 1
    # Most lines are set at both ends, and need no search.
    lacking = np.flatnonzero(~(shown[:, 0] & shown[:, -1]))
    lines = shown[lacking]
    ends[lacking, 0] += lines.argmax(axis=1)
    ends[lacking, 1] -= lines[:, ::-1].argmax(axis=1)
    ends[lacking[~lines.any(axis=1)]] = 2**31 - 1, -1
    return ends


class Footprint:
    """Where the shown ground begins and ends in each row and column, from the `ends_of` each tile's lines."""

    def __init__(self, shape: tuple[int, ...], tiles: Iterable[tuple[Window, Array, Array]]) -> None:
        rows, columns = shape
        self._across = np.tile(np.array([columns, -1], np.int32), (rows, 1))
        self._down = np.tile(np.array([rows, -1], np.int32), (columns, 1))
        for tile, in_rows, in_columns in tiles:
            for ends, found in zip(self._lines(tile), (in_rows, in_columns)):
                ends[:, 0], ends[:, 1] = np.minimum(ends[:, 0], found[:, 0]), np.maximum(ends[:, 1], found[:, 1])
        self._blank_rows, self._blank_columns = _blank_margins(self._across), _blank_margins(self._down)

    def _lines(self, tile: Window) -> tuple[Array, Array]:
        return self._across[tile.top : tile.bottom], self._down[tile.left : tile.right]

    def ends_in(self, tile: Window) -> bool:
        """Whether any of a tile may lie outside."""
        spans = zip(self._lines(tile), (tile.left, tile.top), (tile.right, tile.bottom))
        return any(ends[:, 0].max() >= start or ends[:, 1].min() < stop for ends, start, stop in spans)

    def inside(self, tile: Window) -> Array:
        """Which pixels have shown ground on all four sides, or lie in a blank strip that is too wide for a margin."""
        (across, down), (_, rows, columns) = self._lines(tile), tile.index
        row = np.arange(tile.top, tile.bottom, dtype=np.int32)[:, None]
        column = np.arange(tile.left, tile.right, dtype=np.int32)
        is_between = (across[:, :1] < column) & (column < across[:, 1:]) & (down[:, 0] < row) & (row < down[:, 1])
        return np.asarray(is_between | self._blank_rows[rows, None] | self._blank_columns[columns])

    def digest(self, tile: Window) -> str:
        """A text that stays the same for as long as a tile's `inside` does."""
        (across, down), (_, rows, columns) = self._lines(tile), tile.index
        lines = across.clip(tile.left - 1, tile.right), down.clip(tile.top - 1, tile.bottom)
        parts = (own.tobytes() for own in (*lines, self._blank_rows[rows], self._blank_columns[columns]))
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _blank_margins(ends: Array) -> Array:
    """Which lines lie in a strip along a side that is blank and too wide for a margin."""
    is_shown = ends[:, 1] >= 0
    strips = ~np.logical_or.accumulate(is_shown), ~np.logical_or.accumulate(is_shown[::-1])[::-1]
    return np.asarray(np.any([strip & (strip.mean() > WIDEST_MARGIN) for strip in strips], axis=0))

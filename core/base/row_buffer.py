"""Gathering tiles' rows into one array without ever holding them twice."""

from __future__ import annotations

import numpy as np

from .arrays import Array


class RowBuffer:
    """An array that grows by rows, with the type and row shape of `like`.

    Keeping the parts for one concatenation would double the peak, and leave the heap full of holes.
    """

    def __init__(self, like: Array) -> None:
        self._rows = np.empty((0, *like.shape[1:]), like.dtype)
        self._count = 0

    def add(self, rows: Array) -> None:
        """Append a copy of `(n, ...)` rows."""
        end = self._count + len(rows)
        if end > len(self._rows):
            self._resize(end + end // 8)
        self._rows[self._count : end] = rows
        self._count = end

    def finish(self) -> Array:
        """The array of all rows that were added. Nothing may be added afterwards."""
        self._resize(self._count)
        return self._rows

    def _resize(self, count: int) -> None:
        self._rows.resize((count, *self._rows.shape[1:]), refcheck=False)

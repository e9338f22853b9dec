"""The exact share of each pixel that a polygon covers. GDAL tells only whether it covers the centre."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel

_NOTHING = 1e-4
"""A share that is only the rounding of coordinates."""


def cover_of(edges: Array, window: Window) -> Array:
    """The share of each pixel of a window that lies inside a polygon.

    `edges` are `(n, 4)`: the column and row of each edge's start, then of its end. Holes run against the outer rings.
    """
    cover = np.zeros((window.shape[0], window.shape[1] + 1))
    _fill_cover(cover, edges, window.top, window.left)
    return cover[:, :-1]


def windows_around(polygons: Sequence[Array]) -> Array:
    """The `(n, 4)` smallest windows that hold the polygons with these edges."""
    low, high = (np.array([end(own[:, 1::-1], axis=0) for own in polygons]).reshape(-1, 2) for end in (np.min, np.max))
    return np.column_stack([np.floor(low + _NOTHING), np.ceil(high - _NOTHING)]).astype(np.int64)


def meeting(windows: Array, window: Window) -> Array:
    """The positions of those of `(n, 4)` windows that share a pixel with one."""
    top, left, bottom, right = windows.T
    return np.flatnonzero((top < window.bottom) & (bottom > window.top) & (left < window.right) & (right > window.left))


@kernel
def _fill_cover(cover: Array, edges: Array, top: int, left: int) -> None:
    """Each edge adds or takes the area to its right, as a step that the sum along the row then spreads."""
    rows, columns = cover.shape[0], cover.shape[1] - 1
    for edge in range(len(edges)):
        x0, y0, x1, y1 = edges[edge, 0] - left, edges[edge, 1] - top, edges[edge, 2] - left, edges[edge, 3] - top
        if y0 == y1:
            continue
        for row in range(max(int(np.floor(min(y0, y1))), 0), min(int(np.ceil(max(y0, y1))), rows)):
            start, end = min(max(y0, row), row + 1), min(max(y1, row), row + 1)
            one, other = x0 + (x1 - x0) * (start - y0) / (y1 - y0), x0 + (x1 - x0) * (end - y0) / (y1 - y0)
            low, high = min(one, other), max(max(one, other), min(one, other) + 1e-7)
            height = (end - start) / (high - low)
            cover[row, 0] += height * max(min(high, 0.0) - low, 0.0)
            for column in range(max(int(np.floor(low)), 0), min(int(np.ceil(high)), columns)):
                near, far = max(low, column), min(high, column + 1)
                middle = (near + far) / 2 - column
                cover[row, column] += height * (far - near) * (1 - middle)
                cover[row, column + 1] += height * (far - near) * middle
    for row in range(rows):
        running = 0.0
        for column in range(columns):
            running += cover[row, column]
            cover[row, column] = min(abs(running), 1.0) if abs(running) > _NOTHING else 0.0

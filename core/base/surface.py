"""A smooth quantity held on a coarse lattice and read at full resolution."""

from __future__ import annotations

import numpy as np

from .arrays import Array, LazyArray, Window


def surface(lattice: Array, shape: tuple[int, ...], spacing: float, first: float = 0.0) -> LazyArray:
    """Interpolate `(..., rows, columns)` nodes bilinearly.

    Node i lies on pixel `first + i * spacing`. Beyond the outer nodes the surface is level.
    """

    def between(pixels: int, nodes: int) -> tuple[Array, Array]:
        position = np.clip((np.arange(pixels) - first) / spacing, 0, nodes - 1)
        low = position.astype(np.intp)
        return low, (position - low).astype(lattice.dtype)

    (above, down), (left, across) = map(between, shape[-2:], lattice.shape[-2:])
    padded = np.pad(lattice, [(0, 0)] * (lattice.ndim - 2) + [(0, 1)] * 2, "edge")
    starts = list(map(int, np.searchsorted(above, np.arange(lattice.shape[-2] + 1))))

    def read(window: Window) -> Array:
        columns, top, bottom = window.index[2], int(above[window.top]), int(above[window.bottom - 1])
        near, share = padded[..., top : bottom + 2, :], across[columns]
        lines = near.take(left[columns], axis=-1) * (1 - share) + near.take(left[columns] + 1, axis=-1) * share
        slopes = np.diff(lines, axis=-2)
        values = np.empty((*lattice.shape[:-2], *window.shape), lattice.dtype)
        # The rows between two lines of nodes are few enough to stay in the processor's cache.
        for line, (start, stop) in enumerate(zip(starts[top : bottom + 1], starts[top + 1 :])):
            start, stop = max(start, window.top), min(stop, window.bottom)
            rows = values[..., start - window.top : stop - window.top, :]
            np.multiply(slopes[..., line, None, :], down[start:stop, None], out=rows)
            rows += lines[..., line, None, :]
        return values

    return LazyArray((*lattice.shape[:-2], *shape[-2:]), lattice.dtype, read)

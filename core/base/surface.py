"""A smooth quantity held on a coarse lattice and read at full resolution."""

from __future__ import annotations

import numpy as np

from .arrays import Array, LazyArray, Window


def surface(lattice: Array, shape: tuple[int, ...], spacing: float, first: float = 0.0) -> LazyArray:
    """Interpolate `(..., rows, columns)` nodes bilinearly.

    Node i lies on pixel `first + i * spacing`. Beyond the outer nodes the surface is level.
    """

    def between(start: int, stop: int, nodes: int) -> tuple[Array, Array, Array]:
        position = np.clip((np.arange(start, stop) - first) / spacing, 0, nodes - 1)
        low = position.astype(np.intp)
        return low, np.minimum(low + 1, nodes - 1), (position - low).astype(lattice.dtype)

    def read(window: Window) -> Array:
        above, below, down = between(window.top, window.bottom, lattice.shape[-2])
        left, right, across = between(window.left, window.right, lattice.shape[-1])
        near = lattice[..., above[0] : below[-1] + 1, :]
        lines = near.take(left, axis=-1) * (1 - across) + near.take(right, axis=-1) * across
        slopes = np.diff(lines, axis=-2, append=lines[..., -1:, :])
        values = slopes.take(above - above[0], axis=-2)
        values *= down[:, None]
        values += lines.take(above - above[0], axis=-2)
        return values

    return LazyArray((*lattice.shape[:-2], *shape[-2:]), lattice.dtype, read)

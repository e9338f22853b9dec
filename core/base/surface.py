"""A smooth quantity held on a coarse lattice and read at full resolution."""

from __future__ import annotations

import numpy as np

from .arrays import Array, LazyArray, Window
from .compiled import kernel_or_numpy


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
    planes = padded.reshape(-1, *padded.shape[-2:])

    def read(window: Window) -> Array:
        _, rows, columns = window.index
        top, bottom = above[window.top], above[window.bottom - 1]
        near, share = planes[:, top : bottom + 2], across[columns]
        lines = near.take(left[columns], axis=-1) * (1 - share) + near.take(left[columns] + 1, axis=-1) * share
        values = np.empty((len(planes), *window.shape), lattice.dtype)
        _between_lines(lines, np.diff(lines, axis=1), above[rows] - top, down[rows], values)
        return values.reshape(*lattice.shape[:-2], *window.shape)

    return LazyArray((*lattice.shape[:-2], *shape[-2:]), lattice.dtype, read)


@kernel_or_numpy
def _between_lines(lines: Array, slopes: Array, above: Array, down: Array, values: Array) -> None:
    for plane in range(len(values)):
        for row in range(len(above)):
            own = values[plane, row]
            np.multiply(slopes[plane, above[row]], down[row], own)
            np.add(own, lines[plane, above[row]], own)

"""From the numbers in a file to float32 measurements."""

from __future__ import annotations

import numpy as np

from ....core.base.arrays import Array
from ....core.base.compiled import kernel_or_numpy


def scaled(stored: Array, scales: Array | None = None, offsets: Array | None = None) -> Array:
    """`stored * scales + offsets`, by band. The result may take the place of `stored`."""
    gains = None if scales is None or (scales == 1).all() else scales.astype(np.float32)
    if gains is not None and stored.dtype in (np.uint16, np.int16):
        values = np.empty(stored.shape, np.float32)
        _multiply(stored, gains, values)
    else:
        with np.errstate(over="ignore"):
            values = stored.astype(np.float32, copy=False)
            if gains is not None:
                values *= gains[:, None, None]
    if offsets is not None and offsets.any():
        values += offsets.astype(np.float32)[:, None, None]
    return values


@kernel_or_numpy
def _multiply(stored: Array, gains: Array, values: Array) -> None:
    """One pass, where numpy takes two."""
    for band in range(len(stored)):
        for row in range(stored.shape[1]):
            np.multiply(stored[band, row], gains[band], values[band, row])

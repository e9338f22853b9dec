"""Which stored numbers are no measurement, tagged or not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ....core.base.arrays import Array, Window
from ....core.base.messages import Message
from ....core.base.sampling import scattered_windows
from .findings import Finding, joined

if TYPE_CHECKING:
    from ..reading.raster import Raster

_FILL_AT_OR_BELOW = -9999
_FILL_ABOVE = 1e30
_PROBED_WINDOWS = 8
_CORNER = 128
_SOLID = np.ones((4, 4), bool)


def find_nodata(raster: Raster, keep_zeros: bool = False) -> Finding[bool]:
    """Whether zero is fill. `keep_zeros` is for data in which a field of zeros has a meaning."""
    zero_is_fill = not keep_zeros and _has_zero_fill(raster)
    tags = [f"{value:g}" for value in raster.nodata if value is not None]
    declared = [f"{low:g}" if low == high else f"{low:g}..{high:g}" for low, high in raster.layer.extra_nodata]
    kinds = (
        (tags, Message("the tagged value {values}", values=", ".join(dict.fromkeys(tags)))),
        (declared, Message("{values}, set in the layer's properties", values=", ".join(declared))),
        (raster.alpha is not None or raster.has_mask_band, Message("transparent pixels")),
        (zero_is_fill, Message("zero in every band")),
        (True, Message("the usual fill values")),
    )
    return Finding(zero_is_fill, joined([kind for applies, kind in kinds if applies]))


def fill_in(
    stored: Array, nodata: float | None, declared: Sequence[tuple[float, float]], saturated: bool = True
) -> Array | None:
    """Where stored numbers are the tag, in a range that the user `declared`, or a usual fill value."""
    tests = [(stored >= low) & (stored <= high) for low, high in declared]
    if stored.dtype.kind == "f":
        tests += [stored <= _FILL_AT_OR_BELOW, stored > _FILL_ABOVE]
        if nodata is not None and abs(nodata) < _FILL_ABOVE:
            tests.append(stored == stored.dtype.type(nodata))
    else:
        if nodata is not None and float(nodata).is_integer():
            tests.append(stored == int(nodata))
        if stored.dtype.kind == "i" and stored.itemsize > 1:
            tests.append(stored <= _FILL_AT_OR_BELOW)
        if stored.dtype == np.uint16 and saturated:
            tests.append(stored == np.iinfo(np.uint16).max)
    return np.logical_or.reduce(tests) if tests else None


def is_transparency(raster: Raster, band: int) -> bool:
    """GDAL calls any fourth 8-bit band alpha, though it is often the near infrared. A true one is on or off."""
    values = np.concatenate([raster.stored(window, [band]).ravel() for window in _probes(raster)])
    return bool(np.mean((values == 0) | (values == values.max())) > 0.9)


def _has_zero_fill(raster: Raster) -> bool:
    """Zero in every band is fill, except where it can be a dark pixel: then only in solid blocks."""
    if raster.count > 1 and raster.dtype != np.uint8:
        return True
    zeros = (np.asarray(~raster.stored(window, range(raster.count)).any(axis=0)) for window in _probes(raster))
    return any(_has_solid_part(zero) for zero in zeros)


def _probes(raster: Raster) -> list[Window]:
    whole = Window.whole(raster.grid.shape)
    corners = [Window(row, column, row, column) for row in (0, whole.bottom) for column in (0, whole.right)]
    scattered = scattered_windows(whole.shape)[:_PROBED_WINDOWS]
    return [*(corner.grown(_CORNER, whole.shape) for corner in corners), *scattered]


def _has_solid_part(zero: Array) -> bool:
    sides = (zero[0], zero[-1], zero[:, 0], zero[:, -1])
    return any(side.all() for side in sides) or bool(zero.any() and ndimage.binary_erosion(zero, _SOLID).any())

"""Finding the stored numbers that are nodata, window after window."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.base.arrays import Array, Window
from ....core.base.sampling import scattered_windows

Ranges = Sequence[tuple[float, float]]

_FILL_AT_OR_BELOW = -9999
_FILL_ABOVE = 1e30
_SAMPLED_WINDOWS = 24
_CORNER = 128
FEW_WINDOWS = 8


@dataclass(frozen=True)
class Fill:
    """Stored numbers that are nodata beyond the tags. Bands count from 0."""

    values: tuple[float, ...] = ()
    """Numbers that are fill where every band has the same one."""
    agreeing_bands: tuple[int, ...] = ()
    """The bands that must all hold such a number, even if fewer are read."""
    zero_bands: tuple[int, ...] = ()
    """The bands in which a zero is fill by itself."""
    possible: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """The range outside which a band's number is fill."""


class BandGaps:
    """Finds the nodata in the windows of one band. Any number of threads may use it."""

    def __init__(self, band: int, nodata: float | None, declared: Ranges, fill: Fill) -> None:
        self._band, self._nodata, self._declared, self._fill = band, nodata, declared, fill
        self._valid = range(0)
        """A range of integers that are known not to be nodata."""

    def among(self, stored: Array, ends: tuple[int, int] | None) -> Array | None:
        """Where stored numbers are nodata, or None if none is. `ends` are their lowest and highest, if integers.

        Only the numbers between those need be asked: mostly none, or one, is a gap.
        """
        if not ends or ends[1] - ends[0] >= stored.size // 8:
            return self._test_each(stored)
        (low, high), valid = ends, self._valid
        if low in valid and high in valid:
            return None
        numbers = np.arange(low, high + 1).astype(stored.dtype)
        found = self._test_each(numbers)
        if found is None:
            if low in valid or high in valid:
                low, high = min(low, valid[0]), max(high, valid[-1])
            self._valid = range(low, high + 1)
            return None
        return np.asarray(stored == numbers[found][0]) if np.count_nonzero(found) == 1 else self._test_each(stored)

    def _test_each(self, stored: Array) -> Array | None:
        gaps = fill_in(stored, self._nodata, self._declared)
        if self._band in self._fill.zero_bands and not stored.all():
            gaps = gaps | (stored == 0)
        if self._band in self._fill.possible:
            low, high = self._fill.possible[self._band]
            if not low <= stored.min() <= stored.max() <= high:
                gaps = gaps | (stored < low) | (stored > high)
        return gaps if gaps.any() else None


def fill_in(stored: Array, nodata: float | None, declared: Ranges, saturated: bool = True) -> Array:
    """Where stored numbers are the tag, in a `declared` range, or a usual fill value. It may be a single False."""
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
    return np.asarray(np.logical_or.reduce(tests))


def sample_windows(shape: tuple[int, ...], count: int = _SAMPLED_WINDOWS) -> list[Window]:
    """Windows to sample: `count` scattered ones, and the corners, where fill is likeliest. They cover a small image."""
    whole, scattered = Window.whole(shape), scattered_windows(shape)
    corners = [Window(row, column, row, column) for row in (0, whole.bottom) for column in (0, whole.right)]
    return scattered[:count] + [corner.grown(_CORNER, shape) for corner in corners if len(scattered) > count]

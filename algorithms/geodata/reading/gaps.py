"""Finding the nodata of one band, window after window."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from ....core.base.arrays import Array
from ..recognition.nodata import Fill, fill_in, impossible_in


class BandGaps:
    """Any number of threads may ask."""

    def __init__(self, band: int, nodata: float | None, declared: Sequence[tuple[float, float]], fill: Fill) -> None:
        self._band, self._nodata, self._declared, self._fill = band, nodata, declared, fill
        self._sound = range(0)
        """Integers of which none is a gap."""

    def among(self, stored: Array, ends: tuple[int, int] | None) -> Array | None:
        """None if there are none. `ends` are the lowest and the highest of integers.

        Only the numbers between those need be asked: mostly none, or one, is a gap.
        """
        if not ends or ends[1] - ends[0] >= stored.size // 8:
            return self._tested(stored)
        (low, high), sound = ends, self._sound
        if low in sound and high in sound:
            return None
        numbers = np.arange(low, high + 1).astype(stored.dtype)
        found = self._tested(numbers)
        if found is None:
            if low in sound or high in sound:
                low, high = min(low, sound[0]), max(high, sound[-1])
            self._sound = range(low, high + 1)
            return None
        return np.asarray(stored == numbers[found][0]) if np.count_nonzero(found) == 1 else self._tested(stored)

    def _tested(self, stored: Array) -> Array | None:
        tests = (fill_in(stored, self._nodata, self._declared), impossible_in(stored, self._band, self._fill))
        nowhere: Array = np.zeros((), bool)
        gaps = reduce(operator.or_, (test for test in tests if test is not None), nowhere)
        return gaps if gaps.any() else None

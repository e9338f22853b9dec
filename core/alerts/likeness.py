"""How well one view of a signal matches another, by which a radar image is given its track."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Sliceable
from ..base.sampling import cell_sums, scattered_windows

_WINDOWS, _CELL = 16, 4
_FOOTPRINT_WEIGHT = 3.0
"""What it counts for, in the signal's units, if two views share no ground at all."""


def unlikeness(first: Sliceable, second: Sliceable) -> float:
    """How much two maps of a signal differ in their pattern and in the ground that they cover, apart from their level.

    The pattern counts as the root mean square of the difference, averaged over small cells against speckle.
    """
    differences, shared, either = [], 0, 0
    for window in scattered_windows(first.shape)[:_WINDOWS]:
        one, other = first[window.index], second[window.index]
        both = np.isfinite(one) & np.isfinite(other)
        shared, either = shared + both.sum(), either + (np.isfinite(one) | np.isfinite(other)).sum()
        sums, counts = (cell_sums(values, _CELL) for values in (np.where(both, one - other, 0), both))
        differences.append(sums[counts > 0] / counts[counts > 0])
    if not shared:
        return np.inf
    cells = np.concatenate(differences)
    return float(np.sqrt(np.mean((cells - np.median(cells)) ** 2)) + _FOOTPRINT_WEIGHT * (1 - shared / either))

"""Fill that no tag declares: one stored number, over ground where measurements never agree so well."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.base.arrays import Array
from ....core.base.progress import Progress
from ..raster.gaps import probes
from ..raster.raster import Raster

_FEWEST_PIXELS = 16
_MOST_VALUES = 3
_NEIGHBOURING_VALUES = 10
_SPIKE = 20
"""Times as frequent as the values next to it."""
_LONE_SPIKE = 3


class Plateau(NamedTuple):
    """A value that a solid area has in every band."""

    value: float
    is_extreme: bool
    """Nothing else lies beyond it."""
    lines_a_side: bool
    stands_alone: bool
    """Not so the peak of coarsely rounded values, whose next values are about as frequent."""


def find_plateaus(raster: Raster, bands: Sequence[int], progress: Progress) -> list[Plateau]:
    """Among the pixels that are not nodata already, the largest first."""
    image, levels, solid, sides, lowest, highest = raster.values(bands), [], [], [], np.inf, -np.inf
    for window in probes(raster.grid.shape):
        progress(0)
        values = image[window.index]
        level = np.where((values == values[0]).all(axis=0), values[0], np.float32(np.nan))
        lowest, highest = np.fmin.reduce(values, None, initial=lowest), np.fmax.reduce(values, None, initial=highest)
        in_run = np.zeros(level.shape, bool)
        in_run[:, 2:] = (level[:, 2:] == level[:, 1:-1]) & (level[:, 2:] == level[:, :-2])
        in_run[2:] |= (level[2:] == level[1:-1]) & (level[2:] == level[:-2])
        levels.append(level[level == level])
        solid.append(level[in_run])
        sides += [side[0] for side in (level[0], level[-1], level[:, 0], level[:, -1]) if (side == side[0]).all()]
    candidates, sizes = np.unique(np.concatenate(solid), return_counts=True)
    if not (sizes >= _FEWEST_PIXELS).any() or lowest == highest:
        return []
    distinct, counts = np.unique(np.concatenate(levels), return_counts=True)
    found = []
    for at in np.argsort(-sizes, kind="stable")[: 4 * _MOST_VALUES]:
        value, position = float(candidates[at]), int(np.searchsorted(distinct, candidates[at]))
        near = np.delete(counts, position)[max(position - _NEIGHBOURING_VALUES, 0) : position + _NEIGHBOURING_VALUES]
        if raster.dtype == np.uint8:
            # With so few levels, the next ones that occur may be far away, and frequent.
            near = np.append(counts[(abs(distinct - value) <= _NEIGHBOURING_VALUES) & (distinct != value)], 0)
        is_spike = counts[position] >= _SPIKE * (np.median(near) if near.size else 0)
        # One band of few values is a drawing, in which every value is a plateau.
        is_measured = len(bands) > 1 or len(distinct) > 2 * _NEIGHBOURING_VALUES
        if sizes[at] >= max(_FEWEST_PIXELS, counts[position] / 4) and is_spike and is_measured:
            beside = np.delete(counts, position)[max(position - 1, 0) : position + 1].max(initial=0)
            stands_alone = bool(counts[position] >= _LONE_SPIKE * beside)
            found.append(Plateau(value, value in (lowest, highest), value in sides, stands_alone))
    return found[:_MOST_VALUES]


def is_common_fill(value: float) -> bool:
    """0, nines, and the ends of a type's range, of either sign; and round negative numbers."""
    if not float(value).is_integer():
        return False
    size = int(abs(value))
    is_type_end = any(abs(size - 2**bits) <= 2 for bits in (7, 8, 15, 16, 31, 32))
    return size <= 1 or set(str(size)) == {"9"} or is_type_end or (value < 0 and size % 100 == 0)


def is_only_fill(sample: Array) -> bool:
    """An image that is one number throughout has no plateau to stand out, so only the number can tell."""
    return bool(sample.size and sample.min() == sample.max()) and is_common_fill(float(sample.max()))

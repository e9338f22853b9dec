"""Which stored numbers are no measurement, tagged or not.

Fill that no tag declares shows as one number over a solid area, where measurements would never agree so well.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....core.base.arrays import Array
from ....core.base.messages import Doubt, Message, joined
from ....core.base.progress import SILENT, Progress
from ..raster.gaps import FEW_WINDOWS, Fill, sample_windows
from ..raster.raster import Raster
from .clipped_zeros import ZeroAreas, zero_areas
from .findings import Finding

_SOLID = np.ones((4, 4), bool)
_INFRARED = ("nir", "swir1", "swir2")
_POSSIBLE_INDEX, _POSSIBLE_REFLECTANCE = (-1.5, 1.5), (-0.19, 2.5)
_FEWEST_PIXELS = 16
_MOST_VALUES = 3
_NEIGHBOURING_VALUES = 10
_SPIKE = 20
"""How many times as frequent as its neighbouring values a fill value is."""
_LONE_SPIKE = 3
_NOTABLE_SHARE = 0.01


class UniformArea(NamedTuple):
    """A value that a solid area has in every band."""

    value: float
    is_extreme: bool
    """Whether it is the image's lowest or highest value."""
    fills_an_edge: bool
    stands_out: bool
    """Whether it is far more frequent than the next values, as the peak of coarsely rounded values is not."""


def find_nodata(
    raster: Raster,
    roles: Mapping[int, str] = {},
    keep_zeros: bool = False,
    has_forest: bool = False,
    is_radar: bool = False,
    progress: Progress = SILENT,
) -> Finding[Fill]:
    """Find an image's fill. `roles` names its optical bands; with `keep_zeros`, an area of one value has a meaning."""
    spectral = [band for band, role in roles.items() if role != "ndvi"]
    bands = spectral or list(roles) or list(range(raster.count))
    is_index, is_8_bit = bool(roles) and not spectral, raster.dtype == np.uint8
    values, doubts = [], list[Message]()
    if not keep_zeros:
        zeros = zero_areas(raster) if is_radar or (is_8_bit and raster.count == 1 and not roles) else ZeroAreas(0, 0)
        is_clipped = zeros.clipped > 0 and zeros.fill < max(_NOTABLE_SHARE, zeros.clipped / 10)
        if zeros.clipped >= _NOTABLE_SHARE and not is_clipped:
            both = Doubt(
                'In "{layer}", 0 seems to be both fill and the darkest ground, such as calm water. All of it is left '
                "out. To keep the water, give the fill a value of its own, or clip it away.",
                layer=raster.name,
            )
            doubts.append(both)
        values = [0.0] if (is_index and not is_8_bit) or (_has_zero_fill(raster) and not is_clipped) else []
        for area in _find_uniform_areas(raster, bands[:3], progress):
            if is_clipped and area.value == 0:
                continue
            if _is_fill(area, len(bands), is_index, is_8_bit, has_forest):
                values.append(area.value)
            elif area.stands_out and (has_forest or (len(bands) > 1 and not is_8_bit)):
                doubt = Message(
                    'A solid area of "{layer}" has exactly the value {value:g}. If that is fill, set it as nodata '
                    "in the layer's properties.",
                    layer=raster.name,
                    value=area.value,
                )
                doubts.append(doubt)
    # Each band of Landsat 7 has its own gaps, and no forest is black in the infrared.
    zero_bands = [band for band, role in roles.items() if role in _INFRARED and has_forest and not is_8_bit]
    fill = Fill(tuple(dict.fromkeys(values)), tuple(bands[:3]), tuple(zero_bands))
    return Finding(fill, _evidence(raster, fill), tuple(doubts))


def with_possible_values(
    found: Finding[Fill], roles: Mapping[int, str], scales: Array, offsets: Array
) -> Finding[Fill]:
    """The fill, extended to numbers for which `stored * scales + offsets` is no possible reflectance or index."""
    limits = {band: _POSSIBLE_INDEX if role == "ndvi" else _POSSIBLE_REFLECTANCE for band, role in roles.items()}
    ends = {band: (np.array(own) - offsets[band]) / scales[band] for band, own in limits.items()}
    possible = {band: (float(own.min()), float(own.max())) for band, own in ends.items()}
    return replace(found, value=replace(found.value, possible=possible))


def _is_fill(area: UniformArea, bands: int, is_index: bool, is_8_bit: bool, has_forest: bool) -> bool:
    if is_index:
        return area.value <= 0 or _is_common_fill(area.value) or (area.is_extreme and area.fills_an_edge)
    if has_forest:
        return True
    # Roofs and radar's bright targets saturate 8 bits, and its calm water is black.
    if is_8_bit:
        return bands > 1 and area.fills_an_edge and _is_common_fill(area.value)
    return _is_common_fill(area.value) or (bands > 1 and area.fills_an_edge)


def _evidence(raster: Raster, fill: Fill) -> Message:
    tags = [f"{value:g}" for value in raster.nodata if value is not None]
    declared = [f"{low:g}" if low == high else f"{low:g}..{high:g}" for low, high in raster.layer.extra_nodata]
    flags = [quality.kind.upper() for quality in raster.quality_bands.values()]
    kinds = (
        (tags, Message("the tagged value {values}", values=", ".join(dict.fromkeys(tags)))),
        (declared, Message("{values}, set in the layer's properties", values=", ".join(declared))),
        (raster.alpha is not None or raster.has_mask_band, Message("transparent pixels")),
        (flags, Message("what {bands} flags", bands=", ".join(flags))),
        (fill.values, Message("{values} in every band", values=", ".join(f"{value:g}" for value in fill.values))),
        (True, Message("the usual fill values")),
    )
    return joined([kind for applies, kind in kinds if applies])


def _has_zero_fill(raster: Raster) -> bool:
    """Whether zero in every band is fill. Where it could be a dark pixel, it must form solid blocks."""
    if raster.count > 1 and raster.dtype != np.uint8:
        return True
    windows = sample_windows(raster.grid.shape, FEW_WINDOWS)
    return any(_has_solid_part(~np.any(raster.stored(window, range(raster.count)), axis=0)) for window in windows)


def _has_solid_part(zero: Array) -> bool:
    sides = (zero[0], zero[-1], zero[:, 0], zero[:, -1])
    return any(side.all() for side in sides) or bool(zero.any() and ndimage.binary_erosion(zero, _SOLID).any())


def _find_uniform_areas(raster: Raster, bands: Sequence[int], progress: Progress) -> list[UniformArea]:
    """The values that cover solid areas, apart from known nodata; the largest area first."""
    image, levels, solid, sides, lowest, highest = raster.values(bands), [], [], [], np.inf, -np.inf
    for window in sample_windows(raster.grid.shape):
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
        # One band of few values is a drawing, in which every value fills a solid area.
        is_measured = len(bands) > 1 or len(distinct) > 2 * _NEIGHBOURING_VALUES
        if sizes[at] >= max(_FEWEST_PIXELS, counts[position] / 4) and is_spike and is_measured:
            beside = np.delete(counts, position)[max(position - 1, 0) : position + 1].max(initial=0)
            stands_out = bool(counts[position] >= _LONE_SPIKE * beside)
            found.append(UniformArea(value, value in (lowest, highest), value in sides, stands_out))
    return found[:_MOST_VALUES]


def _is_common_fill(value: float) -> bool:
    """Whether a value is usual as fill: 0, 1, nines or a type's limit, of either sign, or a round negative number."""
    if not float(value).is_integer():
        return False
    size = int(abs(value))
    is_type_end = any(abs(size - 2**bits) <= 2 for bits in (7, 8, 15, 16, 31, 32))
    return size <= 1 or set(str(size)) == {"9"} or is_type_end or (value < 0 and size % 100 == 0)


def is_only_fill(sample: Array) -> bool:
    """Whether a sample is one usual fill value throughout. No area stands out in it, so only the number can tell."""
    return bool(sample.size and sample.min() == sample.max()) and _is_common_fill(float(sample.max()))

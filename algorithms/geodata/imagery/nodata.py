"""Which stored numbers are no measurement, tagged or not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ....core.base.arrays import Array
from ....core.base.messages import Message, joined
from ....core.base.progress import SILENT, Progress
from ..raster.gaps import FEW_WINDOWS, Fill, probes
from ..raster.raster import Raster
from .fill import Plateau, find_plateaus, is_common_fill
from .findings import Finding

_SOLID = np.ones((4, 4), bool)
_INFRARED = ("nir", "swir1", "swir2")
_POSSIBLE_INDEX, _POSSIBLE_REFLECTANCE = (-1.5, 1.5), (-0.19, 2.5)


def find_nodata(
    raster: Raster,
    roles: Mapping[int, str] = {},
    keep_zeros: bool = False,
    has_forest: bool = False,
    progress: Progress = SILENT,
) -> Finding[Fill]:
    """`roles` names the optical bands. `keep_zeros` is for data in which a field of one value has a meaning."""
    spectral = [band for band, role in roles.items() if role != "ndvi"]
    bands = spectral or list(roles) or list(range(raster.count))
    is_index, is_coarse = bool(roles) and not spectral, raster.dtype == np.uint8
    values, doubts = [], []
    if not keep_zeros:
        values = [0.0] if (is_index and not is_coarse) or _has_zero_fill(raster) else []
        for plateau in find_plateaus(raster, bands[:3], progress):
            if _is_fill(plateau, len(bands), is_index, is_coarse, has_forest):
                values.append(plateau.value)
            elif plateau.stands_alone and (has_forest or (len(bands) > 1 and not is_coarse)):
                doubts.append(
                    Message(
                        'A solid area of "{layer}" has exactly the value {value:g}. If that is fill, set it as nodata '
                        "in the layer's properties.",
                        layer=raster.name,
                        value=plateau.value,
                    )
                )
    # Each band of Landsat 7 has its own gaps, and no forest is black in the infrared.
    zero_bands = [band for band, role in roles.items() if role in _INFRARED and has_forest and not is_coarse]
    fill = Fill(tuple(dict.fromkeys(values)), tuple(bands[:3]), tuple(zero_bands))
    return Finding(fill, _evidence(raster, fill), tuple(doubts))


def with_possible_values(
    found: Finding[Fill], roles: Mapping[int, str], scales: Array, offsets: Array
) -> Finding[Fill]:
    """Once `stored * scales + offsets` is known to be reflectance or an index, what neither can be is fill too."""
    limits = {band: _POSSIBLE_INDEX if role == "ndvi" else _POSSIBLE_REFLECTANCE for band, role in roles.items()}
    ends = {band: (np.array(own) - offsets[band]) / scales[band] for band, own in limits.items()}
    possible = {band: (float(own.min()), float(own.max())) for band, own in ends.items()}
    return replace(found, value=replace(found.value, possible=possible))


def _is_fill(plateau: Plateau, bands: int, is_index: bool, is_coarse: bool, has_forest: bool) -> bool:
    if is_index:
        return plateau.value <= 0 or is_common_fill(plateau.value) or (plateau.is_extreme and plateau.lines_a_side)
    if has_forest:
        return True
    # Roofs and radar's bright targets saturate 8 bits, and its calm water is black.
    if is_coarse:
        return bands > 1 and plateau.lines_a_side and is_common_fill(plateau.value)
    return is_common_fill(plateau.value) or (bands > 1 and plateau.lines_a_side)


def _evidence(raster: Raster, fill: Fill) -> Message:
    tags = [f"{value:g}" for value in raster.nodata if value is not None]
    declared = [f"{low:g}" if low == high else f"{low:g}..{high:g}" for low, high in raster.layer.extra_nodata]
    kinds = (
        (tags, Message("the tagged value {values}", values=", ".join(dict.fromkeys(tags)))),
        (declared, Message("{values}, set in the layer's properties", values=", ".join(declared))),
        (raster.alpha is not None or raster.has_mask_band, Message("transparent pixels")),
        (fill.values, Message("{values} in every band", values=", ".join(f"{value:g}" for value in fill.values))),
        (True, Message("the usual fill values")),
    )
    return joined([kind for applies, kind in kinds if applies])


def _has_zero_fill(raster: Raster) -> bool:
    """Zero in every band is fill, except where it can be a dark pixel: then only in solid blocks."""
    if raster.count > 1 and raster.dtype != np.uint8:
        return True
    windows = probes(raster.grid.shape, FEW_WINDOWS)
    return any(_has_solid_part(~np.any(raster.stored(window, range(raster.count)), axis=0)) for window in windows)


def _has_solid_part(zero: Array) -> bool:
    sides = (zero[0], zero[-1], zero[:, 0], zero[:, -1])
    return any(side.all() for side in sides) or bool(zero.any() and ndimage.binary_erosion(zero, _SOLID).any())

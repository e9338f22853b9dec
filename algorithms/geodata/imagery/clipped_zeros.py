"""Telling zeros that are the dark end of a stretch, as calm water is in 8-bit radar, from zeros that are fill."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..raster.gaps import FEW_WINDOWS, sample_windows
from ..raster.raster import Raster

_SOLID = np.ones((4, 4), bool)
_DARK_SHARE = 0.25
_DARK_RIM, _RAGGED_RIM = 0.35, 0.04
"""How much of the rim of clipped ground is among the darkest pixels, and how much of it is zero too."""


class ZeroAreas(NamedTuple):
    """The shares of an image that are solid zero, by kind."""

    fill: float
    clipped: float


def zero_areas(raster: Raster) -> ZeroAreas:
    """Sort an image's solid areas of zero by their rims: clipped ground frays into dark pixels, and fill does not."""
    image = raster.values(range(min(raster.count, 3)))
    tiles = [image[window.index].max(axis=0) for window in sample_windows(raster.grid.shape, FEW_WINDOWS)]
    measured = np.concatenate([tile[tile > 0] for tile in tiles])
    if not measured.size or any((tile < 0).any() for tile in tiles):
        return ZeroAreas(0, 0)
    dark, sizes = np.quantile(measured, _DARK_SHARE), np.zeros(2)
    for tile in (tile for tile in tiles if (tile == 0).any()):
        labels, count = ndimage.label(ndimage.binary_opening(tile == 0, _SOLID))
        rims = np.where((labels == 0) & (tile >= 0), ndimage.maximum_filter(labels, 3), 0).ravel()
        whole, darkest, zero = (
            np.bincount(rims, own.ravel(), count + 1)[1:] for own in (tile >= 0, tile <= dark, tile == 0)
        )
        is_clipped = (darkest > _DARK_RIM * whole) & (zero > _RAGGED_RIM * whole)
        areas = np.bincount(labels.ravel(), minlength=count + 1)[1:]
        # A window that is all zero has no rim to tell by.
        sizes += areas[~is_clipped & (whole > 0)].sum(), areas[is_clipped].sum()
    return ZeroAreas(*(sizes / sum(tile.size for tile in tiles)).tolist())

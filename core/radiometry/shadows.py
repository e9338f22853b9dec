"""Shadows that lie on one date only. They are the darkest vegetation in SWIR, and would pass for the forest."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from .normalize import thinned

SHADE = 0.65
"""The share of its light under which ground is in shadow."""


def in_shadow(earlier: Array, later: Array, bands: Sequence[str], ground: Array) -> tuple[Array, Array]:
    """Where the `ground` is shaded on each date: much darker in NIR and SWIR than on the other, and than is usual."""
    swir = next((band for band in ("swir1", "swir2") if band in bands), None)
    if swir is None or "nir" not in bands or not ground.any():
        return np.zeros_like(ground), np.zeros_like(ground)
    first = second = ground
    for band in map(bands.index, ("nir", swir)):
        ratio = later[band] / np.maximum(earlier[band], 1e-3)
        usual = np.median(thinned(ratio[None], ground))
        first, second = first & (SHADE * ratio > usual), second & (ratio < SHADE * usual)
    return first, second

"""Spectral indices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array


def normalized_difference(first: Array, second: Array) -> Array:
    """(first - second) / (first + second), from -1 to 1.

    Negative reflectance, which over-corrected water and shadow have, counts as zero.
    """
    first, second = np.maximum(first, 0), np.maximum(second, 0)
    return (first - second) / np.maximum(first + second, np.float32(1e-9))


def has_ndvi(bands: Sequence[str]) -> bool:
    return "ndvi" in bands or ("red" in bands and "nir" in bands)


def ndvi(image: Array, bands: Sequence[str]) -> Array:
    if "ndvi" in bands:
        return image[bands.index("ndvi")]
    return normalized_difference(image[bands.index("nir")], image[bands.index("red")])


def main_bands(bands: Sequence[str]) -> tuple[str, ...]:
    """The bands that segments and texture are taken from: the paper's three, or the nearest to them."""
    if "red" in bands and "nir" in bands:
        third = [band for band in ("swir1", "swir2", "green") if band in bands][:1]
        return ("red", "nir", *third)
    if "ndvi" in bands:
        return tuple(band for band in ("ndvi", "swir1") if band in bands)
    return tuple(bands)

"""Spectral indices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..base.errors import UserError
from ..base.scene import Scene

NORMALIZED_DIFFERENCES = {"ndvi": ("nir", "red"), "nbr": ("nir", "swir2"), "ndmi": ("nir", "swir1")}


def normalized_difference(first: Array, second: Array) -> Array:
    """The normalised difference (first - second) / (first + second), from -1 to 1.

    Negative reflectance, which over-corrected water and shadow have, counts as zero.
    """
    # Twice the positive part, which gives the same ratio. `np.maximum` takes three times as long.
    first, second = (np.abs(band, dtype=np.result_type(band, np.float32)) + band for band in (first, second))
    return (first - second) / (first + second + np.float32(1e-30))


def has_ndvi(bands: Sequence[str]) -> bool:
    """Whether the bands hold NDVI, or the red and near infrared to compute it from."""
    return "ndvi" in bands or ("red" in bands and "nir" in bands)


def ndvi(image: Array, bands: Sequence[str]) -> Array:
    """The NDVI, from -1 to 1, of `(bands, ...)` values: their own `ndvi` band, or else from red and near infrared."""
    if "ndvi" in bands:
        return image[bands.index("ndvi")]
    return normalized_difference(image[bands.index("nir")], image[bands.index("red")])


def main_bands(bands: Sequence[str]) -> tuple[str, ...]:
    """The bands that segments and entropy are taken from: red, NIR and SWIR1 (Zanotta 2014), or the nearest to them."""
    if "red" in bands and "nir" in bands:
        third = [band for band in ("swir1", "swir2", "green") if band in bands][:1]
        return ("red", "nir", *third)
    if "ndvi" in bands:
        return tuple(band for band in ("ndvi", "swir1") if band in bands)
    return tuple(bands)


def require_bands(scene: Scene, bands: Sequence[str]) -> Scene:
    """The scene with only these bands, in this order. Raises `UserError`, naming those that it lacks."""
    if missing := [band.upper() for band in bands if not scene.has(band)]:
        raise UserError(
            'No band of "{layer}" is known to be {roles}. Give the band number, or use an image that has it.',
            layer=scene.name,
            roles=", ".join(missing),
        )
    return scene.select(bands)


def spectral_index(scene: Scene, name: str) -> Scene:
    """One of `NORMALIZED_DIFFERENCES`, from -1 to 1, as a scene with that one band."""
    pair = require_bands(scene, NORMALIZED_DIFFERENCES[name])
    return pair.derive(lambda image: normalized_difference(*image)[None], bands=[name])

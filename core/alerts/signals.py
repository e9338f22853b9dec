"""One number a pixel that rises with clearing, from whatever an image holds."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Array, Sliceable, per_pixel
from ..base.scene import Scene
from ..radiometry.indices import has_ndvi, ndvi
from .blur import blurred

POLARISATIONS = ("vh", "hv", "vv", "hh")
"""The crossed ones first: they fall furthest when the canopy goes."""
RADAR_BANDS = (*POLARISATIONS, "radar")
_SPECKLE_METRES = 20
_LEAST_BLUR = 0.5
_DARKEST_REFLECTANCE = 0.005


Signals = Mapping[str, Sliceable]
"""An image's maps by signal, the best first. A signal can be compared between dates: `ndvi`, or `vh/3` on track 3."""


def optical_signals(scene: Scene, index: str = "ndvi") -> dict[str, Sliceable]:
    """The logarithm of the short-wave infrared, and minus NDVI, as far as the bands give them.

    `index` is what the band in the role of NDVI really holds. Each index ranks forests in its own way.
    """
    signals = {}
    for name, bands in (("swir", ("swir1", "swir2")), ("swir1", ("swir1",))):
        if scene.has(*bands):
            signals[name] = per_pixel(_log_of_sum, scene.select(bands).pixels, dtype=np.float32)
    if has_ndvi(scene.bands):
        chosen = scene.select(("ndvi",) if scene.has("ndvi") else ("red", "nir"))
        signals[index] = per_pixel(lambda image: -ndvi(image, chosen.bands), chosen.pixels, dtype=np.float32)
    return {name: blurred(values, _LEAST_BLUR) for name, values in signals.items()}


def radar_signals(power: Scene, track: str, pixel_metres: float) -> dict[str, Sliceable]:
    """Minus decibels of each polarisation, with the speckle averaged: for this track alone, then for all tracks."""
    signals: dict[str, Sliceable] = {}
    for band in (band for band in RADAR_BANDS if power.has(band)):
        positive = per_pixel(
            lambda image: np.where(image[0] > 0, image[0], np.nan), power.select([band]).pixels, dtype=np.float32
        )
        smooth = blurred(positive, max(_LEAST_BLUR, _SPECKLE_METRES / pixel_metres))
        signals[f"{band}/{track}"] = signals[band] = per_pixel(
            lambda values: -10 * np.log10(values), smooth, dtype=np.float32
        )
    return signals


def _log_of_sum(image: Array) -> Array:
    return np.asarray(np.log(np.maximum(sum(image[1:], image[0]), _DARKEST_REFLECTANCE)))

"""One number a pixel that rises with clearing, from whatever an image holds."""

from __future__ import annotations

from collections.abc import Mapping
from operator import itemgetter

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_neighbourhood, per_pixel
from ..base.compiled import kernel
from ..base.scene import Scene
from ..radiometry.indices import has_ndvi, ndvi
from .blur import blurred, gaussian, local_means

POLARISATIONS = ("vh", "hv", "vv", "hh")
"""The crossed ones first: they fall furthest when the canopy goes."""
RADAR_BANDS = (*POLARISATIONS, "radar")
VALUE, HAZE, DARKNESS = range(3)
"""The planes of a signal that knows its haze."""
SHADED, SODDEN = 1, 2
"""Values of `DARKNESS`, beside 0: dark in the near infrared; or darker still and not very green, as marsh is."""
_CANOPY_BANDS = {
    "canopy": ("red", "nir", "swir1", "swir2", "blue"),
    "canopy_without_blue": ("red", "nir", "swir1", "swir2"),
    "canopy_swir1": ("red", "nir", "swir1"),
}
_HAZE_LINES = (0.5, 0.3), (0.6, 0.25), (0.5, np.inf)
"""For three, four and five bands: the slope of clear ground, and from where it is steeper, so that sand is no haze."""
_CANOPY_WATER = np.float32(3)
"""What stands for water in a canopy signal. It lies at the top, as it does in radar and NDVI."""
_WATER = {"vv": 17.0, "hh": 17.0, "ndvi": 0.05, **dict.fromkeys(("vh", "hv", "radar"), 23.0)}
_SPECKLE_METRES = 20
_LEAST_BLUR = 0.5
_DARKEST_REFLECTANCE = 0.005


Signals = Mapping[str, Sliceable]
"""An image's maps by signal, the best first. A signal can be compared between dates: `ndvi`, or `vh/3` on track 3.

A canopy signal is an image with the planes `VALUE`, `HAZE` and `DARKNESS`.
"""


def optical_signals(scene: Scene, index: str = "ndvi", is_calibrated: bool = True) -> dict[str, Sliceable]:
    """The loss of canopy, the logarithm of the short-wave infrared, and minus NDVI, as far as the bands give them.

    `index` is what the band in the role of NDVI really holds. Each index ranks forests in its own way.
    Haze and water can be told only in calibrated reflectance.
    """
    signals: dict[str, Sliceable] = {
        name: per_neighbourhood(_canopy_loss, scene.select(bands).pixels, margin=2, dtype=np.float32, bands=3)
        for name, bands in _CANOPY_BANDS.items()
        if is_calibrated and scene.has(*bands)
    }
    for name, bands in (("swir", ("swir1", "swir2")), ("swir1", ("swir1",))):
        if scene.has(*bands):
            signals[name] = blurred(per_pixel(_log_of_sum, scene.select(bands).pixels, dtype=np.float32), _LEAST_BLUR)
    if has_ndvi(scene.bands):
        chosen = scene.select(("ndvi",) if scene.has("ndvi") else ("red", "nir"))
        falling = per_pixel(lambda image: -ndvi(image, chosen.bands), chosen.pixels, dtype=np.float32)
        signals[index] = blurred(falling, _LEAST_BLUR)
    return signals


def knows_haze(signal: Sliceable) -> bool:
    """Whether a signal has the planes `HAZE` and `DARKNESS` beside its values."""
    return len(signal.shape) == 3


def values_of(signal: Sliceable) -> Sliceable:
    """The map of a signal's values."""
    return per_pixel(itemgetter(VALUE), signal, dtype=np.float32) if knows_haze(signal) else signal


def water_in(signal: str) -> float:
    """The value from which the signal of this name shows open water. Infinite if it cannot."""
    return float(_CANOPY_WATER) if signal in _CANOPY_BANDS else _WATER.get(signal.partition("/")[0], np.inf)


def pixel_metres(pixel_area: Sliceable) -> float:
    """The side of a pixel, from the map of their hectares."""
    return 100 * float(pixel_area[Window(0, 0, 1, 1).index][0, 0] ** 0.5)


def radar_signals(power: Scene, track: str, metres: float) -> dict[str, Sliceable]:
    """Minus decibels of each polarisation, with the speckle averaged: for this track alone, then for all tracks."""
    signals: dict[str, Sliceable] = {}
    for band in (band for band in RADAR_BANDS if power.has(band)):
        positive = per_pixel(
            lambda image: np.where(image[0] > 0, image[0], np.nan), power.select([band]).pixels, dtype=np.float32
        )
        smooth = blurred(positive, max(_LEAST_BLUR, _SPECKLE_METRES / metres))
        signals[f"{band}/{track}"] = signals[band] = per_pixel(
            lambda values: -10 * np.log10(values), smooth, dtype=np.float32
        )
    return signals


def _log_of_sum(image: Array) -> Array:
    return np.asarray(np.log(np.maximum(sum(image[1:], image[0]), _DARKEST_REFLECTANCE)))


def _canopy_loss(image: Array) -> Array:
    """The planes of a canopy signal, from the `_CANOPY_BANDS`.

    Bare soil is bright in the short-wave infrared. Burnt ground is not, but its NBR falls, and haze moves that little.
    """
    red, nir, swir1, *others = (np.ascontiguousarray(band, np.float32) for band in image)
    # SWIR1 alone moves a fifth less, so it weighs more. Haze is what the blue has beyond its share of the red (the
    # haze-optimised transform), or else what the red has beyond its share of the SWIR.
    longest, weights = (others[0], (0.65, 0.35)) if others else (swir1, (0.8, 0.45))
    hazy, plain = (others[1], red) if len(others) > 1 else (red, longest)
    planes, is_water = np.empty((3, *red.shape), np.float32), np.empty(red.shape, bool)
    bands = tuple(band.ravel() for band in (red, nir, swir1, longest, hazy, plain, _log_of_sum(image[2:4])))
    _fill_canopy(
        planes.reshape(3, -1), is_water.ravel(), bands, np.array([*weights, *_HAZE_LINES[len(others)]], np.float32)
    )
    planes[VALUE] = local_means(planes[VALUE], gaussian(_LEAST_BLUR))
    planes[VALUE][is_water] = _CANOPY_WATER
    return planes


@kernel
def _fill_canopy(planes: Array, is_water: Array, bands: tuple[Array, ...], weights: Array) -> None:
    """Water is NaN here, so that the blur passes over it. Unlike forest in shadow, it is not green at all."""
    red, nir, swir1, longest, hazy, plain, brightness = bands
    values, haze, darkness, zero, one = planes[VALUE], planes[HAZE], planes[DARKNESS], np.float32(0), np.float32(1)
    of_brightness, of_ratio, share, bright = weights[0], weights[1], weights[2], weights[3]
    for at in range(len(red)):
        is_water[at] = (swir1[at] < np.float32(0.06)) & (nir[at] < np.float32(1.25) * red[at])
    for at in range(len(red)):
        haze[at] = zero if is_water[at] else hazy[at] - share * plain[at] - max(plain[at] - bright, zero)
    for at in range(len(red)):
        is_sodden = (nir[at] < np.float32(0.15)) & (swir1[at] < np.float32(0.14)) & (nir[at] < np.float32(4) * red[at])
        darkness[at] = np.float32(nir[at] < np.float32(0.2)) + np.float32(is_sodden)
    for at in range(len(red)):
        ratio = (nir[at] - longest[at]) / max(nir[at] + longest[at], np.float32(_DARKEST_REFLECTANCE))
        value = of_brightness * brightness[at] - of_ratio * (one if ratio > one else -one if ratio < -one else ratio)
        values[at] = np.float32(np.nan) if is_water[at] | (haze[at] != haze[at]) else value

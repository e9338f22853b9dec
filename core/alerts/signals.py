"""One number a pixel that rises with clearing, from whatever an image holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, per_neighbourhood, per_pixel
from ..base.scene import Scene
from ..radiometry.indices import has_ndvi, ndvi

POLARISATIONS = ("vh", "hv", "vv", "hh")
"""The crossed ones first: they fall furthest when the canopy goes."""
RADAR_BANDS = (*POLARISATIONS, "radar")
_SPECKLE_METRES = 20
_LEAST_BLUR = 0.5
_ROWS_AT_ONCE = 64
"""They stay in the processor's cache."""
_DARKEST_REFLECTANCE = 0.005


@dataclass(frozen=True)
class Signal:
    """A kind of signal. Both sizes are in its own units."""

    is_radar: bool
    forest_width: float
    """How far above the greenest quarter of the ground forest may lie."""
    least_spread: float
    """Forest is taken to vary by at least this, so that a very even one does not alert at a trifle."""


_SWIR, _NDVI, _RADAR = Signal(False, 0.21, 0.05), Signal(False, 0.075, 0.025), Signal(True, 1.5, 0.4)


@dataclass(frozen=True)
class View:
    """One image of a series. `day` counts from 1970.

    A track is a signal whose dates can be compared, such as `ndvi` or, for one orbit, `vh/3`. `tracks` has the
    image's map on each track that it belongs to, the best first.
    """

    day: int
    tracks: Mapping[str, Sliceable]
    name: str = "image"


def signal_of(track: str) -> Signal:
    """The kind of signal on a track."""
    if track.partition("/")[0] in RADAR_BANDS:
        return _RADAR
    return _SWIR if track.startswith("swir") else _NDVI


def optical_tracks(scene: Scene, index: str = "ndvi") -> dict[str, Sliceable]:
    """The logarithm of the short-wave infrared, and minus NDVI, as far as the bands give them.

    `index` is what the band in the role of NDVI really holds. Indices rank forests differently, so each has its track.
    """
    tracks = {}
    for name, bands in (("swir", ("swir1", "swir2")), ("swir1", ("swir1",))):
        if scene.has(*bands):
            tracks[name] = per_pixel(_log_of_sum, scene.select(bands).pixels, dtype=np.float32)
    if has_ndvi(scene.bands):
        chosen = scene.select(("ndvi",) if scene.has("ndvi") else ("red", "nir"))
        tracks[index] = per_pixel(lambda image: -ndvi(image, chosen.bands), chosen.pixels, dtype=np.float32)
    return {name: _blurred(values, _LEAST_BLUR) for name, values in tracks.items()}


def radar_tracks(power: Scene, orbit: str, pixel_metres: float) -> dict[str, Sliceable]:
    """Minus decibels of each polarisation, with the speckle averaged: for this orbit alone, then for all orbits."""
    tracks: dict[str, Sliceable] = {}
    for band in (band for band in RADAR_BANDS if power.has(band)):
        positive = per_pixel(
            lambda image: np.where(image[0] > 0, image[0], np.nan), power.select([band]).pixels, dtype=np.float32
        )
        smooth = _blurred(positive, max(_LEAST_BLUR, _SPECKLE_METRES / pixel_metres))
        tracks[f"{band}/{orbit}"] = tracks[band] = per_pixel(
            lambda values: -10 * np.log10(values), smooth, dtype=np.float32
        )
    return tracks


def _log_of_sum(image: Array) -> Array:
    return np.asarray(np.log(np.maximum(sum(image[1:], image[0]), _DARKEST_REFLECTANCE)))


def _blurred(values: Sliceable, width: float) -> Sliceable:
    reach = int(3 * width + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2).astype(np.float32)
    weights /= weights.sum()

    def blur(tile: Array) -> Array:
        padded = np.pad(tile.astype(np.float32, copy=False), reach, "symmetric")
        starts = range(0, len(tile), _ROWS_AT_ONCE)
        return np.concatenate([_local_means(padded[top : top + _ROWS_AT_ONCE + 2 * reach], weights) for top in starts])

    return per_neighbourhood(blur, values, margin=reach, dtype=np.float32)


def _local_means(padded: Array, weights: Array) -> Array:
    """Of the finite values around each finite value. For so few weights, shifted sums beat scipy's filter."""
    reach, valid = len(weights) // 2, np.isfinite(padded)
    if valid.all():
        return _weighted_sums(padded, weights)
    sums, counts = (_weighted_sums(own, weights) for own in (np.where(valid, padded, 0), valid.astype(np.float32)))
    return np.divide(sums, counts, out=np.full_like(sums, np.nan), where=valid[reach:-reach, reach:-reach])


def _weighted_sums(padded: Array, weights: Array) -> Array:
    reach = len(weights) // 2
    for _ in range(2):
        count = len(padded) - 2 * reach
        sums = padded[reach : reach + count] * weights[reach]
        for step in range(reach):
            pair = padded[step : step + count] + padded[2 * reach - step : 2 * reach - step + count]
            pair *= weights[step]
            sums += pair
        padded = sums.T
    return padded

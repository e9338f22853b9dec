"""One number a pixel that rises with clearing, from whatever an image holds."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Array, Sliceable, per_neighbourhood, per_pixel
from ..base.compiled import kernel
from ..base.scene import Scene
from ..radiometry.indices import has_ndvi, ndvi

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
    return {name: _blurred(values, _LEAST_BLUR) for name, values in signals.items()}


def radar_signals(power: Scene, track: str, pixel_metres: float) -> dict[str, Sliceable]:
    """Minus decibels of each polarisation, with the speckle averaged: for this track alone, then for all tracks."""
    signals: dict[str, Sliceable] = {}
    for band in (band for band in RADAR_BANDS if power.has(band)):
        positive = per_pixel(
            lambda image: np.where(image[0] > 0, image[0], np.nan), power.select([band]).pixels, dtype=np.float32
        )
        smooth = _blurred(positive, max(_LEAST_BLUR, _SPECKLE_METRES / pixel_metres))
        signals[f"{band}/{track}"] = signals[band] = per_pixel(
            lambda values: -10 * np.log10(values), smooth, dtype=np.float32
        )
    return signals


def _log_of_sum(image: Array) -> Array:
    return np.asarray(np.log(np.maximum(sum(image[1:], image[0]), _DARKEST_REFLECTANCE)))


def _blurred(values: Sliceable, width: float) -> Sliceable:
    reach = int(3 * width + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2).astype(np.float32)
    weights /= weights.sum()

    def blur(tile: Array) -> Array:
        return _local_means(np.ascontiguousarray(tile, np.float32), weights)

    return per_neighbourhood(blur, values, margin=reach, dtype=np.float32)


@kernel
def _local_means(values: Array, weights: Array) -> Array:
    """The weighted mean of the finite values around each. scipy's blur, which cannot skip gaps, is far slower."""
    (rows, columns), reach = values.shape, len(weights) // 2
    means = np.empty((rows, columns), np.float32)
    down, across = np.empty((2, columns + 2 * reach), np.float32), np.empty((2, columns), np.float32)
    sums, counts = down[0, reach : reach + columns], down[1, reach : reach + columns]
    for row in range(rows):
        _clear(down.ravel())
        _clear(across.ravel())
        for step in range(len(weights)):
            _add_finite(sums, counts, values[_mirrored(row + step - reach, rows)], weights[step])
        for kind in range(2):
            line = down[kind]
            for step in range(reach):
                line[step] = line[reach + _mirrored(step - reach, columns)]
                line[reach + columns + step] = line[reach + _mirrored(columns + step, columns)]
            for step in range(len(weights)):
                _add_weighted(across[kind], line[step : step + columns], weights[step])
        _divide_where_finite(means[row], across[0], across[1], values[row])
    return means


@kernel
def _clear(values: Array) -> None:
    for at in range(len(values)):
        values[at] = 0


@kernel
def _add_finite(sums: Array, counts: Array, values: Array, weight: np.float32) -> None:
    for at in range(len(values)):
        is_finite = abs(values[at]) < np.float32(np.inf)
        sums[at] += values[at] * weight if is_finite else np.float32(0)
        counts[at] += weight if is_finite else np.float32(0)


@kernel
def _add_weighted(sums: Array, values: Array, weight: np.float32) -> None:
    for at in range(len(values)):
        sums[at] += values[at] * weight


@kernel
def _divide_where_finite(means: Array, sums: Array, counts: Array, values: Array) -> None:
    for at in range(len(values)):
        mean = sums[at] / counts[at]
        means[at] = mean if abs(values[at]) < np.float32(np.inf) else np.float32(np.nan)


@kernel
def _mirrored(position: int, length: int) -> int:
    position %= 2 * length
    return min(position, 2 * length - 1 - position)

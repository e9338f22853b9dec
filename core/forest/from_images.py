"""Telling forest from other ground where no layer does: on segments, on pixels, and over a history of dates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.statistics import MAD_TO_DEVIATION, weighted_quantile

_NDVI_DEVIATIONS = 3.0
_ROUNDS = 3
_WIDEST_FOREST = 0.15
"""How far under the greenest pixels forest may lie, in NDVI."""


@dataclass(frozen=True)
class ForestSettings:
    """How far forest may lie from the typical forest of its image. `make tune` varies them."""

    brightest: float = 1.45
    """The brightest forest in SWIR, as a multiple of the typical. Even lush pasture is brighter."""
    darkest: float = 0.5
    ndvi_margin: float = 0.06
    """The least fall of NDVI from the typical that is no forest, in an image without SWIR."""
    ndvi_margin_beside_swir: float = 0.25


class ForestLimits(NamedTuple):
    """What closed forest looks like in one image. `swir_range` is None for an image without those bands."""

    least_ndvi: float
    swir_range: tuple[float, float] | None

    def admit(self, ndvi: Array, brightness: Array | None) -> Array:
        """Where these values, with `brightness` the sum of the SWIR bands, are those of forest."""
        forest = ndvi >= self.least_ndvi
        if brightness is not None and self.swir_range:
            forest &= (brightness >= self.swir_range[0]) & (brightness <= self.swir_range[1])
        return forest


def looks_like_forest(columns: Mapping[str, Array], pixels: Array, settings: ForestSettings) -> Array:
    """Which segments look like forest, from their numbers of `pixels` and their attributes in their own units."""
    if "ndvi" not in columns or not pixels.any():
        return np.ones(len(pixels), bool)
    ndvi = np.nan_to_num(columns["ndvi"])
    swir = [np.nan_to_num(columns[name]) for name in ("mean_swir1", "mean_swir2") if name in columns]
    brightness = np.sum(swir, axis=0) if swir else None
    return np.asarray(_limits(ndvi, brightness, pixels, settings).admit(ndvi, brightness) & (pixels > 0))


def limits_of_pixels(ndvi: Array, brightness: Array | None, settings: ForestSettings) -> ForestLimits:
    """The limits of forest, from a `(n,)` sample of an image's pixels."""
    limits = _limits(ndvi, brightness, np.ones(len(ndvi)), settings)
    # Where pasture is most of the ground, the commonest green is not the forest's.
    floor = float(np.percentile(ndvi, 98)) - _WIDEST_FOREST if brightness is None else -1.0
    return limits._replace(least_ndvi=max(limits.least_ndvi, floor))


def highest_signal(signal: Array, width: float) -> float:
    """The highest value that forest has in a signal that rises with clearing: `width` above the greenest quarter."""
    return float(np.nanpercentile(signal, 25)) + width


def _limits(ndvi: Array, brightness: Array | None, pixels: Array, settings: ForestSettings) -> ForestLimits:
    """The limits of forest, from `(n,)` values weighted by `pixels`, of which some must be above 0.

    Closed forest is the vegetation that is darkest in SWIR, whether in leaf or not; without SWIR, the greenest.
    """
    measured, greenest = pixels > 0, weighted_quantile(ndvi, pixels, 0.9)
    if brightness is not None:
        vegetation = measured & (ndvi >= greenest - abs(greenest) / 2)
        forest = vegetation & (brightness <= 1.25 * weighted_quantile(brightness, pixels * vegetation, 0.15))
    else:
        forest = measured & (ndvi >= greenest - settings.ndvi_margin)
    least_margin = settings.ndvi_margin if brightness is None else settings.ndvi_margin_beside_swir
    for _ in range(_ROUNDS):
        weights = pixels * forest if forest.any() else pixels
        level = weighted_quantile(ndvi, weights, 0.5)
        deviation = MAD_TO_DEVIATION * weighted_quantile(np.abs(ndvi - level), weights, 0.5)
        typical = None if brightness is None else weighted_quantile(brightness, weights, 0.5)
        limits = ForestLimits(
            level - max(least_margin, _NDVI_DEVIATIONS * deviation),
            None if typical is None else (settings.darkest * typical, settings.brightest * typical),
        )
        forest = limits.admit(ndvi, brightness)
    return limits

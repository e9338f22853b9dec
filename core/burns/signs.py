"""What each pixel of a pair shows of a fire, and of the things that pass for one."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Sliceable, per_pixel, valid_pixels
from ..base.blending import ramp
from ..base.scene import Scene, stacked
from ..radiometry.indices import normalized_difference, require_bands

INDEX_FALL, NIR_FALL, RED_RISE, LATER_NIR, LAND = range(5)
"""The bands of `burn_signs`."""

# From not at all like water to wholly so.
_WATER_INFRARED = (0.08, 0.04)
_WATER_NDVI = (0.3, 0.1)


def index_partner(earlier: Scene, later: Scene) -> str | None:
    """The band that the burn index sets against the near infrared: the best that both scenes have."""
    return next((band for band in ("swir2", "swir1", "red") if earlier.has(band) and later.has(band)), None)


def burn_bands(earlier: Scene, later: Scene) -> list[str]:
    """The bands that `burn_signs` reads."""
    others = dict.fromkeys([index_partner(earlier, later), "red"])
    return ["nir", *(band for band in others if band and earlier.has(band) and later.has(band))]


def burn_signs(earlier: Scene, later: Scene) -> Sliceable:
    """The signs of fire in two scenes of reflectance, as a float32 `(5, rows, columns)` image; NaN where either is.

    Its bands are the fall of the burn index, the fall of the near infrared over its sum on both dates, the rise of red
    in reflectance (0 without that band), the later near infrared, and how surely the ground is land on both dates,
    from 0 to 1.
    """
    partner, bands = index_partner(earlier, later), burn_bands(earlier, later)

    def signs(both: Array) -> Array:
        before, after = (dict(zip(bands, image)) for image in np.split(both, 2))
        index_fall = nir_fall = normalized_difference(before["nir"], after["nir"])
        if partner:
            index_before, index_after = (normalized_difference(date["nir"], date[partner]) for date in (before, after))
            index_fall = index_before - index_after
        red_rise = after["red"] - before["red"] if "red" in bands else np.zeros_like(nir_fall)
        land = 1 - np.maximum(_water(before), _water(after))
        return np.where(valid_pixels(both), [index_fall, nir_fall, red_rise, after["nir"], land], np.float32(np.nan))

    pixels = stacked(*(require_bands(scene, bands).pixels for scene in (earlier, later)))
    return per_pixel(signs, pixels, dtype=np.float32, bands=5)


def _water(date: dict[str, Array]) -> Array:
    """How like water ground is: dark in all the infrared, unlike char, and not green, unlike vegetation in shadow."""
    dark = ramp(np.max([values for band, values in date.items() if band != "red"], axis=0), *_WATER_INFRARED)
    return dark * ramp(normalized_difference(date["nir"], date["red"]), *_WATER_NDVI) if "red" in date else dark

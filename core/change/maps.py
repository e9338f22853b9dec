"""Small steps that the pixel methods share."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, per_neighbourhood, per_pixel, valid_pixels
from ..base.scene import Scene

_TRUNCATE = 3.0


def difference(earlier: Scene, later: Scene) -> Scene:
    """Later minus earlier, band by band, for scenes with the same grid and bands."""
    return later.derive(np.subtract, earlier.pixels)


def change_map(changed: Array, analysed: Array) -> Array:
    """The change map of two boolean maps, as bytes: 1 for change, 0 for none, and 255 where not `analysed`."""
    return np.where(analysed, changed, NOT_ANALYSED).astype(np.uint8)


def from_membership(membership: Sliceable) -> Sliceable:
    """The change map of a membership map: change above 0.5, and not analysed on NaN."""
    return per_pixel(lambda values: change_map(values > 0.5, ~np.isnan(values)), membership, dtype=np.uint8)


def smoothed(image: Sliceable, width: float) -> Sliceable:
    """A Gaussian mean of a `(bands, rows, columns)` image over its valid pixels. Nodata stays nodata.

    `width` is the standard deviation in pixels: more is smoother.
    """

    def blur(values: Array) -> Array:
        return ndimage.gaussian_filter(values, (0, width, width), truncate=_TRUNCATE)

    def smooth(values: Array) -> Array:
        valid = valid_pixels(values)
        if valid.all():
            return blur(values)
        return blur(np.where(valid, values, 0)) / np.where(valid, blur(valid[None].astype(np.float32)), np.nan)

    return per_neighbourhood(smooth, image, margin=int(_TRUNCATE * width + 0.5), dtype=np.float32, bands=image.shape[0])


def sole_band(image: Sliceable) -> Sliceable:
    """A `(1, rows, columns)` image as a `(rows, columns)` map."""
    return per_pixel(lambda values: values[0], image, dtype=image.dtype)

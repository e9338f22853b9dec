"""Clouds: as a product's quality band flags them, and as they look."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, Sliceable, per_neighbourhood

QualityDecoder = Callable[[Array], tuple[Array, Array]]
"""A function from a quality band's integers to two boolean maps: fill, and cloud, shadow or cirrus."""


def _bit(quality: Array, position: int) -> Array:
    return quality >> position & 1 == 1


def _high_confidence(quality: Array, position: int) -> Array:
    return quality >> position & 3 == 3


def landsat_collection_2(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from QA_PIXEL: bits 1 to 4 are dilated cloud, cirrus, cloud and shadow."""
    return _bit(quality, 0), quality & 0b11110 != 0


def landsat_collection_1(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from BQA: bit 4 is cloud; bits 7-8 and 11-12 are the confidence in shadow and in cirrus."""
    return _bit(quality, 0), _bit(quality, 4) | _high_confidence(quality, 7) | _high_confidence(quality, 11)


def landsat_collection_1_surface(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from pixel_qa: bits 3 and 5 are shadow and cloud; bits 8-9 are the confidence in cirrus."""
    return _bit(quality, 0), _bit(quality, 3) | _bit(quality, 5) | _high_confidence(quality, 8)


def landsat_before_collections(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from Landsat 8's first BQA: bits 12-13 and 14-15 are the confidence in cirrus and in cloud."""
    return _bit(quality, 0), _high_confidence(quality, 12) | _high_confidence(quality, 14)


def landsat_cfmask(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from CFMask's classes: 255 is fill, 2 shadow and 4 cloud."""
    return quality == 255, (quality == 2) | (quality == 4)


def landsat_collection_2_saturation(quality: Array, bands: Sequence[int]) -> tuple[Array, Array]:
    """Fill from QA_RADSAT: bit n - 1 marks band n as saturated, 9 a dropped pixel and 11 one hidden by terrain."""
    bits = sum(1 << position for position in (9, 11, *(band - 1 for band in bands)))
    return _without_clouds(quality & bits != 0)


def landsat_collection_1_saturation(quality: Array, bands: Sequence[int]) -> tuple[Array, Array]:
    """Fill from radsat_qa: bit 0 is fill, and bit n is set where band n is saturated."""
    return _without_clouds(quality & sum(1 << position for position in (0, *bands)) != 0)


def fill_where_zero(quality: Array) -> tuple[Array, Array]:
    """Fill from a mask that is 0 where nothing was measured, such as Landsat 7's gap mask."""
    return _without_clouds(quality == 0)


def _without_clouds(fill: Array) -> tuple[Array, Array]:
    return fill, np.zeros_like(fill)


def hls_fmask(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from Fmask: 255 is fill; bits 1 to 3 are cloud, next to cloud or shadow, and shadow."""
    return quality == 255, quality & 0b1110 != 0


def inpe_cloud_mask(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from the CMASK of CBERS and Amazonia-1: 0 is fill, 127 clear and 255 cloud."""
    return quality == 0, quality == 255


def sentinel_scene_classes(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from Sentinel-2's SCL: 0 is no data, 1 defective, 3 shadow, 8 and 9 cloud, 10 cirrus."""
    return quality <= 1, np.isin(quality, (3, 8, 9, 10))


def sentinel_qa60(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from Earth Engine's QA60, which marks no fill: bits 10 and 11 are cloud and cirrus."""
    return cloud_unless_zero(quality >> 10 & 3)


def force_quality(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from FORCE's QAI: bit 0 is fill, bits 1-2 are the kind of cloud, and bit 3 is shadow."""
    return _bit(quality, 0), quality & 0b1110 != 0


def modis_reliability(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from the pixel reliability of MODIS's vegetation indices, in which 3 is cloud."""
    return cloud_unless_zero(quality == 3)


def cloud_unless_zero(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from a mask that is set on cloud, and marks no fill."""
    return np.zeros(quality.shape, bool), quality != 0


def cloud_probability(quality: Array, certain: int) -> tuple[Array, Array]:
    """Fill and cloud from a probability of cloud that runs from 0 to `certain`. From 40% up it is cloud."""
    return np.zeros(quality.shape, bool), (quality >= 0.4 * certain) & (quality <= certain)


def cloud_score_plus(quality: Array) -> tuple[Array, Array]:
    """Fill and cloud from Cloud Score+, times 10,000. It rises with clearness, and under 0.6 it is cloud."""
    return np.zeros(quality.shape, bool), quality < 6000


def looks_like_cloud(image: Array | Sequence[Array], bands: Sequence[str]) -> Array:
    """Where reflectance looks like thick cloud: bright and white, while bare soil is reddish and brightest in SWIR.

    From a `(bands, rows, columns)` image with red and NIR to a boolean map. Without SWIR1 or green it finds none.
    """
    band = dict(zip(bands, image))
    bright = (band["red"] > 0.2) & (band["nir"] > 0.25)
    if not bright.any():
        return bright
    if "swir1" in band:
        return bright & (band["swir1"] < 1.15 * band["nir"])
    return bright & (band["green"] > 0.9 * band["red"]) if "green" in band else np.zeros_like(bright)


def buffered(cloud: Sliceable, pixels: int) -> Sliceable:
    """A boolean map grown by a square of `pixels` on every side, to take in the thin fringe of a cloud."""

    def grow(values: Array) -> Array:
        return ndimage.maximum_filter(values, 2 * pixels + 1) if values.any() else values

    return per_neighbourhood(grow, cloud, margin=pixels, dtype=bool) if pixels else cloud

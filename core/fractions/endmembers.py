"""Vegetation, soil and shade, picked from the image itself (Zanotta 2010, 3.4)."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, valid_pixels
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.samples import Samples
from ..base.sampling import decimate, stride_for
from ..base.scene import Scene
from ..radiometry.clouds import looks_like_cloud
from ..radiometry.indices import ndvi, require_bands
from .unmixing import Endmembers

NAMES = ("vegetation", "soil", "shade")
_SAMPLE_SIZE = 500_000
_PUREST_SHARE = 0.002
_FEWEST_PUREST = 9
_CLOUD_FRINGE_PIXELS = 8


def find_endmembers(scene: Scene, progress: Progress = SILENT) -> Endmembers:
    """Vegetation, soil and shade: the greenest, the brightest bare and the darkest pixels outside clouds.

    The scene holds reflectance, with red and near infrared. The paper takes the one most extreme pixel. The median
    of the most extreme few ignores odd ones.
    """
    require_bands(scene, ("red", "nir"))
    stride = stride_for(scene.shape, _SAMPLE_SIZE)
    image = decimate(scene.pixels, stride, progress)
    cloud = ndimage.maximum_filter(looks_like_cloud(image, scene.bands), 2 * -(-_CLOUD_FRINGE_PIXELS // stride) + 1)
    pixels = image[:, valid_pixels(image) & ~cloud].astype(float)
    if pixels.shape[1] < 3 * _FEWEST_PUREST:
        raise UserError(
            '"{layer}" has too few clear pixels to find endmembers in. Check the mask, or give endmembers.',
            layer=scene.name,
        )
    greenness, brightness = ndvi(pixels, scene.bands), pixels.sum(axis=0)
    vegetation = _purest(pixels, greenness + pixels[scene.bands.index("nir")])
    # Lush pasture can be the brightest thing in sight, and is no soil.
    # Where hardly anything is bare, the least green ground stands in.
    bare = greenness <= max(0.6 * ndvi(vegetation, scene.bands), np.quantile(greenness, 5 * _PUREST_SHARE))
    soil = _purest(pixels, np.where(bare, brightness, -greenness - 1))
    return Endmembers(NAMES, np.array([vegetation, soil, _purest(pixels, -brightness)]), scene.bands, scene.name)


def _purest(pixels: Array, score: Array) -> Array:
    count = max(_FEWEST_PUREST, round(_PUREST_SHARE * len(score)))
    return np.median(pixels[:, np.argsort(-score, kind="stable")[:count]], axis=1)


def endmembers_from_samples(scene: Scene, samples: Samples, progress: Progress = SILENT) -> Endmembers:
    """Each class's mean spectrum, in the scene's units. Raises `UserError` if a class has no valid pixel."""
    values, features = samples.gather(scene.pixels, progress=progress)
    classes = samples.classes[features]
    samples.require_every_class(classes)
    spectra = np.array(
        [values[:, classes == position].mean(axis=1, dtype=float) for position in range(len(samples.names))]
    )
    return Endmembers(samples.names, spectra, scene.bands, samples.source)

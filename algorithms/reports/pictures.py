"""Small pictures of images and maps, embedded in the page."""

from __future__ import annotations

import base64
import uuid
from collections.abc import Mapping

import numpy as np
from osgeo import gdal, gdal_array

from ...core.base.arrays import Array, Sliceable, valid_pixels
from ...core.base.progress import Progress
from ...core.base.sampling import decimate
from ...core.base.scene import Scene
from ..geodata.reading.side_files import read_bytes
from ..geodata.writing.palettes import along_ramp
from ..geodata.writing.rasters import Colour

BLANK: Colour = (205, 205, 205, 255)
_LONGEST_SIDE = 720
_COMPOSITES = (("swir1", "nir", "red"), ("swir2", "nir", "red"), ("nir", "red", "green"), ("red", "green", "blue"))


def thumbnail(values: Sliceable, progress: Progress) -> Array:
    return decimate(values, -(-max(values.shape[-2:]) // _LONGEST_SIDE), progress)


def scene_picture(scene: Scene, progress: Progress) -> str:
    plain = scene.bands[:3] if len(scene.bands) >= 3 else scene.bands[:1]
    image = thumbnail(scene.select(next((bands for bands in _COMPOSITES if scene.has(*bands)), plain)).pixels, progress)
    valid = valid_pixels(image)
    low, high = np.percentile(image[:, valid], [1, 99.5], axis=1)[..., None, None] if valid.any() else (0, 1)
    grey = np.nan_to_num((image - low) / np.maximum(high - low, 1e-12)).clip(0, 1) * 255
    return _embedded(np.broadcast_to(np.where(valid, grey, BLANK[0]), (3, *valid.shape)), "JPEG")


def class_picture(classes: Sliceable, colours: Mapping[int, Colour], progress: Progress) -> str:
    """A class without a colour is shown as blank, and a transparent one as white."""
    values = thumbnail(classes, progress)
    picture = np.zeros((*values.shape, 3), np.uint8) + np.array(BLANK[:3], np.uint8)
    for code, colour in colours.items():
        picture[values == code] = colour[:3] if colour[3] else 255
    return _embedded(picture.transpose(2, 0, 1), "PNG")


def ramp_picture(values: Sliceable, progress: Progress, high: float | None = 1.0) -> str:
    """From 0 (light) to `high` (dark); None stretches to the data."""
    small = thumbnail(values, progress)
    valid = np.isfinite(small)
    top = high or (np.percentile(small[valid], 99) if valid.any() else 1) or 1
    table = np.array([along_ramp(step / 63)[:3] for step in range(64)] + [BLANK[:3]], np.uint8)
    steps = np.where(valid, np.nan_to_num(small / top).clip(0, 1) * 63, 64).astype(np.intp)
    return _embedded(table[steps].transpose(2, 0, 1), "PNG")


def _embedded(rgb: Array, driver: str) -> str:
    path = f"/vsimem/clareira-{uuid.uuid4().hex}"
    source = gdal_array.OpenArray(np.ascontiguousarray(rgb, np.uint8))
    gdal.GetDriverByName(driver).CreateCopy(path, source, options=["QUALITY=90"] if driver == "JPEG" else [])
    data = read_bytes(path, 2**26) or b""
    gdal.Unlink(path)
    return f'<img alt="" src="data:image/{driver.lower()};base64,{base64.b64encode(data).decode()}">'

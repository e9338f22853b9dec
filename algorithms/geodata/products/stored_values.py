"""What a band file's numbers show of their units, since names and metadata outlive a conversion."""

from __future__ import annotations

import re

import numpy as np

from ....core.base.arrays import Array
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ..layers import raster_layer
from ..raster.raster import Raster

_BROWSER_EXPORT = r"\d\d[_:-]59_(Sentinel|Landsat|HLS|Harmonized)|\(Raw\)"

_SAMPLED = 40_000
_QUARTILES = (25, 50, 75)
_MOST_CONTRAST_TIMES_10000, _BRIGHTEST_TIMES_10000 = 8000, 15_000
_GREEN_CONTRAST_TIMES_10000 = (1500, 5500)


def sample_of(path: str, progress: Progress) -> Array:
    """A sample of a band file's stored numbers, without fill. It may be empty."""
    values = sample_pixels(Raster(raster_layer(path)).values([0]), _SAMPLED, progress)
    return values[values != 0]


def is_reflectance(path: str, progress: Progress) -> bool:
    """Whether some program has turned the numbers into reflectance from 0 to 1."""
    if Raster(raster_layer(path)).dtype.kind != "f":
        return False
    values = sample_of(path, progress)
    return bool(values.size and np.percentile(values, 99) <= 2)


def full_scale(red: Array, nir: Array, is_export: bool) -> float:
    """The number that stands for a reflectance of 1: 1, 255, 10,000 or 65,535.

    The Copernicus Browser fills the range of the data type. Its name is trusted unless vegetation shows otherwise.
    """
    if not (red.size and nir.size):
        return 65_535.0 if is_export else 10_000.0
    top = max(np.percentile(red, 99), np.percentile(nir, 99))
    if top <= 255:
        return 1.0 if top <= 2 else 255.0
    reds, nirs = np.percentile(red, _QUARTILES), np.percentile(nir, _QUARTILES)
    greenest = np.argmax(nirs - reds)
    contrast = nirs[greenest] - reds[greenest]
    if contrast > _MOST_CONTRAST_TIMES_10000 or nirs[1] > _BRIGHTEST_TIMES_10000:
        return 65_535.0
    low, high = _GREEN_CONTRAST_TIMES_10000
    is_green_times_10000 = low < contrast < high and contrast > 0.4 * (nirs[greenest] + reds[greenest])
    return 65_535.0 if is_export and not is_green_times_10000 else 10_000.0


def is_browser_export(path: str) -> bool:
    return bool(re.search(_BROWSER_EXPORT, path.rpartition("/")[2], re.I))


def red_and_nir(paths: dict[str, str], progress: Progress) -> tuple[Array, Array]:
    """Samples of red and near infrared, from files by role. The first band stands in for one that is missing."""
    first = next(iter(paths.values()))
    return sample_of(paths.get("red", first), progress), sample_of(paths.get("nir", first), progress)


def checked_scale(red: Array, nir: Array, path: str, product: str, progress: Progress) -> float:
    """The number that stands for a reflectance of 1, with a warning where the file's name suggests another."""
    is_export = is_browser_export(path)
    scale = full_scale(red, nir, is_export)
    if scale == 255 and not is_export and Raster(raster_layer(path)).dtype != np.uint8:
        return 10_000.0  # Only water or shadow.
    if scale in ((10_000,) if is_export else (255, 65_535)):
        warn_of_scale(product, scale, progress)
    return scale


def warn_of_scale(product: str, scale: float, progress: Progress) -> None:
    progress.warn(
        'The values of "{product}" do not fit the scale that its names suggest. They are read as reflectance x '
        "{scale:,.0f}. If they were stretched for display, download the original bands.",
        product=product,
        scale=scale,
    )

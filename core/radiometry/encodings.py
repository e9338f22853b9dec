"""Telling how reflectance or an index was stored, from the values alone.

Most encodings lie orders of magnitude apart. Between near ones, green vegetation decides: anywhere, its near infrared
lies about 0.26 above its red, which is near 0.03.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Array
from ..base.messages import Message
from .units import INDEX_TO_WORKING, REFLECTANCE_TO_WORKING


@dataclass(frozen=True)
class Units:
    """An encoding of values: reflectance, or the index, is `stored * scale + offset`."""

    scale: float
    offset: float
    description: Message = field(compare=False)
    is_calibrated: bool = True
    _template: str = field(init=False, repr=False)
    """Tells apart those with the same numbers, such as radar's. Messages themselves are never equal."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "_template", self.description.template)


REFLECTANCE = Units(1.0, 0.0, Message("reflectance from 0 to 1"))
PERCENT = Units(1e-2, 0.0, Message("reflectance in percent"))
EIGHT_BIT = Units(1 / REFLECTANCE_TO_WORKING, 0.0, Message("8-bit numbers"))
TIMES_10000 = Units(1e-4, 0.0, Message("reflectance x 10,000"))
TIMES_65535 = Units(1 / 65535, 0.0, Message("reflectance x 65,535"))
COLLECTION_2 = Units(2.75e-5, -0.2, Message("Landsat Collection 2 Level 2 numbers"))
OLI_LEVEL_1 = Units(2e-5, -0.1, Message("Landsat 8 or 9 Level 1 numbers"))
_WITH_SENTINEL_OFFSET = {
    REFLECTANCE: Units(1.0, -0.1, Message("reflectance with Sentinel-2's offset of 0.1")),
    TIMES_10000: Units(1e-4, -0.1, Message("reflectance x 10,000 with Sentinel-2's offset of 1,000")),
}

INDEX = Units(1.0, 0.0, Message("an index from -1 to 1"))
INDEX_8_BIT = Units(1 / INDEX_TO_WORKING, -1.0, Message("an index stretched from 0 to 255"))
INDEX_TIMES_10000 = Units(1e-4, 0.0, Message("an index x 10,000"))

_GREEN_CONTRAST, _GREEN_RED, _GREEN_INDEX = 0.26, 0.03, 0.88
_PLAUSIBLE_CONTRAST = (0.09, 0.65)
_PLAUSIBLE_RED = (-0.04, 0.2)
_TYPICAL_BRIGHT_LAND = 0.4
_GREEN_RATIO, _FEWEST_GREEN = 2, 30
"""Forest's near infrared is over twice its red even under Landsat's offsets."""


@dataclass(frozen=True)
class _Greenest:
    """The medians of the tenth of the pixels whose near infrared lies furthest above their red, as stored."""

    red: float
    contrast: float
    swir1: float | None

    @property
    def ndvi(self) -> float:
        return self.contrast / max(2 * self.red + self.contrast, 1e-30)

    def has_plausible_contrast(self, units: Units) -> bool:
        return _PLAUSIBLE_CONTRAST[0] <= self.contrast * units.scale <= _PLAUSIBLE_CONTRAST[1]

    def is_plausible(self, units: Units) -> bool:
        red = self.red * units.scale + units.offset
        return self.has_plausible_contrast(units) and _PLAUSIBLE_RED[0] <= red <= _PLAUSIBLE_RED[1]


def guess_units(sample: Array, bands: Sequence[str] = (), has_forest: bool = False) -> Units:
    """The units that `(bands, n)` optical values are most likely stored in.

    With red and near infrared among the `bands`, vegetation checks the guess. Where the image is known to be of forest
    (`has_forest`) and no known encoding fits, the scale and the offset are fitted to it, and are not calibrated.
    """
    sample = _between_clouds(sample, bands)
    darkest, brightest = np.percentile(sample, 20, axis=1).min(), float(np.percentile(sample, 99, axis=1).max())
    units = _by_range(darkest, brightest)
    green = _greenest(sample, bands)
    if green is None:
        return units
    if units == EIGHT_BIT and green.red < 9 and green.contrast < 48 and green.ndvi > 0.5:
        return PERCENT
    if units in _WITH_SENTINEL_OFFSET and _has_sentinel_offset(sample, green, units):
        return _WITH_SENTINEL_OFFSET[units]
    if units.is_calibrated and green.is_plausible(units):
        return units
    if green.ndvi > 0.4 and green.is_plausible(TIMES_65535):
        return TIMES_65535
    if green.is_plausible(units):
        return units
    if not (has_forest or green.ndvi > 0.4) or (green.ndvi < 0.4 and green.contrast * units.scale < 0.09):
        return units
    scale = units.scale if green.has_plausible_contrast(units) else _GREEN_CONTRAST / green.contrast
    fitted = Units(scale, 0.0, Message("uncalibrated counts"), False)
    return fitted if green.is_plausible(fitted) else replace(fitted, offset=_GREEN_RED - green.red * scale)


def _between_clouds(sample: Array, bands: Sequence[str]) -> Array:
    """The vegetation alone, if most of the sample is brighter in the red than that is in the near infrared."""
    if "red" not in bands or "nir" not in bands:
        return sample
    red, nir = (sample[bands.index(band)] for band in ("red", "nir"))
    is_green = nir > _GREEN_RATIO * np.abs(red)
    if is_green.sum() < _FEWEST_GREEN:
        return sample
    # Soil is not white, and water that passes for green is far darker than forest.
    median_red, green_nir = np.median(red), np.median(nir[is_green])
    is_overcast = green_nir < median_red < 4 * green_nir and np.median(nir) < 1.15 * median_red
    return sample[:, is_green] if is_overcast else sample


def _by_range(darkest: float, brightest: float) -> Units:
    """The units that a range of values suggests. Landsat's show by their offset: dark ground is several thousand."""
    if brightest <= 2:
        return REFLECTANCE
    if brightest <= 255:
        return EIGHT_BIT
    if darkest >= 6900:
        return COLLECTION_2
    if darkest >= 4900:
        return OLI_LEVEL_1
    if 1500 <= brightest <= 20000:
        return TIMES_10000
    return Units(_TYPICAL_BRIGHT_LAND / brightest, 0.0, Message("uncalibrated counts"), False)


def _greenest(sample: Array, bands: Sequence[str]) -> _Greenest | None:
    if "red" not in bands or "nir" not in bands:
        return None
    band = dict(zip(bands, sample))
    contrast = band["nir"] - band["red"]
    chosen = contrast >= np.percentile(contrast, 90)
    swir1 = float(np.median(band["swir1"][chosen])) if "swir1" in band else None
    green = _Greenest(float(np.median(band["red"][chosen])), float(np.median(contrast[chosen])), swir1)
    return green if green.contrast > 0 else None


def _has_sentinel_offset(sample: Array, green: _Greenest, units: Units) -> bool:
    """Whether nothing is darker than 0.1 in any band, not even dense vegetation. Haze does not lift the SWIR."""
    floor = np.percentile(sample, 0.5, axis=1).min() * units.scale
    has_lifted_swir = green.swir1 is None or green.swir1 * units.scale > 0.2
    has_lifted_vegetation = green.red * units.scale < 0.2 and green.contrast * units.scale > 0.15
    return bool(floor > 0.095) and has_lifted_vegetation and has_lifted_swir


def guess_index_units(sample: Array) -> Units:
    """The units that an index is most likely stored in: the first that puts a sample's top between 0.3 and 1."""
    low, top = np.percentile(sample, [1, 99])
    if max(top, -low) <= 1.3:
        return INDEX
    for units in _index_encodings(is_unsigned=low >= 0, median=float(np.median(sample))):
        if 0.3 <= top * units.scale + units.offset <= 1.02:
            return units
    if 1000 < top <= 3000 or top <= 0:
        return INDEX_TIMES_10000
    return Units(_GREEN_INDEX / float(top), 0.0, Message("an index of unknown scale"), False)


def _index_encodings(is_unsigned: bool, median: float) -> list[Units]:
    def times(factor: int) -> Units:
        return Units(1 / factor, 0.0, Message("an index x {factor:,}", factor=factor))

    def shifted(factor: int) -> list[Units]:
        units = Units(1 / factor, -1.0, Message("an index plus 1, x {factor:,}", factor=factor))
        return [units] if is_unsigned and median > factor else []

    return [
        *shifted(1),
        times(100),
        *shifted(100),
        *([INDEX_8_BIT] if is_unsigned else []),
        times(1000),
        INDEX_TIMES_10000,
        *shifted(10_000),
        times(32_767),
        *shifted(32_767),
    ]

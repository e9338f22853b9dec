"""From stored numbers to reflectance, and from reflectance to the paper's working units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.messages import Message

REFLECTANCE_TO_WORKING = 400.0
"""Zanotta's thresholds are in 8-bit Landsat numbers, which are about 400 x reflectance."""
INDEX_TO_WORKING = 127.5
ENTROPY_TO_WORKING = 25.5

_TYPICAL_BRIGHT_LAND = 0.4


@dataclass(frozen=True)
class Units:
    """Reflectance is `stored * scale + offset`."""

    scale: float
    offset: float
    description: Message
    is_calibrated: bool = True


REFLECTANCE = Units(1.0, 0.0, Message("reflectance from 0 to 1"))
TIMES_10000 = Units(1e-4, 0.0, Message("reflectance x 10,000"))
EIGHT_BIT = Units(1 / REFLECTANCE_TO_WORKING, 0.0, Message("8-bit numbers"))
COLLECTION_2 = Units(2.75e-5, -0.2, Message("Landsat Collection 2 Level 2 numbers"))
OLI_LEVEL_1 = Units(2e-5, -0.1, Message("Landsat 8 or 9 Level 1 numbers"))

INDEX = Units(1.0, 0.0, Message("an index from -1 to 1"))
INDEX_TIMES_10000 = Units(1e-4, 0.0, Message("an index x 10,000"))
INDEX_8_BIT = Units(1 / INDEX_TO_WORKING, -1.0, Message("an index stretched from 0 to 255"))


def working_scale(band: str) -> float:
    """The factor from a band's values to working units: 127.5 for `ndvi`, and 400 for any other band."""
    return INDEX_TO_WORKING if band == "ndvi" else REFLECTANCE_TO_WORKING


def guess_units(sample: Array) -> Units:
    """The units that `(bands, n)` optical values are most likely stored in.

    The encodings lie orders of magnitude apart, except Landsat's, which show by their offset:
    even the darkest ground is stored as several thousand.
    """
    darkest = np.percentile(sample, 20, axis=1).min()
    brightest = np.percentile(sample, 99, axis=1).max()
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
    return Units(_TYPICAL_BRIGHT_LAND / float(brightest), 0.0, Message("uncalibrated counts"), False)


def guess_index_units(sample: Array) -> Units:
    """The units that an index is most likely stored in, going by the size of a sample's valid values."""
    largest = np.percentile(np.abs(sample), 99)
    if largest <= 2:
        return INDEX
    return INDEX_8_BIT if largest <= 255 else INDEX_TIMES_10000

"""The paper's working units, and the factors that lead to them."""

from __future__ import annotations

REFLECTANCE_TO_WORKING = 400.0
"""The factor from reflectance to working units: the 8-bit Landsat numbers in which Zanotta gives his thresholds."""
INDEX_TO_WORKING = 127.5
ENTROPY_TO_WORKING = 25.5


def working_scale(band: str) -> float:
    """The factor from a band's values to working units: 127.5 for `ndvi`, and 400 for any other band."""
    return INDEX_TO_WORKING if band == "ndvi" else REFLECTANCE_TO_WORKING

"""Whether an image of a series is radar: its polarisations, its orbit, and whether it is calibrated."""

from __future__ import annotations

import re
from datetime import date
from pathlib import Path

import numpy as np

from ....core.alerts.signals import POLARISATIONS
from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ..reading.raster import Raster
from ..reading.text import plain
from .dates import find_date

_RADAR_WORDS = r"\b(s1[a-d]?|sentinel ?1[a-d]?|palsar\w*|sar|radar|rtc|gamma ?0|sigma ?0)\b"
_REPEAT_DAYS = 6
"""Sentinel-1's satellites take turns on each orbit, six days apart."""
_BRIGHTEST_POWER = 10


def radar_bands(raster: Raster, sample: Array) -> tuple[str, ...] | None:
    """A name for each band, of which the polarisations are used; None if it is not radar. `sample` is of band 1."""
    names = [_polarisation(text) for text in raster.descriptions[: raster.count]]
    file_name = plain(f"{Path(raster.layer.source).stem} {raster.name}")
    if not any(names):
        tagged = raster.metadata.get("UNITS", "").lower() == "db"
        is_unnamed = not any(raster.descriptions)
        in_decibels = raster.count == 1 and is_unnamed and -40 < np.median(sample) < -2
        if not (tagged or in_decibels or (raster.count <= 2 and is_unnamed and re.search(_RADAR_WORDS, file_name))):
            return None
        # Two unnamed bands come in either order, so only the first is trusted to stay the same.
        names[0] = (raster.count == 1 and _polarisation(file_name)) or "radar"
    return tuple(name or f"b{number}" for number, name in enumerate(names, 1))


def _polarisation(text: str) -> str | None:
    found = set(plain(text).split()) & set(POLARISATIONS)
    return found.pop() if len(found) == 1 else None


def refuse_raw(raster: Raster, sample: Array) -> None:
    """Raw GRD holds amplitudes in the hundreds, where power is under 1 and decibels are negative."""
    if np.median(sample) * raster.scales[0] + raster.offsets[0] > _BRIGHTEST_POWER:
        raise UserError(
            '"{layer}" looks like raw radar, such as GRD as downloaded. Alerts need calibrated, '
            "terrain-corrected backscatter in dB or as power: use an RTC product, or process it in SNAP first.",
            layer=raster.name,
        )


def orbit_of(raster: Raster, day: date) -> str:
    """The same for images from one direction: the day in the repeat cycle, and the half of the day if it is known."""
    acquired = find_date(raster).value
    if acquired and (acquired.is_period or not acquired.day):
        return "mosaic"
    hour = re.search(r"\dT([01]\d|2[0-3]):?[0-5]\d", Path(raster.layer.source).stem)
    return f"{day.toordinal() % _REPEAT_DAYS}{'ap'[int(hour[1]) >= 12] if hour else ''}"

"""How an image's stored numbers lead to reflectance, an index or backscatter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.base.arrays import Array
from ....core.base.messages import Message
from ....core.radiometry.units import Units, guess_index_units, guess_units
from ..reading.raster import Raster
from .findings import Finding, joined

AS_STORED = Units(1.0, 0.0, Message("the values as they are"), False)
LINEAR_BACKSCATTER = Units(1.0, 0.0, Message("radar amplitude or intensity"), False)
DECIBELS = Units(1.0, 0.0, Message("decibels"), False)


@dataclass(frozen=True)
class Calibration:
    """A scene's values are `stored * scales + offsets`, band by band."""

    scales: Array
    offsets: Array
    units: Units
    """What the values are under the file's own scale and offset. Beside an index, those of the other bands."""


def find_optical_units(
    raster: Raster, names: Sequence[str], sampled: Sequence[int], sample: Array
) -> Finding[Calibration]:
    """A calibration to reflectance. `sample` holds stored values of the bands at the positions `sampled`."""
    tagged = by_tags(raster)
    scales, offsets, values = tagged.scales, tagged.offsets, calibrated(sample, sampled, tagged)
    is_index, found = np.array([name == "ndvi" for name in names]), []
    for group, guess in ((is_index, guess_index_units), (~is_index, guess_units)):
        if group[sampled].any():
            units = guess(values[group[sampled]])
            scales[group] *= units.scale
            offsets[group] = offsets[group] * units.scale + units.offset
            found.append(units)
    return _finding(raster, Calibration(scales, offsets, found[-1]), joined([units.description for units in found]))


def find_radar_units(raster: Raster, sampled: Sequence[int], sample: Array) -> Finding[Calibration]:
    """An image that is mostly negative is in decibels."""
    tagged = by_tags(raster)
    units = DECIBELS if np.median(calibrated(sample, sampled, tagged)) < 0 else LINEAR_BACKSCATTER
    return _finding(raster, replace(tagged, units=units), units.description)


def by_tags(raster: Raster) -> Calibration:
    """The file's own scales and offsets, and no more."""
    return Calibration(raster.scales[: raster.count].copy(), raster.offsets[: raster.count].copy(), AS_STORED)


def calibrated(sample: Array, sampled: Sequence[int], calibration: Calibration) -> Array:
    return np.asarray(sample * calibration.scales[sampled, None] + calibration.offsets[sampled, None])


def _finding(raster: Raster, calibration: Calibration, description: Message) -> Finding[Calibration]:
    if (raster.scales == 1).all() and not raster.offsets.any():
        return Finding(calibration, Message("{units}, by the range of the values", units=description))
    return Finding(calibration, Message("{units}, once the file's scale and offset are applied", units=description))

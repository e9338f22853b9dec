"""How an image's stored numbers lead to reflectance, an index or backscatter."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....core.base.arrays import Array
from ....core.base.messages import Doubt, Message, joined
from ....core.radiometry.encodings import Units, guess_index_units, guess_units
from ..raster.raster import Raster
from ..text import plain
from .bands import index_held
from .findings import Finding

AS_STORED = Units(1.0, 0.0, Message("the values as they are"), False)
LINEAR_BACKSCATTER = Units(1.0, 0.0, Message("radar amplitude or intensity"), False)
AMPLITUDE = Units(1.0, 0.0, Message("radar amplitude"), False)
DECIBELS = Units(1.0, 0.0, Message("decibels"), False)

_LEAST_RANGE = 0.002
_FEWEST_TO_EXPECT_FOREST = 100
"""An image with fewer clear pixels may well show no forest."""
_LEAST_FOREST_INDEX, _LEAST_FOREST_NDMI = 0.45, 0.15
_LOWEST_DECIBELS = -70
_BRIGHTEST_POWER = {"vh": 0.12, "vv": 0.34, "radar": 0.34}
"""The most power that the brightest quarter of forested land returns. Its amplitude lies well above."""
_SAYS_AMPLITUDE = r"\bamp(litude)?\b|\brtc\d+ g [gs]a[a-z]{4}\b"
"""The word, or its letter in the name of a product of HyP3."""


@dataclass(frozen=True)
class Calibration:
    """The scales and offsets that give a scene's values as `stored * scales + offsets`, band by band."""

    scales: Array
    offsets: Array
    units: Units
    """What the values are under the file's own scale and offset. Beside an index, those of the other bands."""


def find_optical_units(
    raster: Raster, names: Sequence[str], sampled: Sequence[int], sample: Array, has_forest: bool = False
) -> Finding[Calibration]:
    """A calibration to reflectance. `sample` holds stored values of the bands at the positions `sampled`."""
    tagged = tagged_calibration(raster)
    values = calibrated(sample, sampled, tagged)
    # Programs that apply a scale often copy its tag too.
    is_scale_applied = _range_of(values) < _LEAST_RANGE <= _range_of(sample)
    if is_scale_applied:
        tagged, values = Calibration(np.ones(raster.count), np.zeros(raster.count), AS_STORED), sample
    scales, offsets = tagged.scales, tagged.offsets
    is_index, found, doubts = np.array([name == "ndvi" for name in names]), [], []
    for group in (is_index, ~is_index):
        if group[sampled].any():
            own, roles = values[group[sampled]], [names[position] for position in sampled if group[position]]
            units = guess_index_units(own) if group is is_index else guess_units(own, roles, has_forest)
            scales[group] *= units.scale
            offsets[group] = offsets[group] * units.scale + units.offset
            found.append(units)
            doubts += _doubts(units, own, group is is_index, raster) if has_forest else []
    calibration, described = Calibration(scales, offsets, found[-1]), joined([units.description for units in found])
    if is_scale_applied:
        evidence = Message("{units}, to which the file's scale was applied already", units=described)
        return Finding(calibration, evidence, tuple(doubts))
    return Finding(calibration, _evidence(raster, described), tuple(doubts))


def _range_of(values: Array) -> float:
    return float(np.percentile(values, 99.9) - np.percentile(values, 0.1))


def _doubts(units: Units, values: Array, is_index: bool, raster: Raster) -> list[Doubt]:
    """A doubt if an offset or an index's scale had to be guessed. Counts of unknown scale are ordinary."""
    top = float(np.percentile(values, 99))
    least = _LEAST_FOREST_NDMI if index_held(raster) == "ndmi" else _LEAST_FOREST_INDEX
    is_low = is_index and values.size >= _FEWEST_TO_EXPECT_FOREST and top * units.scale + units.offset < least
    if not is_low and (units.is_calibrated or not (is_index or units.offset)):
        return []
    return [
        Doubt(
            'The values of "{layer}" fit no known units for an image with forest. They are read as value x {scale:.3g} '
            "{offset:+.3g}. If that is wrong, give the file its true scale and offset.",
            layer=raster.name,
            scale=units.scale,
            offset=units.offset,
        )
    ]


def find_radar_units(
    raster: Raster, bands: Sequence[str], sampled: Sequence[int], sample: Array
) -> Finding[Calibration]:
    """A radar image's calibration. Mostly negative values are decibels; far below any noise, tenths or hundredths."""
    tagged = tagged_calibration(raster)
    values = calibrated(sample, sampled, tagged)
    dark, middle = np.percentile(values, (5, 50))
    if middle < _LOWEST_DECIBELS:
        factor = 10 if dark > 10 * _LOWEST_DECIBELS else 100
        calibration = Calibration(tagged.scales / factor, tagged.offsets / factor, DECIBELS)
        return Finding(calibration, _evidence(raster, Message("decibels x {factor}", factor=factor)))
    is_amplitude = _is_amplitude(raster, {bands[at]: own for at, own in zip(sampled, values)})
    units = DECIBELS if middle < 0 else AMPLITUDE if is_amplitude else LINEAR_BACKSCATTER
    return Finding(replace(tagged, units=units), _evidence(raster, units.description))


def _is_amplitude(raster: Raster, samples: Mapping[str, Array]) -> bool:
    """Whether linear radar is the square root of power: by its names, or else by how bright its polarisations are."""
    names = plain(" ".join([*raster.descriptions, raster.metadata.get("UNITS", ""), Path(raster.layer.source).stem]))
    if re.search(_SAYS_AMPLITUDE, names):
        return True
    band = next((band for band in _BRIGHTEST_POWER if band in samples), None)
    if band is None or re.search(r"\b(power|intensity|potencia|intensidade)\b", names):
        return False
    return bool(np.percentile(samples[band], 75) > _BRIGHTEST_POWER[band])


def tagged_calibration(raster: Raster) -> Calibration:
    """A calibration by the file's own scales and offsets alone."""
    return Calibration(raster.scales[: raster.count].copy(), raster.offsets[: raster.count].copy(), AS_STORED)


def calibrated(sample: Array, sampled: Sequence[int], calibration: Calibration) -> Array:
    return np.asarray(sample * calibration.scales[sampled, None] + calibration.offsets[sampled, None])


def _evidence(raster: Raster, units: Message) -> Message:
    if (raster.scales == 1).all() and not raster.offsets.any():
        return Message("{units}, by the range of the values", units=units)
    return Message("{units}, once the file's scale and offset are applied", units=units)

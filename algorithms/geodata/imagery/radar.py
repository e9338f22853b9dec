"""Whether an image of a series is radar: its polarisations, and whether it is calibrated."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....core.alerts.signals import POLARISATIONS, RADAR_BANDS
from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.sampling import sample_pixels
from ..raster.gaps import Fill
from ..raster.raster import Raster
from ..text import plain
from .bands import index_held

_RADAR_WORDS = r"\b(s1[a-d]?|sentinel ?1[a-d]?|palsar\w*|sar|radar|rtc|gamma ?0|sigma ?0)\b"
_BRIGHTEST_POWER = 10
_NUMBER_ONLY = r"((band|banda|b|layer) ?\d+)?"
_MOST_UNNAMED = 3
"""The most bands in unnamed radar: two polarisations and an angle."""
_INCIDENCE = (15, 60)
_MOST_CLASSES = 8
"""The most distinct values in a band that is taken for a mask."""
_CROSSED_DARKER_BY = (2.5, 12)
_SAMPLE_PIXELS = 10_000


def radar_bands(raster: Raster) -> tuple[str, ...] | None:
    """The band names of a radar image, of which the polarisations are used; None if it is not radar."""
    names = [polarisation_in(text) for text in raster.descriptions[: raster.count]]
    if not any(names):
        names = _unnamed_bands(raster)
    return tuple(name or f"b{number}" for number, name in enumerate(names, 1)) if any(names) else None


def _unnamed_bands(raster: Raster) -> list[str | None]:
    file_name = plain(f"{Path(raster.layer.source).stem} {raster.name}")
    names: list[str | None] = [None] * raster.count
    is_tagged = raster.metadata.get("UNITS", "").lower() == "db"
    is_unnamed = all(re.fullmatch(_NUMBER_ONLY, plain(text)) for text in raster.descriptions[: raster.count])
    if not (is_tagged or (raster.count <= _MOST_UNNAMED and is_unnamed and not index_held(raster))):
        return names
    samples = {band: _scaled_sample(raster, band) for band in range(min(raster.count, _MOST_UNNAMED))}
    angles = [band for band, sample in samples.items() if _is_angle(sample)]
    bands = [band for band in samples if band not in angles] if len(angles) == 1 < raster.count else list(samples)
    first, last = samples[bands[0]], samples[bands[-1]]
    if not (first.size and last.size) or np.unique(first).size <= _MOST_CLASSES or (len(bands) > 2 and not is_tagged):
        return names
    is_called_radar = re.search(_RADAR_WORDS, file_name) or set(file_name.split()) & set(POLARISATIONS)
    levels = np.array([np.median(first), np.median(last)])
    if not (is_tagged or is_called_radar or -40 < levels[0] < -2):
        return names
    decibels = 10 * np.log10(levels) if (levels > 0).all() else levels
    found = [(len(bands) == 1 and polarisation_in(file_name)) or "radar"]
    if len(bands) == 2 and _CROSSED_DARKER_BY[0] < np.ptp(decibels) < _CROSSED_DARKER_BY[1]:
        # They come in either order, but over land the crossed one is always the darker.
        pair = ["hv", "hh"] if re.search(r"\b(palsar\w*|hh|hv)\b", file_name) else ["vh", "vv"]
        found = pair if levels[0] < levels[1] else pair[::-1]
    return [dict(zip(bands, found)).get(band) for band in range(raster.count)]


def _is_angle(sample: Array) -> bool:
    """Whether a band's values are those of an incidence angle, in degrees."""
    return bool(sample.size and _INCIDENCE[0] < np.median(sample) < _INCIDENCE[1] and sample.min() >= 0)


def _scaled_sample(raster: Raster, band: int) -> Array:
    """A sample of one band under the file's scale, without the zeros that fill the ground beyond a swath."""
    sample = sample_pixels(raster.values([band], Fill((0.0,), (band,))), _SAMPLE_PIXELS)[0]
    return np.asarray(sample * raster.scales[band] + raster.offsets[band])


def polarisation_in(text: str) -> str | None:
    """The one polarisation that a name holds."""
    found = set(plain(text).split()) & set(POLARISATIONS)
    return found.pop() if len(found) == 1 else None


def backscatter_among(bands: Sequence[str]) -> list[int]:
    """The positions of the polarisations among the bands. Beside them may be angles or masks."""
    return [position for position, band in enumerate(bands) if band in RADAR_BANDS]


def refuse_raw(raster: Raster, bands: Sequence[str]) -> None:
    """Refuse uncalibrated radar. Raw GRD holds amplitudes in the hundreds; power is under 1, and decibels negative."""
    sample = _scaled_sample(raster, backscatter_among(bands)[0])
    if sample.size and np.median(sample) > _BRIGHTEST_POWER:
        raise UserError(
            '"{layer}" looks like raw radar, such as GRD as downloaded. Alerts need calibrated, '
            "terrain-corrected backscatter in dB or as power: use an RTC product, or process it in SNAP first.",
            layer=raster.name,
        )

"""What an image is, settled once. Nothing that reads it afterwards guesses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

import numpy as np

from ....core.base.arrays import Array
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.radiometry.encodings import Units
from ....core.radiometry.indices import has_ndvi, ndvi
from ....core.radiometry.tasseled_cap import Sensor
from ..raster.gaps import Fill
from ..raster.raster import Raster
from ..written_dates import AcquisitionDate
from .bands import find_bands, index_held
from .dates import find_date
from .findings import Finding
from .nodata import find_nodata, is_only_fill, with_possible_values
from .radar import backscatter_among
from .sensors import find_sensor
from .units import AS_STORED, Calibration, calibrated, find_optical_units, find_radar_units, tagged_calibration

_UNITS_SAMPLE = 40_000


class NoValidPixel(UserError):
    """The image is empty."""


class NoVegetation(UserError):
    """The image has the bands, but not the values: it is overcast, or they are the wrong ones."""


class Content(Enum):
    """What a job takes its images to hold."""

    VEGETATION = "vegetation"
    """Reflectance that gives a vegetation index; a lone band is taken to be one."""
    REFLECTANCE = "reflectance"
    ANY = "any"
    """Any image, kept in its own units, which are still told where the bands have roles."""
    RADAR = "radar"
    DERIVED = "derived"
    """A computed image such as a difference, in which a field of zeros has a meaning."""


@dataclass(frozen=True)
class Reading:
    """What the job and the user say of the images beforehand."""

    content: Content = Content.REFLECTANCE
    band_numbers: Mapping[str, int] = field(default_factory=dict)
    sensor: Sensor | None = None
    trusts_name: bool = False
    """Whether the file's name is enough to tell the index in an unnamed band."""
    radar_bands: tuple[str, ...] = ()
    """Each band's name in a radar image of a series. The polarisations among them tell the units."""


@dataclass(frozen=True)
class ImageFacts:
    name: str
    bands: Finding[tuple[str, ...]]
    calibration: Finding[Calibration]
    fill: Finding[Fill]
    date: Finding[AcquisitionDate | None]
    sensor: Finding[Sensor | None]

    @property
    def units(self) -> Units:
        return self.calibration.value.units

    @property
    def year(self) -> int | None:
        return self.date.value.year if self.date.value else None

    @property
    def day(self) -> str | None:
        return self.date.value.day if self.date.value else None

    @property
    def findings(self) -> tuple[Finding[Any], ...]:
        return self.bands, self.calibration, self.fill, self.date, self.sensor


def recognise(raster: Raster, how: Reading = Reading(), progress: Progress = SILENT) -> ImageFacts:
    """Settle an image's bands, units, nodata, date and sensor. The log gets them, and each doubt as a warning."""
    if raster.dtype.kind == "c":
        raise UserError(
            '"{layer}" holds complex numbers. Convert it to intensity or amplitude first.', layer=raster.name
        )
    bands = find_bands(raster.descriptions[: raster.count], how.band_numbers, raster.name)
    if how.radar_bands:
        bands = Finding(how.radar_bands, Message("{bands} (radar)", bands=", ".join(how.radar_bands)))
    has_forest = how.content is Content.VEGETATION
    unnamed_index = has_forest and bands.value == ("b1",)
    if unnamed_index:
        doubt = Message('"{layer}" has one unnamed band, which is taken to be NDVI.', layer=raster.name)
        bands = Finding(("ndvi",), Message("ndvi, as the only band"), (doubt,))
        if how.trusts_name and (index := index_held(raster)):
            bands = Finding(("ndvi",), Message("{value}, from {place}", value=index, place=Message("the file's name")))
            unnamed_index = index == "ndvi"  # The others lie lower over forest.
    names = bands.value
    if has_forest and not has_ndvi(names):
        raise UserError(
            'The band descriptions of "{layer}" ({descriptions}) do not tell which bands are red and near infrared. '
            "Give their numbers as RED and NIR, and SWIR1 if there is one.",
            layer=raster.name,
            descriptions=", ".join(text or "-" for text in raster.descriptions),
        )
    roles = {position: name for position, name in enumerate(names) if name in (*ROLES, "ndvi")}
    fill = find_nodata(
        raster, roles, how.content is Content.DERIVED, has_forest, how.content is Content.RADAR, progress.still()
    )
    sampled = list(backscatter_among(how.radar_bands) or roles or range(len(names)))
    sample = sample_pixels(raster.values(sampled, fill.value), _UNITS_SAMPLE, progress.still())
    is_optical = how.content in (Content.VEGETATION, Content.REFLECTANCE)
    if sample.size == 0 or (is_optical and is_only_fill(sample)):
        raise NoValidPixel(
            '"{layer}" has no valid pixel: all of it is nodata. Check its nodata value, or use another image.',
            layer=raster.name,
        )
    calibration = _find_calibration(raster, how.content, names, sampled, sample)
    if is_optical and calibration.value.units.is_calibrated:
        fill = with_possible_values(fill, roles, calibration.value.scales, calibration.value.offsets)
    if has_forest:
        values = calibrated(sample, sampled, calibration.value)
        _check_vegetation(values, [names[position] for position in sampled], unnamed_index, raster.name)
    facts = ImageFacts(raster.name, bands, calibration, fill, find_date(raster), find_sensor(raster, how.sensor))
    progress.info(
        '"{layer}" is read as {units}. Bands: {bands}. Nodata: {nodata}. Date: {date}.',
        layer=raster.name,
        units=calibration.evidence,
        bands=bands.evidence,
        nodata=fill.evidence,
        date=facts.date.evidence,
    )
    for doubt in (doubt for finding in facts.findings for doubt in finding.doubts):
        progress.on_message(doubt, True)
    return facts


def _find_calibration(
    raster: Raster, content: Content, names: Sequence[str], sampled: Sequence[int], sample: Array
) -> Finding[Calibration]:
    if content in (Content.VEGETATION, Content.REFLECTANCE):
        return find_optical_units(raster, names, sampled, sample, content is Content.VEGETATION)
    if content is Content.RADAR:
        return find_radar_units(raster, names, sampled, sample)
    if content is Content.ANY and any(name in ROLES for name in names):
        optical = find_optical_units(raster, names, sampled, sample)
        return replace(optical, value=replace(tagged_calibration(raster), units=optical.value.units))
    return Finding(tagged_calibration(raster), AS_STORED.description)


def _check_vegetation(sample: Array, bands: Sequence[str], unnamed_index: bool, layer: str) -> None:
    index = ndvi(sample, bands)
    if unnamed_index:
        if np.percentile(index, 90) < 0.5 or np.percentile(index, 99) > 1.01:
            raise NoVegetation(
                '"{layer}" has one band, and its values do not look like a vegetation index over forest. '
                'Use an image with red and near-infrared bands, which "Import scene" makes from any band file.',
                layer=layer,
            )
    elif "ndvi" not in bands and np.median(index) < 0.1 and np.mean(index > 0.25) < 0.02:
        raise NoVegetation(
            '"{layer}" shows no vegetation: its median NDVI is {ndvi:.2f}. The red and near-infrared bands '
            "are probably swapped or wrong; check the band numbers.",
            layer=layer,
            ndvi=float(np.median(index)),
        )

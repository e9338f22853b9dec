"""Files that hold many dates: a band for each date, or a netCDF cube."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from osgeo import gdal

from ....core.base.errors import UserError
from ..gdal_calls import try_open
from ..grid import DEGREES, crs_of, spatial_reference
from ..imagery.bands import names_a_band
from ..imagery.dates import SETTLED_TAG, date_in_tags
from ..imagery.radar import polarisation_in
from ..layers import RasterLayer, SourceBand
from ..raster.quality_bands import is_angle, quality_kind
from ..written_dates import AcquisitionDate, acquisitions_in, is_ambiguous
from .listing import Delivered

_TIME_UNITS = (
    r"(?i)(day|hour|minute|second|millisecond|nanosecond)s? since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d?))?"
)
_SECONDS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3, "nanosecond": 1e-9}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_COORDINATES = r"(?i)lat|lon|latitude|longitude|.*_b(ou)?nds"


def images_in(file: Delivered) -> list[Delivered]:
    """A file's images: one for each date of a stack or a cube, and otherwise the file itself."""
    dataset = try_open(file.layer.source, gdal.OF_RASTER)
    if dataset is None:
        return [file]  # Opening it for good will say what is wrong.
    variables = _variables(dataset) if dataset.RasterCount == 0 else {file.layer.source: dataset}
    listed = [own for source, variable in variables.items() for own in _bands_of(source, variable, file.layer.name)]
    bands, texts = [band for band, _ in listed], [text for _, text in listed]
    dates = acquisitions_in(texts)
    has_time_axis = any(_time_axis(variable) for variable in variables.values())
    layer = replace(file.layer, crs=file.layer.crs or _implied_crs(next(iter(variables.values()), dataset)))
    if has_time_axis or (all(dates) and len(set(map(str, dates))) > 1):
        _refuse_ambiguous(texts, dates, layer.name)
        return [replace(file, layer=own) for own in _by_date(layer, bands, texts, dates)]
    if dataset.RasterCount == 0 and bands:
        layer = _image(layer, bands, layer.name)
    return [replace(file, layer=layer)]


def _variables(container: gdal.Dataset) -> dict[str, gdal.Dataset]:
    """A container's variables that are images: those of the largest size, unless they are its coordinates."""
    names = (name for name, _ in container.GetSubDatasets() if not re.fullmatch(_COORDINATES, _variable_name(name)))
    opened = {name: variable for name in names if (variable := try_open(name, gdal.OF_RASTER))}
    sizes = {name: variable.RasterXSize * variable.RasterYSize for name, variable in opened.items()}
    return {name: variable for name, variable in opened.items() if sizes[name] == max(sizes.values())}


def _variable_name(source: str) -> str:
    return re.split(r"[:/]", source)[-1]


def _bands_of(source: str, dataset: gdal.Dataset, name: str) -> Iterator[tuple[SourceBand, str]]:
    """Each band, with the text that may date it."""
    axis = _time_axis(dataset)
    for number in range(1, dataset.RasterCount + 1):
        band = dataset.GetRasterBand(number)
        tags = band.GetMetadata() or {}
        description = band.GetDescription() or tags.get("NETCDF_VARNAME", "")
        if axis:
            text = _time_on(axis, tags.get(f"NETCDF_DIM_{axis}", ""), dataset, name)
        else:
            # A virtual raster of separate files names them only in its sources.
            stacked = re.search(r">([^<>]*)</SourceFilename>", band.GetMetadataItem("source_0", "vrt_sources") or "")
            text = date_in_tags(tags) or description or (Path(stacked[1]).stem if stacked else "")
        yield SourceBand(source, number, description), text


def _time_axis(dataset: gdal.Dataset) -> str | None:
    axes = re.findall(r"[^{},]+", dataset.GetMetadataItem("NETCDF_DIM_EXTRA") or "")
    return next((axis for axis in axes if " since " in (dataset.GetMetadataItem(f"{axis}#units") or "")), None)


def _time_on(axis: str, value: str, dataset: gdal.Dataset, name: str) -> str:
    """A value of a time axis, as 2021-08-01T10:05."""
    units, calendar = (dataset.GetMetadataItem(f"{axis}#{key}") or "" for key in ("units", "calendar"))
    if (found := re.match(_TIME_UNITS, units.strip())) and (calendar or "standard").lower() in _REAL_CALENDARS:
        with suppress(ValueError, OverflowError):
            year, month, day, hour, minute = map(int, found.groups("0")[1:])
            elapsed = timedelta(seconds=round(float(value) * _SECONDS[found[1].lower()]))
            return (datetime(year, month, day, hour, minute) + elapsed).isoformat(timespec="minutes")
    raise UserError(
        'The time axis of "{layer}" ({units}) gives no real dates. Save it in days since a date, in the standard '
        "calendar.",
        layer=name,
        units=f"{units} {calendar}".strip(),
    )


def _implied_crs(dataset: gdal.Dataset) -> str:
    """Latitude and longitude, for a netCDF file that has those axes and names no CRS."""
    has_degrees = "degrees_east" in (dataset.GetMetadata() or {}).values() and not dataset.GetSpatialRef()
    return crs_of(spatial_reference(DEGREES)) if has_degrees else ""


def _refuse_ambiguous(texts: Sequence[str], dates: Sequence[AcquisitionDate | None], name: str) -> None:
    for text, found in zip(texts, dates):
        if found and not found.day and is_ambiguous(text):
            raise UserError(
                'In the band "{band}" of "{layer}", the day or the month may come first. Write it as 2021-08-01.',
                band=text,
                layer=name,
            )


def _by_date(
    layer: RasterLayer, bands: Sequence[SourceBand], texts: Sequence[str], dates: Sequence[AcquisitionDate | None]
) -> Iterator[RasterLayer]:
    """One image for each date. A date with twice the usual number of bands is two scenes."""
    groups: dict[str, list[int]] = {}
    for position, found in enumerate(dates):
        if found:
            groups.setdefault(str(found), []).append(position)
    usual = Counter(map(len, groups.values())).most_common(1)[0][0] if groups else 1
    for day, positions in groups.items():
        scenes, is_by_variable = max(len(positions) // usual, 1), len({band.source for band in bands}) > 1
        for scene in range(scenes):
            own = positions[scene::scenes] if is_by_variable else positions[scene * usual :][:usual]
            own = positions if scenes == 1 else own
            name = f"{layer.name} {texts[own[0]].removesuffix('T00:00')}"
            yield replace(_image(layer, [bands[at] for at in own], name), tags={SETTLED_TAG: day})


def _image(layer: RasterLayer, bands: Sequence[SourceBand], name: str) -> RasterLayer:
    """The image of these bands, with quality bands and angles last."""
    ordered = sorted(bands, key=lambda band: bool(quality_kind(band.description) or is_angle(band.description)))
    if len(bands) == 1 and not any(
        tells(bands[0].description) for tells in (names_a_band, polarisation_in, quality_kind)
    ):
        ordered = [bands[0]._replace(description="")]  # It is only a date, and the file's name may tell the rest.
    return replace(layer, name=name, bands=tuple(ordered))

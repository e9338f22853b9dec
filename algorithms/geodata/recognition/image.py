"""What a file's bands are, and how its numbers lead to reflectance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import Array
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.radiometry.indices import has_ndvi, ndvi
from ....core.radiometry.units import REFLECTANCE, Units, guess_index_units, guess_units
from ..reading.raster import Raster
from .bands import band_names

_UNITS_SAMPLE = 40_000


@dataclass(frozen=True)
class Reading:
    """How a tool wants its images."""

    band_numbers: Mapping[str, int] | None = None
    reflectance: bool = True
    """Off for radar and for derived rasters, whose values are taken as they are."""
    vegetation: bool = False
    """The images must give a vegetation index; a lone band is taken to be one."""
    keep_zeros: bool = False


AS_THEY_ARE = Reading(reflectance=False, keep_zeros=True)
"""For differences and memberships."""


@dataclass(frozen=True)
class Encoding:
    """A scene's values are `stored * scales + offsets`, band by band."""

    bands: tuple[str, ...]
    scales: Array
    offsets: Array
    units: Units
    """What the values were taken to be once the file's own scale and offset were applied."""
    keep_zeros: bool


def encoding_of(raster: Raster, how: Reading = Reading(), progress: Progress = SILENT) -> Encoding:
    if raster.dtype.kind == "c":
        raise UserError(
            '"{layer}" holds complex numbers. Convert it to intensity or amplitude first.', layer=raster.name
        )
    names = band_names(raster.descriptions[: raster.count], how.band_numbers or {}, raster.name, progress)
    unnamed_index = how.vegetation and names == ("b1",)
    names = ("ndvi",) if unnamed_index else names
    if how.vegetation and not has_ndvi(names):
        raise UserError(
            'The band descriptions of "{layer}" ({descriptions}) do not tell which bands are red and near infrared. '
            "Give their numbers as RED and NIR, and SWIR1 if there is one.",
            layer=raster.name,
            descriptions=", ".join(text or "-" for text in raster.descriptions),
        )
    known = [position for position, name in enumerate(names) if name in (*ROLES, "ndvi")] or list(range(len(names)))
    scales, offsets = raster.scales[: raster.count].copy(), raster.offsets[: raster.count].copy()
    sample = sample_pixels(raster.values(known, how.keep_zeros), _UNITS_SAMPLE, progress.still())
    if sample.size == 0:
        raise UserError(
            '"{layer}" has no valid pixel: all of it is nodata. Check its nodata value, or use another image.',
            layer=raster.name,
        )
    units = (
        _fold_in_units(sample, known, names, scales, offsets, raster.name, progress) if how.reflectance else REFLECTANCE
    )
    if how.vegetation:
        values = sample * scales[known, None] + offsets[known, None]
        _check_vegetation(values, [names[position] for position in known], unnamed_index, raster.name, progress)
    return Encoding(names, scales, offsets, units, how.keep_zeros)


def _fold_in_units(
    sample: Array, known: list[int], names: Sequence[str], scales: Array, offsets: Array, layer: str, progress: Progress
) -> Units:
    """Extend the file's own scales and offsets, in place, so that they lead to reflectance."""
    tagged = sample * scales[known, None] + offsets[known, None]
    is_index = np.array([name == "ndvi" for name in names])
    for group, guess in ((is_index, guess_index_units), (~is_index, guess_units)):
        if group[known].any():
            units = guess(tagged[group[known]])
            scales[group] *= units.scale
            offsets[group] = offsets[group] * units.scale + units.offset
            progress.info('"{layer}" is read as {units}.', layer=layer, units=units.description)
    return units


def _check_vegetation(sample: Array, bands: Sequence[str], unnamed_index: bool, layer: str, progress: Progress) -> None:
    index = ndvi(sample, bands)
    if unnamed_index:
        if np.percentile(index, 90) < 0.5 or np.percentile(index, 99) > 1.01:
            raise UserError(
                '"{layer}" has one band, and its values do not look like a vegetation index over forest. '
                'Use an image with red and near-infrared bands, which "Import scene" makes from any band file.',
                layer=layer,
            )
        progress.warn('"{layer}" has one unnamed band, which is taken to be NDVI.', layer=layer)
    elif "ndvi" not in bands and np.median(index) < 0.1 and np.mean(index > 0.25) < 0.02:
        raise UserError(
            '"{layer}" shows no vegetation: its median NDVI is {ndvi:.2f}. The red and near-infrared bands '
            "are probably swapped or wrong; check the band numbers.",
            layer=layer,
            ndvi=float(np.median(index)),
        )

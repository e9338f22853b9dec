"""Unmixing an image with endmembers from a file, whatever units and bands that file has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.base.arrays import Array, per_pixel
from ....core.base.errors import UserError, nothing_to_analyse
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scene import Scene
from ....core.fractions.endmembers import find_endmembers
from ....core.fractions.unmixing import Endmembers, unmix
from ....core.radiometry.encodings import COLLECTION_2, EIGHT_BIT, REFLECTANCE, TIMES_10000
from ....core.radiometry.normalize import match_levels, sample_pair
from ...geodata.formats.endmember_file import read_endmembers
from ...geodata.imagery.facts import ImageFacts
from ...geodata.imagery.scenes import matching_bands
from ...geodata.imagery.series import Series
from ...geodata.layers import PathLike
from ...geodata.raster.raster import Raster
from ...geodata.text import class_key

_SAMPLE_SIZE = 5000
_CLEARLY_BETTER = 0.5


def fractions_of_pair(
    images: Series, files: Sequence[PathLike | None], improved: bool, progress: Progress
) -> tuple[Scene, Scene]:
    """The fraction images of both dates. One endmember file can serve both; without any, endmembers are found."""
    given = [read_endmembers(path) for path in files if path]
    if given:
        first_keys, last_keys = list(map(class_key, given[0].names)), list(map(class_key, given[-1].names))
        if sorted(first_keys) != sorted(last_keys):
            raise UserError(
                '"{file}" and "{other}" name different endmembers. Give both dates the same ones.',
                file=given[0].source,
                other=given[-1].source,
            )
        order = [last_keys.index(key) for key in first_keys]
        sets = (given[0], replace(given[-1], names=given[0].names, spectra=given[-1].spectra[order]))
        first, second = (
            unmix_in_matching_units(*date, progress) for date in zip(images.scenes, images.facts, images.rasters, sets)
        )
        return first, second
    earlier, later = matching_bands(images.scenes)
    preparing, finding = progress.split(1, 1)
    endmembers = find_endmembers(later, finding.still())
    if not improved:
        return unmix(earlier, find_endmembers(earlier, preparing)), unmix(later, endmembers)
    # Endmembers picked on each date differ by chance, and every fraction then seems to have changed.
    normalized = match_levels(sample_pair(earlier, later, preparing)).apply(earlier)
    return unmix(normalized, endmembers), unmix(later, endmembers)


def unmix_in_matching_units(
    scene: Scene, facts: ImageFacts, raster: Raster, endmembers: Endmembers, progress: Progress
) -> Scene:
    """Unmix a scene of reflectance in the units that the endmembers fit best. The error is in those units too."""
    scene = _with_bands_of(scene, endmembers)
    positions = [facts.bands.value.index(band) for band in scene.bands]
    scales, offsets = facts.calibration.value.scales[positions], facts.calibration.value.offsets[positions]
    tag_scales, tag_offsets = raster.scales[positions], raster.offsets[positions]
    ones: Array = np.ones(len(positions))
    # Gains and shifts from reflectance: to the values that QGIS shows, to the stored ones, to the usual units.
    conversions: list[tuple[Array, Array]] = [
        (tag_scales / scales, tag_offsets - offsets * tag_scales / scales),
        (1 / scales, -offsets / scales),
    ]
    conversions += [
        (ones / units.scale, -ones * units.offset / units.scale)
        for units in (REFLECTANCE, TIMES_10000, COLLECTION_2, EIGHT_BIT)
    ]
    sample = sample_pixels(scene.pixels, _SAMPLE_SIZE, progress.still())
    if sample.size == 0:
        raise nothing_to_analyse(scene.name)
    misfits = [_misfit(sample * gain[:, None] + shift[:, None], scene, endmembers) for gain, shift in conversions]
    tolerated = max(min(misfits), 0.1)
    best = next(position for position, misfit in enumerate(misfits) if _CLEARLY_BETTER * misfit <= tolerated)
    if misfits[best] > 1:
        raise UserError(
            'The endmembers of "{file}" lie far from the values of "{layer}". '
            "Check their units and the order of the bands.",
            file=endmembers.source,
            layer=scene.name,
        )
    if best:
        progress.info('"{layer}" was converted to the units of "{file}".', layer=scene.name, file=endmembers.source)
    gain, shift = (values[:, None, None] for values in conversions[best])
    converted = per_pixel(lambda image: image * gain + shift, scene.pixels, dtype=np.float32, bands=len(positions))
    return unmix(scene.with_pixels(converted), endmembers)


def _with_bands_of(scene: Scene, endmembers: Endmembers) -> Scene:
    if scene.has(*endmembers.bands) and len(set(endmembers.bands)) == len(endmembers.bands):
        return scene.select(endmembers.bands)
    if len(scene.bands) != len(endmembers.bands):
        raise UserError(
            '"{file}" has {count} values for each endmember, but "{layer}" has {bands:# band|# bands}. Give one value '
            "for each band.",
            file=endmembers.source,
            count=len(endmembers.bands),
            layer=scene.name,
            bands=len(scene.bands),
        )
    return scene


def _misfit(sample: Array, scene: Scene, endmembers: Endmembers) -> float:
    """The median unmixing error relative to the data's size, with a penalty if one endmember takes every pixel."""
    *fractions, error = unmix(scene.with_pixels(sample[:, None].astype(np.float32)), endmembers).pixels[...][:, 0]
    size = min(np.sqrt(np.square(sample).mean()), np.sqrt(np.square(endmembers.spectra).mean()))
    crowded = np.percentile(fractions, 5, axis=1).max() > 0.95
    return float(np.median(error) / max(size, 1e-30) + 0.5 * crowded)

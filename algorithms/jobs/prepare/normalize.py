"""The earlier image, normalised to the later one and written in its units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.scene import Scene
from ....core.radiometry.normalize import Normalization, fit_gain_and_surface, fit_mean_shift, match_levels, sample_pair
from ....core.radiometry.regression import fit_on_areas, fit_on_unchanged_pixels
from ...geodata.grid import Grid
from ...geodata.reading.layers import Layer, RasterLayer
from ...geodata.reading.masks import covered
from ...geodata.reading.scenes import Site, matching_bands, open_images
from ...geodata.recognition.image import Reading
from ...geodata.writing.rasters import RasterSpec, inherited_tags
from ...geodata.writing.tables import Columns


class Fitting(IntEnum):
    SURFACE = 0
    MEAN_SHIFT = 1
    AREAS = 2
    IRMAD = 3
    LEVELS = 4


@dataclass(frozen=True)
class Normalized:
    pixels: Sliceable
    grid: Grid
    spec: RasterSpec
    table: Columns


def normalize_layers(
    layers: Sequence[RasterLayer],
    fitting: Fitting,
    mask: Sequence[Layer] = (),
    unchanged: Sequence[Layer] = (),
    band_numbers: Mapping[str, int] | None = None,
    progress: Progress = SILENT,
) -> Normalized:
    images = open_images(layers, Reading(band_numbers=band_numbers or {}), progress.still())
    earlier, later = matching_bands(images.scenes)
    fit = fit_scenes(
        earlier.without(covered(mask, images.site, progress)), later, fitting, unchanged, images.site, progress
    )

    bands, calibration, raster = images.facts[1].bands.value, images.facts[1].calibration.value, images.rasters[1]
    source = bands.index(later.bands[0]) if later.bands[0] in bands else 0
    scale, offset = float(calibration.scales[source]), float(calibration.offsets[source])
    pixels = per_pixel(
        lambda image: (image - offset) / scale, fit.apply(earlier).pixels, dtype=np.float32, bands=len(earlier.bands)
    )
    # Counts get a scale tag too: guessed afresh, their scale would differ from the later image's.
    tags = (raster.scales[source], raster.offsets[source]) if calibration.units.is_calibrated else (scale, offset)
    spec = RasterSpec(earlier.bands, metadata=inherited_tags(images.rasters[0].metadata), scale=tags[0], offset=tags[1])
    table = {"band": earlier.bands, "gain": fit.gain.astype(float), "offset": fit.offset.mean(axis=(1, 2), dtype=float)}
    for band, gain, shift in zip(*table.values()):
        progress.info("{band}: gain {gain:.4f}, offset {offset:+.4f}.", band=band, gain=gain, offset=shift)
    return Normalized(pixels, images.site.grid, spec, table)


def fit_scenes(
    earlier: Scene, later: Scene, fitting: Fitting, unchanged: Sequence[Layer], site: Site, progress: Progress
) -> Normalization:
    if fitting == Fitting.AREAS:
        inside = covered(unchanged, site, progress)
        if inside is None:
            raise UserError(
                "Regression on unchanged areas needs those areas. Give a polygon layer, or choose IR-MAD to find them."
            )
        return fit_on_areas(
            earlier.without(per_pixel(np.logical_not, inside, dtype=bool)), later, unchanged[0].name, progress
        )
    if unchanged:
        progress.warn(
            "The unchanged areas are not used by this method. Choose regression on unchanged areas to use them."
        )
    sampling, solving = progress.split(3, 1)
    sample = sample_pair(earlier, later, sampling)
    if fitting in (Fitting.MEAN_SHIFT, Fitting.LEVELS):
        return (fit_mean_shift if fitting == Fitting.MEAN_SHIFT else match_levels)(sample)
    return (fit_gain_and_surface if fitting == Fitting.SURFACE else fit_on_unchanged_pixels)(sample, solving)

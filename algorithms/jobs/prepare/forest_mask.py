"""The ground to leave out of a year's mapping, as one raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.scratch import stored
from ....core.objects.totals import area_by_value
from ...geodata.grid import Grid
from ...geodata.prodes.layers import Prodes
from ...geodata.reading.cloud_screen import without_bright_clouds
from ...geodata.reading.layers import RasterLayer
from ...geodata.reading.masks import covered
from ...geodata.reading.scenes import open_images
from ...geodata.recognition.image import Reading
from ..steps.deforestation import Ancillary, year_to_map


@dataclass(frozen=True)
class ForestMask:
    left_out: Sliceable
    grid: Grid
    forest_area: float


def forest_mask(
    layers: Sequence[RasterLayer], year: int | None, ancillary: Ancillary, progress: Progress = SILENT
) -> ForestMask:
    """On the first image's grid. The last image gives the year, if that is missing."""
    opening, screening, combining, measuring = progress.split(1, 3, 4, 1)
    prodes = ancillary.prodes
    images = open_images(layers, Reading(band_numbers=ancillary.band_numbers), opening)
    scenes = without_bright_clouds(images, screening) if ancillary.screen_clouds else images.scenes
    site = images.site
    # A lone image may be the earlier one, so its date is no ground for a warning.
    year = year if year and len(layers) == 1 else year_to_map(year, images.facts[-1], bool(prodes), progress)
    excluded = [Prodes(prodes, site, opening).left_out(year) if year else None, covered(ancillary.mask, site, opening)]
    usable = [scene.without(excluded[0]).without(excluded[1]).valid() for scene in scenes]
    left_out = stored(per_pixel(lambda *valid: ~np.logical_and.reduce(valid), *usable, dtype=np.uint8), combining)
    area = float(area_by_value(left_out, [0], site.pixel_areas(progress), measuring)[0])
    if area == 0:
        raise UserError(
            'No forest is left on "{layer}": every pixel is masked or nodata. Check the layers and the year.',
            layer=site.name,
        )
    return ForestMask(left_out, site.grid, area)

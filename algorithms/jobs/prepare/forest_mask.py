"""The ground to leave out of a year's mapping, as one raster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import per_pixel
from ....core.base.errors import UserError
from ....core.base.scratch import stored
from ....core.regions.totals import area_by_value
from ...geodata.imagery.facts import Reading
from ...geodata.labels.dated_loss import Beginning
from ...geodata.labels.forest import standing_forest, year_to_map
from ...geodata.labels.prodes import Prodes
from ...geodata.layers import RasterLayer
from ...geodata.output import raster_specs
from ..inputs import Ancillary
from ..job import Job


def forest_mask(layers: Sequence[RasterLayer], year: int | None, ancillary: Ancillary, job: Job) -> float:
    """Mask all but the standing forest. Writes OUTPUT on the first image's grid, and returns the hectares of forest.

    Without `year`, the last image's date gives it.
    """
    progress = job.progress
    opening, screening, combining, measuring, writing = progress.split(1, 3, 4, 1, 3)
    images = job.open_images(layers, Reading(band_numbers=ancillary.band_numbers))
    scenes = images.without_bright_clouds(screening) if ancillary.screen_clouds else images.scenes
    site = images.site
    # A lone image may be the earlier one, so its date is no ground for a warning.
    year = year if year and len(layers) == 1 else year_to_map(year, images.facts[-1], bool(ancillary.prodes), progress)
    prodes = Prodes(ancillary.prodes, site, opening)
    beginning = Beginning.of_pair(images.acquisitions[0], year)
    forest = standing_forest(prodes, ancillary.mask, year, beginning, scenes[0], site, opening.still())
    clouds = prodes.clouds(year) if year else None
    usable = [scene.without(forest.without(clouds).left_out).valid() for scene in scenes]
    left_out = stored(per_pixel(lambda *valid: ~np.logical_and.reduce(valid), *usable, dtype=np.uint8), combining)
    area = float(area_by_value(left_out, [0], site.pixel_areas(progress), measuring)[0])
    if area == 0:
        raise UserError(
            'No forest is left on "{layer}": every pixel is masked or nodata. Check the layers and the year.',
            layer=site.name,
        )
    job.write_raster("OUTPUT", left_out, site.grid, raster_specs.MASK, writing)
    return area

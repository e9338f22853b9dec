"""The Kullback-Leibler distance between two images."""

from __future__ import annotations

import numpy as np

from ....core.base.arrays import per_pixel
from ....core.base.scratch import stored
from ....core.change.maps import sole_band
from ....core.change.unsupervised import log_backscatter
from ....core.divergence.distances import match_pair
from ....core.radiometry.indices import require_bands
from ...geodata.imagery.facts import Content
from ...geodata.imagery.scenes import linear_backscatter
from ...geodata.imagery.series import in_common_units
from ...geodata.output.rasters import RasterSpec
from ..inputs import ImageInputs
from ..job import Job


def kl_distance(
    inputs: ImageInputs, band: int | None, largest_window: int, is_radar: bool, robust: bool, job: Job
) -> None:
    """Measure the distance between two images. Writes OUTPUT and WINDOW.

    Without `band` it takes the first, or if `robust` the mean over all.
    """
    measuring, writing, naming = job.progress.split(4, 1, 1)
    images = inputs.open(job, Content.RADAR if is_radar else Content.ANY)
    scenes = linear_backscatter(in_common_units(images, job.progress), images.facts)
    if band or not robust:
        scenes = tuple(require_bands(scene, images.scenes[0].numbered([band or 1]).bands) for scene in scenes)
    if is_radar and not robust:
        scenes = tuple(log_backscatter(scene, job.progress) for scene in scenes)
    pair = match_pair(scenes[0], scenes[1], is_radar, robust, measuring.still())
    job.warn_of(pair.doubts)
    found, grid = stored(pair.mean_distance(largest_window, measuring), measuring), images.site.grid
    job.write_raster("OUTPUT", sole_band(found), grid, RasterSpec(["distance"], ramp=(0, 10)), writing)
    sizes = per_pixel(lambda values: np.nan_to_num(values[1]), found, dtype=np.uint8)
    job.write_raster("WINDOW", sizes, grid, RasterSpec(["window"], 0, ramp=(3, max(largest_window, 7))), naming)

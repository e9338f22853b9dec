"""Multiscale Kullback-Leibler change between two images (Castro Filho and Stelle)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ....core.change.doubts import looks_reversed
from ....core.change.unsupervised import log_backscatter
from ....core.divergence import multiscale
from ....core.divergence.distances import match_pair
from ...geodata.imagery.facts import Content
from ...geodata.imagery.scenes import linear_backscatter
from ...geodata.imagery.series import in_common_units
from ...geodata.labels.samples import read_change_samples
from ...geodata.layers import Layer
from ...geodata.output.rasters import RasterSpec
from ...reports.pixel_methods import add_multiscale
from ..inputs import ImageInputs
from ..job import Job
from .change_outputs import open_pair, write_change


@dataclass(frozen=True)
class MultiscaleSettings:
    is_radar: bool = False
    published: bool = False
    largest_window: int | None = None
    min_area: float = 0


@dataclass(frozen=True)
class MultiscaleChange:
    area: float
    window: int
    kappa: float | None
    """Cohen's kappa on the test samples, if there were samples."""


def multiscale_change(
    inputs: ImageInputs, samples: Sequence[Layer], field: str, settings: MultiscaleSettings, job: Job
) -> MultiscaleChange:
    """Map change by the distance over several window sizes. Writes OUTPUT, DISTANCE, TABLE, POLYGONS and REPORT."""
    preparing, mapping, saving, writing = job.progress.split(1, 8, 1, 3)
    images = open_pair(inputs, job, Content.RADAR if settings.is_radar else Content.ANY)
    earlier, later = in_common_units(images, preparing)
    # The paper has no way without samples, so that one is always the improved one.
    improved = not (settings.published and samples)
    if improved:
        earlier, later = linear_backscatter((earlier, later), images.facts)
    pair = match_pair(earlier, later, settings.is_radar, improved, preparing)
    job.warn_of(pair.doubts)
    if samples:
        window = settings.largest_window or multiscale.WINDOW_WITH_SAMPLES
        labelled = read_change_samples(samples, field, images.site, mapping)
        result = multiscale.with_samples(pair, labelled, window, mapping)
        job.warn_of(result.doubts)
    else:
        window = settings.largest_window or multiscale.WINDOW_WITHOUT_SAMPLES
        result = multiscale.without_samples(pair, window, mapping)
        first, second = (log_backscatter(scene, mapping) if settings.is_radar else scene for scene in (earlier, later))
        job.warn_of(result.doubts or looks_reversed(first, second, result.change, mapping))
    job.write_raster("DISTANCE", result.distance, images.site.grid, RasterSpec(["distance"], ramp=(0, 3)), saving)
    job.write_table("TABLE", result.table())
    describe = partial(add_multiscale, result=result, largest_window=window)
    area = write_change(job, images, result.change, None, settings.min_area, describe, writing)
    best = result.trials[0] if result.trials else None
    return MultiscaleChange(area, best.window if best else window, best.test.kappa if best else None)

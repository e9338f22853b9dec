"""A cloud-free image of a period, from its dated images."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ....core.base.arrays import Array, Sliceable, painted, per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.base.tiles import map_tiles
from ....core.compositing.medoid import MOST_VIEWS, medoid_composite
from ....core.compositing.views import NO_VIEW
from ...geodata.deliveries.dated_images import dated_images
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import names_of_images
from ...geodata.imagery.dates import DATE_TAG, PERIOD_TAG
from ...geodata.imagery.sensors import SENSOR_TAG
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.output.rasters import RasterSpec
from ..job import Job
from .optical_series import index_of, open_optical

_NODATA, _STEP = -32768, 1e-4
_LIMITS = (-10_000, 32_767)
_LEAST_CLEAR_SHARE = 0.5


@dataclass(frozen=True)
class CompositeSettings:
    """The period of a composite, and how to read its images. `start` and `end` are included; None leaves it open."""

    start: date | None = None
    end: date | None = None
    band_numbers: Mapping[str, int] = field(default_factory=dict)
    screen_clouds: bool = True

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise UserError(
                "The period starts on {start}, after its end on {end}. Swap the dates.",
                start=self.start.isoformat(),
                end=self.end.isoformat(),
            )


@dataclass(frozen=True)
class CompositeSummary:
    clear_share: float
    days: list[date]
    """The days that at least one pixel comes from."""


def composite(
    layers: Sequence[RasterLayer], folder: PathLike | None, settings: CompositeSettings, job: Job
) -> CompositeSummary:
    """Make a cloud-free image from the images of a period. Writes OUTPUT, COUNT and DATES."""
    opening, choosing, writing, counting, dating = job.progress.split(4, 16, 3, 1, 1)
    dated = dated_images(layers, folder, settings.band_numbers, opening.still())
    job.staging.protect(source for image in dated for source in image.layer.sources)
    series = open_optical(_in_period(dated, settings, opening), settings.screen_clouds, job, opening)
    images, site, made = series.acquisitions, series.site, medoid_composite(series.scenes, choosing)
    pixels = _pixels_from_each(made.source, len(images), choosing.still())
    used = [image for image, count in zip(images, pixels) if count]
    if not used:
        raise UserError(
            "No pixel is clear in any image: {layers}. Choose a longer period, or turn the cloud screen off.",
            layers=names_of_images(images),
        )
    share = float(pixels.sum() / np.prod(site.grid.shape, dtype=float))
    (job.progress.warn if share < _LEAST_CLEAR_SHARE else job.progress.info)(
        "{share:.1%} of the pixels have a clear view, from {count:# image|# images} between {first} and {last}.",
        share=share,
        count=len(used),
        first=used[0].when,
        last=used[-1].when,
    )

    bands = (index_of(images),) if made.scene.bands == ("ndvi",) else made.scene.bands
    spec = RasterSpec(bands, _NODATA, metadata=_tags(used), scale=_STEP)
    job.write_raster("OUTPUT", _whole_numbers(made.scene), site.grid, spec, writing)
    most = min(len(images), MOST_VIEWS)
    job.write_raster("COUNT", made.count, site.grid, RasterSpec(["count"], 255, ramp=(0, most)), counting)
    numbers = np.array([*(int(f"{image.day:%Y%m%d}") for image in images), 0], np.int32)
    job.write_raster("DATES", painted(made.source, numbers), site.grid, RasterSpec(["date"], 0), dating)
    return CompositeSummary(share, sorted({image.day for image in used if image.day}))


def _in_period(dated: Sequence[Acquisition], settings: CompositeSettings, progress: Progress) -> list[Acquisition]:
    start, end = str(settings.start or date.min), str(settings.end or date.max)
    inside = [image for image in dated if start <= image.when <= end]
    if not inside:
        raise UserError(
            "No image lies in the period: their dates run from {first} to {last}. Correct the start and the end.",
            first=dated[0].when,
            last=dated[-1].when,
        )
    progress.info(
        "{count:,} of {given:# image|# images} {count:lies|lie} in the period.", count=len(inside), given=len(dated)
    )
    return inside


def _pixels_from_each(source: Sliceable, images: int, progress: Progress) -> Array:
    totals = np.zeros(images, np.int64)
    for tile in map_tiles(lambda window: source[window.index], source.shape, progress):
        totals += np.bincount(tile[tile != NO_VIEW], minlength=images)
    return totals


def _tags(used: Sequence[Acquisition]) -> dict[str, str]:
    """The composite's metadata. It is dated by its last image, which names the year whose clearing it can show."""
    tags = {DATE_TAG: used[-1].when, PERIOD_TAG: f"{used[0].day}/{used[-1].day}"}
    sensor, *others = {image.facts.sensor.value for image in used}
    return {**tags, SENSOR_TAG: sensor.value} if sensor and not others else tags


def _whole_numbers(scene: Scene) -> Sliceable:
    def encode(image: Array) -> Array:
        return np.where(np.isnan(image), _NODATA, np.rint(image / _STEP).clip(*_LIMITS))

    return per_pixel(encode, scene.pixels, dtype=np.int16, bands=len(scene.bands))

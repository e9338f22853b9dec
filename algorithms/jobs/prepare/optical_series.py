"""Many dated optical images, opened as scenes with one grid and the same bands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ....core.base.arrays import Array, LazyArray, Window
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.radiometry.indices import spectral_index
from ...geodata.imagery.bands import index_held
from ...geodata.imagery.dated_images import DatedImage
from ...geodata.imagery.series import SeriesImage, on_site, open_series, site_of
from ...geodata.raster.site import Site
from ..job import Job


def open_optical(
    dated: Sequence[DatedImage], band_numbers: Mapping[str, int], job: Job, progress: Progress
) -> tuple[list[SeriesImage], Site]:
    """In order of date, without the images that are empty, radar, or of another place."""
    opened = open_series(dated, band_numbers, progress)
    optical = [image for image in opened if not image.is_radar]
    if not optical:
        raise UserError(
            "Every image is empty or radar: {layers}. Give optical images, of reflectance or a vegetation index.",
            layers=first_few(image.layer.name for image in dated),
        )
    if radar := [image for image in opened if image.is_radar]:
        progress.warn("{count:,} radar image(s) are left out: {layers}.", count=len(radar), layers=names_of(radar))
    site = site_of(optical)
    images = on_site(optical, site, progress)
    log_readings(images, job)
    return images, site


def names_of(images: Sequence[SeriesImage]) -> str:
    """The first few."""
    return first_few(image.raster.name for image in images)


def log_readings(images: Sequence[SeriesImage], job: Job) -> None:
    """The first image of each kind stands for the others."""
    kinds: dict[object, list[SeriesImage]] = {}
    for image in images:
        kinds.setdefault((image.facts.bands.value, str(image.facts.calibration.evidence)), []).append(image)
    for first, *others in kinds.values():
        job.images.append(first.facts)
        job.progress.info(
            '"{layer}" and {count:,} more are read as {units}. Bands: {bands}. Nodata: {nodata}.',
            layer=first.facts.name,
            count=len(others),
            units=first.facts.calibration.evidence,
            bands=first.facts.bands.evidence,
            nodata=first.facts.fill.evidence,
        )


def calibrated(images: Sequence[SeriesImage], progress: Progress) -> list[SeriesImage]:
    """Counts mean something else on each date, so a patchwork of them would show false change."""
    counts = [image for image in images if not image.facts.units.is_calibrated]
    if len(counts) == len(images):
        raise UserError(
            "The images are in counts or unknown units, which differ from date to date: {layers}. "
            "Use surface reflectance, or give the files their scale and offset.",
            layers=names_of(counts),
        )
    if counts:
        progress.warn(
            "{count:,} image(s) are in counts or unknown units, and are left out: {layers}.",
            count=len(counts),
            layers=names_of(counts),
        )
    return [image for image in images if image.facts.units.is_calibrated]


def index_of(images: Sequence[SeriesImage]) -> str:
    """The index that the images hold, or that their bands would give. Two different ones are refused."""
    kinds = {index_held(image.raster) or "ndvi": image for image in images}
    if len(kinds) > 1:
        (index, image), (other_index, other), *_ = kinds.items()
        raise UserError(
            '"{layer}" gives {index} and "{other}" gives {other_index}, which cannot be mixed. Use one index.',
            layer=image.raster.name,
            index=index.upper(),
            other=other.raster.name,
            other_index=other_index.upper(),
        )
    return next(iter(kinds))


def alike_scenes(images: Sequence[SeriesImage], site: Site, screen_clouds: bool, progress: Progress) -> list[Scene]:
    """With the bands that all have, or else NDVI. Each closes its file after a read, so any number can be used."""
    index_of(images)
    held = [image.facts.bands.value for image in images]
    shared = tuple(band for band in ROLES if all(band in own for own in held))
    bands = shared if {"red", "nir"} <= set(shared) else ("ndvi",)
    if lost := [band for band in ROLES if band not in bands and any(band in own for own in held)]:
        progress.warn(
            "Only {bands} can be used, since some images lack {lost}: {layers}. Remove those to keep more bands.",
            bands=", ".join(bands),
            lost=", ".join(lost),
            layers=names_of([image for image, own in zip(images, held) if not set(lost) <= set(own)]),
        )
    scenes = (image.scene(site, screen_clouds) for image in images)
    return [
        _closing(scene.select(bands) if scene.has(*bands) else spectral_index(scene, "ndvi"), image)
        for scene, image in zip(scenes, images)
    ]


def _closing(scene: Scene, image: SeriesImage) -> Scene:
    def read(window: Window) -> Array:
        tile: Array = scene.pixels[window.index]
        image.raster.release()
        return tile

    pixels = LazyArray(scene.pixels.shape, np.float32, read)
    return Scene(pixels, scene.bands, scene.name, lambda bands: _closing(scene.select(bands), image))

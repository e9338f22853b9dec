"""Many dated optical images, opened as scenes with one grid and the same bands."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.radiometry.indices import spectral_index
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.bands import index_held
from ...geodata.imagery.dated_series import names_of_images, on_site, open_series, site_of, with_tiles_joined
from ...geodata.imagery.series import Series
from ...geodata.raster.site import Site
from ..job import Job
from .registration import move_onto_each_other


def open_optical(dated: Sequence[Acquisition], screen_clouds: bool, job: Job, progress: Progress) -> Series:
    """The series of the calibrated optical images. Empty ones, radar and those of another place are left out."""
    opened = open_series(dated, progress)
    optical = [image for image in opened if not image.is_radar]
    if not optical:
        raise UserError(
            "Every image is empty or radar: {layers}. Give optical images, of reflectance or a vegetation index.",
            layers=names_of_images(dated),
        )
    if radar := [image for image in opened if image.is_radar]:
        progress.warn(
            "{count:# radar image|# radar images} {count:is|are} left out: {layers}.",
            count=len(radar),
            layers=names_of_images(radar),
        )
    optical = with_tiles_joined(optical)
    site = site_of(optical)
    images = on_site(optical, site, progress)
    job.note_readings(images)
    images = _calibrated(images, progress)
    move_onto_each_other(images, site, progress.still())
    return Series(site, images, _alike_scenes(images, site, screen_clouds, progress))


def _calibrated(images: Sequence[Acquisition], progress: Progress) -> list[Acquisition]:
    """The images in calibrated units. Counts differ from date to date, so mixing them would show false change."""
    counts = [image for image in images if not image.facts.units.is_calibrated]
    if len(counts) == len(images):
        raise UserError(
            "The images are in counts or unknown units, which differ from date to date: {layers}. "
            "Use surface reflectance, or give the files their scale and offset.",
            layers=names_of_images(counts),
        )
    if counts:
        progress.warn(
            "{count:# image|# images} {count:is|are} in counts or unknown units, and {count:is|are} left out: "
            "{layers}.",
            count=len(counts),
            layers=names_of_images(counts),
        )
    return [image for image in images if image.facts.units.is_calibrated]


def index_of(images: Sequence[Acquisition]) -> str:
    """The index that the images hold, or that their bands would give. Two different ones are refused."""
    kinds = {index_held(image.raster) or "ndvi": image for image in images}
    if len(kinds) > 1:
        (index, image), (other_index, other), *_ = kinds.items()
        raise UserError(
            '"{layer}" gives {index} and "{other}" gives {other_index}, which cannot be mixed. Use one index.',
            layer=image.name,
            index=index.upper(),
            other=other.name,
            other_index=other_index.upper(),
        )
    return next(iter(kinds))


def _alike_scenes(
    images: Sequence[Acquisition], site: Site, screen_clouds: bool, progress: Progress
) -> tuple[Scene, ...]:
    """The images' scenes with the bands that all of them have, or else with NDVI."""
    index_of(images)
    held = [image.facts.bands.value for image in images]
    shared = tuple(band for band in ROLES if all(band in own for own in held))
    bands = shared if {"red", "nir"} <= set(shared) else ("ndvi",)
    if lost := [band for band in ROLES if band not in bands and any(band in own for own in held)]:
        progress.warn(
            "Only {bands} can be used, since some images lack {lost}: {layers}. Remove those to keep more bands.",
            bands=", ".join(bands),
            lost=", ".join(lost),
            layers=names_of_images([image for image, own in zip(images, held) if not set(lost) <= set(own)]),
        )
    scenes = (image.scene(site, screen_clouds, closes=True) for image in images)
    return tuple(scene.select(bands) if scene.has(*bands) else spectral_index(scene, "ndvi") for scene in scenes)

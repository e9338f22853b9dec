"""Opening images as scenes: named bands, reflectance, one grid. Every tool reads images through here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.base.arrays import per_pixel
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.scene import Scene
from ..layers import RasterLayer
from ..raster.align import aligned, check_alignable, log_alignment
from ..raster.raster import Raster, open_main_raster
from ..raster.site import Site
from .bands import described_roles
from .facts import ImageFacts, Reading, recognise
from .units import DECIBELS


@dataclass(frozen=True)
class Images:
    site: Site
    scenes: tuple[Scene, ...]
    rasters: tuple[Raster, ...]
    facts: tuple[ImageFacts, ...]


def open_images(
    layers: Sequence[RasterLayer], how: Reading = Reading(), progress: Progress = SILENT, site: Site | None = None
) -> Images:
    """Open images on the grid of `site`, or else of the first."""
    rasters = [
        open_main_raster(layer) if not (position or site) else Raster(layer) for position, layer in enumerate(layers)
    ]
    if site is None:
        first = rasters[0]
        site = Site(replace(first.grid, crs=first.grid.crs or rasters[-1].grid.crs), first.name)
        check_alignable(rasters[-1].grid, rasters[-1].name, first.grid, first.name)
    for earlier, later in zip(layers, layers[1:]):
        if earlier.source == later.source:
            progress.warn(
                '"{layer}" is given for two dates, so nothing can differ. Check the images.', layer=later.name
            )
    scenes, facts = [], _recognise_all(rasters, how, progress)
    for raster, own in zip(rasters, facts):
        check_alignable(raster.grid, raster.name, site.grid, site.name, progress)
        log_alignment(raster.grid, raster.name, site.grid, site.name, progress)
        scenes.append(on_grid(read_scene(raster, own), raster, site))
    return Images(site, tuple(scenes), tuple(rasters), tuple(facts))


def _recognise_all(rasters: Sequence[Raster], how: Reading, progress: Progress) -> list[ImageFacts]:
    """One set of band numbers cannot fit two layouts, so there it serves only the images that need it."""
    mixed = len({raster.count for raster in rasters}) > 1
    numbered = [
        raster
        for raster in rasters
        if not (mixed and any(described_roles(raster.descriptions[: raster.count], raster.name)))
    ]
    odd = next((raster for raster in numbered if raster.count != numbered[0].count), None)
    clash = None
    if odd and how.band_numbers:
        clash = Message(
            '"{layer}" has {count} band(s) and "{other}" has {other_count}, all unnamed. One set of band numbers fits '
            "both only if those bands come in the same order. If not, save both with the same bands.",
            layer=numbered[0].name,
            count=numbered[0].count,
            other=odd.name,
            other_count=odd.count,
        )
        progress.on_message(clash, True)
    try:
        return [
            recognise(raster, how if raster in numbered else replace(how, band_numbers={}), progress)
            for raster in rasters
        ]
    except UserError as error:
        if clash:
            raise UserError("{first} {second}", first=error.message, second=clash) from error
        raise


def on_grid(scene: Scene, raster: Raster, site: Site) -> Scene:
    def subset(bands: Sequence[str]) -> Scene:
        return on_grid(scene.select(bands), raster, site)

    return replace(scene, pixels=aligned(scene.pixels, raster.grid, site.grid, raster.name), read_bands=subset)


def read_scene(raster: Raster, facts: ImageFacts) -> Scene:
    """A raster as a scene on its own grid."""
    calibration = facts.calibration.value

    def subset(bands: Sequence[str]) -> Scene:
        chosen = [facts.bands.value.index(band) for band in bands]
        pixels = raster.values(chosen, facts.fill.value, calibration.scales[chosen], calibration.offsets[chosen])
        return Scene(pixels, tuple(bands), raster.name, subset)

    return subset(facts.bands.value)


def matching_bands(scenes: Sequence[Scene]) -> tuple[Scene, ...]:
    """The scenes with the same bands in the same order: by role where all know them, else by position."""
    roles = [band for band in scenes[0].bands if band in (*ROLES, "ndvi") and all(scene.has(band) for scene in scenes)]
    same_layout = all(scene.bands == scenes[0].bands for scene in scenes)
    if len(roles) >= 3 or (roles and not same_layout):
        return tuple(scene.select(roles) for scene in scenes)
    for scene in scenes:
        if len(scene.bands) != len(scenes[0].bands):
            raise UserError(
                '"{layer}" has {count} band(s) and "{other}" has {other_count}, and their descriptions do not tell '
                "which belong together. Use images with the same bands.",
                layer=scene.name,
                count=len(scene.bands),
                other=scenes[0].name,
                other_count=len(scenes[0].bands),
            )
    return tuple(Scene(scene.pixels, scenes[0].bands, scene.name) for scene in scenes)


def in_common_units(images: Images, progress: Progress = SILENT) -> tuple[Scene, ...]:
    """For images opened as they are: the same bands, and the earlier one converted if its units differ."""
    earlier, later = matching_bands(images.scenes)
    if not all(band in ROLES for band in later.bands):
        return earlier, later
    first, second = images.facts
    if not (first.units.is_calibrated and second.units.is_calibrated) or first.units == second.units:
        return earlier, later
    progress.info('"{layer}" was converted to the units of "{file}".', layer=earlier.name, file=later.name)
    gain, shift = (
        first.units.scale / second.units.scale,
        (first.units.offset - second.units.offset) / second.units.scale,
    )
    return earlier.with_pixels(
        per_pixel(lambda image: image * gain + shift, earlier.pixels, dtype=np.float32, bands=len(earlier.bands))
    ), later


def linear_backscatter(scenes: Sequence[Scene], facts: Sequence[ImageFacts]) -> tuple[Scene, ...]:
    """Radar scenes, with those in decibels turned into intensity."""

    def intensity(scene: Scene) -> Scene:
        ten = np.float32(10)
        return scene.with_pixels(
            per_pixel(lambda values: ten ** (values / ten), scene.pixels, dtype=np.float32, bands=len(scene.bands))
        )

    return tuple(intensity(scene) if own.units is DECIBELS else scene for scene, own in zip(scenes, facts))

"""A raster's pixels as a scene: named bands, in reflectance or radar power, on any grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.alerts.signals import RADAR_BANDS
from ....core.base.arrays import Array, LazyArray, Sliceable, Window, per_pixel, valid_pixels
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.scene import Scene
from ....core.radiometry.border_noise import border_noise
from ....core.radiometry.encodings import Units
from ..grid import Grid
from ..raster.align import aligned
from ..raster.raster import Raster
from .facts import ImageFacts
from .units import AMPLITUDE, DECIBELS


def on_grid(scene: Scene, raster: Raster, grid: Grid) -> Scene:
    def subset(bands: Sequence[str]) -> Scene:
        return on_grid(scene.select(bands), raster, grid)

    if grid == raster.grid:
        return scene
    return replace(scene, pixels=aligned(scene.pixels, raster.grid, grid, raster.name), read_bands=subset)


def read_scene(raster: Raster, facts: ImageFacts) -> Scene:
    """A raster as a scene on its own grid."""
    calibration = facts.calibration.value

    def subset(bands: Sequence[str]) -> Scene:
        chosen = [facts.bands.value.index(band) for band in bands]
        pixels = raster.values(chosen, facts.fill.value, calibration.scales[chosen], calibration.offsets[chosen])
        return Scene(pixels, tuple(bands), raster.name, subset)

    return subset(facts.bands.value)


def mosaic_of(tiles: Sequence[tuple[Window, Scene]]) -> Scene:
    """One scene from tiles on one grid, each with the window that it covers. Where they overlap, the first counts."""
    first = tiles[0][1]

    def read(window: Window) -> Array:
        values = np.full((len(first.bands), *window.shape), np.nan, np.float32)
        for covered, scene in tiles:
            if not (part := covered.overlap(window)).is_empty:
                target = values[part.within(window)]
                if (gaps := ~valid_pixels(target)).any():
                    np.copyto(target, scene.pixels[part.index], where=gaps)
        return values

    def subset(bands: Sequence[str]) -> Scene:
        return mosaic_of([(covered, scene.select(bands)) for covered, scene in tiles])

    return Scene(LazyArray(first.pixels.shape, np.float32, read), first.bands, first.name, subset)


def matching_bands(scenes: Sequence[Scene]) -> tuple[Scene, ...]:
    """The scenes with the same bands in the same order: by role where all know them, else by position."""
    roles = [band for band in scenes[0].bands if band in (*ROLES, "ndvi") and all(scene.has(band) for scene in scenes)]
    same_layout = all(scene.bands == scenes[0].bands for scene in scenes)
    if len(roles) >= 3 or (roles and not same_layout):
        return tuple(scene.select(roles) for scene in scenes)
    for scene in scenes:
        if len(scene.bands) != len(scenes[0].bands):
            raise UserError(
                '"{layer}" has {count:# band|# bands} and "{other}" has {other_count}, and their descriptions do not '
                "tell which belong together. Use images with the same bands.",
                layer=scene.name,
                count=len(scene.bands),
                other=scenes[0].name,
                other_count=len(scenes[0].bands),
            )
    return tuple(Scene(scene.pixels, scenes[0].bands, scene.name) for scene in scenes)


def linear_backscatter(scenes: Sequence[Scene], facts: Sequence[ImageFacts]) -> tuple[Scene, ...]:
    """Radar scenes, with those in decibels or known to be amplitude turned into intensity."""

    def intensity(scene: Scene, units: Units) -> Scene:
        ten = np.float32(10)
        if units == DECIBELS:
            return scene.derive(lambda values: ten ** (values / ten))
        return scene.derive(np.square) if units == AMPLITUDE else scene

    return tuple(intensity(scene, own.units) for scene, own in zip(scenes, facts))


def find_border_noise(raster: Raster, facts: ImageFacts) -> Sliceable | None:
    """The boolean map, on a radar image's own grid, of the noise along its swath's border."""
    scene = read_scene(raster, facts)
    band = next((band for band in ("vv", "hh", *RADAR_BANDS) if scene.has(band)), scene.bands[0])
    return border_noise(linear_backscatter([scene.select([band])], [facts])[0].pixels)


def in_decibels(power: Scene) -> Scene:
    """The polarisation of a radar scene that best shows clearing, in decibels, for a picture."""
    band = next((band for band in ("vh", "hv", "vv", "hh") if power.has(band)), power.bands[0])
    pixels = power.select([band]).pixels
    decibels = per_pixel(
        lambda tile: 10 * np.log10(np.where(tile > 0, tile, np.nan)), pixels, dtype=np.float32, bands=1
    )
    return Scene(decibels, (band,), power.name)

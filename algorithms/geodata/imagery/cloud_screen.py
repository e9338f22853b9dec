"""A last guard against clouds that nobody masked, which would pass for clearing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import Array, Sliceable, per_neighbourhood, per_pixel, valid_pixels
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scene import Scene
from ....core.base.scratch import stored
from ....core.radiometry.clouds import buffered, looks_like_cloud
from ....core.radiometry.encodings import REFLECTANCE
from ....core.radiometry.indices import main_bands
from ....core.regions.totals import count_where
from ..raster.site import Site, note_left_out
from .facts import Content, ImageFacts

_BUFFER_PIXELS = 5


def quietly_screened(scene: Scene, facts: ImageFacts) -> Scene:
    """The scene without its bright clouds, lazily and with no warning, since a long series is expected to have some."""
    if not _can_find_clouds(scene, facts):
        return scene
    main = main_bands(scene.bands)

    def subset(bands: Sequence[str]) -> Scene:
        read = scene.select(list(dict.fromkeys((*bands, *main))))
        positions = [read.bands.index(band) for band in main]

        def blank(image: Array) -> Array:
            if not (clouds := looks_like_cloud([image[own] for own in positions], main)).any():
                return image[: len(bands)]
            return np.where(buffered(clouds, _BUFFER_PIXELS)[...], np.float32(np.nan), image[: len(bands)])

        pixels = per_neighbourhood(blank, read.pixels, margin=_BUFFER_PIXELS, dtype=np.float32, bands=len(bands))
        return Scene(pixels, tuple(bands), scene.name, subset)

    return subset(scene.bands)


def _can_find_clouds(scene: Scene, facts: ImageFacts) -> bool:
    """Whether clouds can be found in a scene. In uncalibrated counts they cannot be told from soil."""
    return facts.units.is_calibrated and scene.has("red", "nir")


def _cloud_pixels(scene: Scene) -> Sliceable:
    chosen = scene.select(main_bands(scene.bands))
    return per_pixel(lambda image: looks_like_cloud(image, chosen.bands), chosen.pixels, dtype=bool)


def passing_cloud_shares(
    scenes: Sequence[Scene], facts: Sequence[ImageFacts], content: Content, progress: Progress
) -> list[float]:
    """The share of a pair's common ground on which each alone looks like cloud. Roofs and salt show on both."""
    if not all(map(_can_find_clouds, scenes, facts)):
        return [0.0, 0.0]
    chosen = [scene.select(main_bands(scene.bands)) for scene in scenes]
    units = [own.units if content is Content.ANY else REFLECTANCE for own in facts]

    def clouds(*images: Array) -> Array:
        found = [
            looks_like_cloud(image * own.scale + own.offset, scene.bands)
            for image, own, scene in zip(images, units, chosen)
        ]
        return np.where(valid_pixels(images[0]) & valid_pixels(images[1]), found, np.nan)

    both = per_pixel(clouds, *(scene.pixels for scene in chosen), dtype=np.float32, bands=2)
    first, second = sample_pixels(both, progress=progress)
    return [float(np.sum(own > other)) / max(own.size, 1) for own, other in ((first, second), (second, first))]


def screened(scene: Scene, facts: ImageFacts, site: Site, progress: Progress) -> Scene:
    """The scene without its bright clouds, of which the log is told."""
    if not _can_find_clouds(scene, facts):
        return scene
    cloudy = stored(_cloud_pixels(scene), progress)
    count = count_where(cloudy, progress.still())
    if not count:
        return scene
    progress.doubt(
        '{count:,.0f} pixels of "{layer}" look like unmasked cloud and are left out with their surroundings. '
        'Thin cloud and shadow are not caught this way: "Import scene" masks them from the quality band.',
        count=count,
        layer=scene.name,
    )
    clouds = stored(buffered(cloudy, _BUFFER_PIXELS), progress.still())
    note_left_out(clouds, Message('The cloud screen of "{layer}"', layer=scene.name), site, progress)
    return scene.without(clouds)

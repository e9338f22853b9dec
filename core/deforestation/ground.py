"""Where all of a scene's ground went in a year's mapping: forest, other ground, masked, hidden or never shown."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Sliceable, Window, valid_pixels
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene
from ..base.tiles import map_tiles
from ..forest.from_images import ForestLimits, ForestSettings, limits_of_pixels
from ..forest.standing import Forest
from ..radiometry.indices import ndvi

_SWIR = ("swir1", "swir2")


class Ground(NamedTuple):
    """The areas of the kinds of ground in one year, which add up to the scene."""

    forest: float
    """Ground compared with an earlier view that was forest when the year began. It includes the year's clearing."""
    other: float
    """Ground that was compared, but is no forest: water, pasture, savanna."""
    masked: float
    """Ground left out by PRODES or the mask, or mapped as cleared in an earlier year."""
    hidden: float
    """Ground that was not compared this year, though some image shows it."""
    never_shown: float
    """Ground that is nodata in every image, as the corners of a scene are."""


def account_for_ground(
    scenes: Mapping[int, Scene],
    loss_year: Sliceable,
    standing: Forest,
    pixel_area: Sliceable,
    settings: ForestSettings,
    progress: Progress = SILENT,
) -> list[Ground]:
    """The `Ground` of each scene after the first. Scenes are keyed by year, as `loss_year` is, and cloud is nodata.

    Ground is judged on its first clear view, pixel by pixel; what was mapped as cleared was forest in any case.
    """
    sampling, adding = progress.split(1, 6)
    years, masked = sorted(scenes), standing.left_out
    images = [scenes[year].select(_ndvi_and_swir_bands(scenes[year].bands)) for year in years]
    limits = [_limits(image.without(masked), settings, sampling.still()) for image in images]

    def add_up(window: Window) -> Array:
        lost, area = loss_year[window.index], pixel_area[window.index]
        left_out = np.zeros(window.shape, bool) if masked is None else masked[window.index]
        forest, shown, compared = np.isin(lost, years[1:]), np.zeros(window.shape, bool), []
        for image, own in zip(images, limits):
            values = image.pixels[window.index]
            seen = valid_pixels(values)
            if own and (first := seen & ~shown).any():
                forest |= first & own.admit(*_ndvi_and_swir(values, image.bands))
            compared.append(seen & shown)
            shown |= seen
        rows = []
        for year, in_sight in zip(years[1:], compared[1:]):
            gone = left_out | ((lost > 0) & (lost < year))
            kinds = np.select([gone, in_sight & forest, in_sight, shown], [2, 0, 1, 3], 4)
            rows.append(np.bincount(kinds.ravel(), area.ravel(), len(Ground._fields)))
        return np.array(rows)

    totals = sum(map_tiles(add_up, loss_year.shape, adding), np.zeros((1, 1)))
    return [Ground(*map(float, row)) for row in totals]


def _ndvi_and_swir_bands(bands: Sequence[str]) -> list[str]:
    return [*(["ndvi"] if "ndvi" in bands else ["red", "nir"]), *(band for band in _SWIR if band in bands)]


def _ndvi_and_swir(values: Array, bands: Sequence[str]) -> tuple[Array, Array | None]:
    swir = [position for position, band in enumerate(bands) if band in _SWIR]
    return ndvi(values, bands), values[swir].sum(axis=0) if swir else None


def _limits(image: Scene, settings: ForestSettings, progress: Progress) -> ForestLimits | None:
    sample = sample_pixels(image.pixels, progress=progress)
    return limits_of_pixels(*_ndvi_and_swir(sample, image.bands), settings) if sample.size else None

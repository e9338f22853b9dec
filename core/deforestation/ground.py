"""Where all of a scene's ground went in a year's mapping: forest, other ground, masked, hidden or never shown."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.arrays import Array, Sliceable, Window, valid_pixels
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene
from ..base.scratch import scratch_array
from ..base.tiles import map_tiles
from ..forest.coverage import Coverage, Sight
from ..forest.from_images import ForestLimits, ForestSettings, limits_of_pixels
from ..forest.standing import Forest
from ..radiometry.indices import ndvi
from .series import NO_YEAR, STANDING

_SWIR = ("swir1", "swir2")


def account_for_ground(
    scenes: Mapping[int, Scene],
    loss_year: Sliceable,
    standing: Forest,
    pixel_area: Sliceable,
    settings: ForestSettings,
    progress: Progress = SILENT,
) -> list[Coverage]:
    """The coverage of each scene after the first. Scenes are keyed by year, as `loss_year` is, and cloud is nodata.

    Ground is judged on its first clear view, pixel by pixel; what was mapped as cleared was forest in any case.
    Ground that was cleared in an earlier year is left out.
    """
    sampling, judging, adding = progress.split(1, 6, 1)
    years, masked = sorted(scenes), standing.left_out
    images = [scenes[year].select(_ndvi_and_swir_bands(scenes[year].bands)) for year in years]
    limits = [_limits(image.without(masked), settings, sampling.still()) for image in images]
    sights = [scratch_array(loss_year.shape, np.uint8) for _ in years[1:]]

    def judge(window: Window) -> None:
        lost = loss_year[window.index]
        left_out = np.zeros(window.shape, bool) if masked is None else masked[window.index]
        is_lost, shown, compared = (lost != STANDING) & (lost != NO_YEAR), np.zeros(window.shape, bool), []
        forest = is_lost.copy()
        # The map itself tells what the last image showed, but for ground that no other did.
        for position, (image, own) in enumerate(zip(images, limits), 1):
            if position == len(images) and (shown | left_out).all():
                break
            values = image.pixels[window.index]
            seen = valid_pixels(values)
            if own and (first := seen & ~shown).any():
                forest |= first & own.admit(*_ndvi_and_swir(values, image.bands))
            compared.append(seen & shown)
            shown |= seen
        for year, sight, in_sight in zip(years[1:], sights, [*compared[1 : len(images) - 1], lost != NO_YEAR]):
            kinds = np.uint8(Sight.HIDDEN_FOREST) * ~in_sight + ~forest
            kinds[~shown] = Sight.NEVER_SHOWN
            kinds[left_out | (is_lost & (lost < year))] = Sight.LEFT_OUT
            sight[window.index] = kinds

    list(map_tiles(judge, loss_year.shape, judging))
    return [Coverage.of(sight, pixel_area, True, step) for sight, step in zip(sights, adding.steps(len(sights)))]


def ground_table(coverage: Coverage) -> tuple[float, ...]:
    """The areas of forest seen, other ground seen, masked, hidden and never shown, which add up to the scene."""
    forest, other, masked, hidden, hidden_other, never_shown = map(float, coverage.areas)
    return forest, other, masked, hidden + hidden_other, never_shown


def _ndvi_and_swir_bands(bands: Sequence[str]) -> list[str]:
    return [*(["ndvi"] if "ndvi" in bands else ["red", "nir"]), *(band for band in _SWIR if band in bands)]


def _ndvi_and_swir(values: Array, bands: Sequence[str]) -> tuple[Array, Array | None]:
    swir = [position for position, band in enumerate(bands) if band in _SWIR]
    return ndvi(values, bands), values[swir].sum(axis=0) if swir else None


def _limits(image: Scene, settings: ForestSettings, progress: Progress) -> ForestLimits | None:
    sample = sample_pixels(image.pixels, progress=progress)
    return limits_of_pixels(*_ndvi_and_swir(sample, image.bands), settings) if sample.size else None

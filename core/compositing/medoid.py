"""A period's composite: for each pixel, the real view that is most like its other views."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.sampling import scattered_order
from ..base.scene import Scene
from ..base.scratch import scratch_array
from ..base.tiles import TILE, in_parallel, tiles
from ..radiometry.indices import has_ndvi, ndvi
from .views import NO_VIEW, ClearViews, first_clear_views, median_of_views

MOST_VIEWS = 15
"""The most views of one pixel that are used. More would cost memory and hardly move the median."""
_MOST_VALUES = MOST_VIEWS * 6 * TILE**2
_TIE = 1.001


@dataclass(frozen=True)
class Composite:
    """An image made of many, and where its pixels come from."""

    scene: Scene
    count: Sliceable
    """The clear views that each pixel was chosen among."""
    source: Sliceable
    """The position of the scene that each pixel comes from, or `NO_VIEW`."""


def medoid_composite(scenes: Sequence[Scene], progress: Progress = SILENT) -> Composite:
    """A composite of each pixel's view nearest to the median of its views, which under half of them cannot move.

    The scenes are in order of date, with one grid and the same bands. A pixel that has more than `MOST_VIEWS`
    clear views uses that many, spread over the period.
    """
    first = scenes[0]
    order = scattered_order(len(scenes))
    images = [scenes[position].pixels for position in order]

    def choose(window: Window) -> tuple[Array, Array, Array]:
        views = first_clear_views(images, window, MOST_VIEWS)
        best = _medoid_view(views, first.bands)[None]
        source = np.take_along_axis(views.sources, best, axis=0)[0]
        return (
            np.take_along_axis(views.values, best[None], axis=0)[0],
            np.count_nonzero(views.sources != NO_VIEW, axis=0),
            np.where(source == NO_VIEW, NO_VIEW, order[source]),
        )

    side = TILE
    while side**2 * len(first.bands) * min(len(scenes), MOST_VIEWS) > _MOST_VALUES:
        side //= 2
    windows = tiles(first.shape, side)
    pixels = scratch_array(first.pixels.shape, np.float32)
    count, source = scratch_array(first.shape, np.uint8), scratch_array(first.shape, np.int32)
    for position, parts in enumerate(in_parallel(choose, windows, progress)):
        at = windows[position].index
        pixels[at], count[at], source[at] = parts
    return Composite(first.with_pixels(pixels), count, source)


def _medoid_view(views: ClearViews, bands: Sequence[str]) -> Array:
    distance = np.zeros(views.sources.shape, np.float32)
    for band in views.values.swapaxes(0, 1):
        distance += (band - median_of_views(band)) ** 2
    distance[views.sources == NO_VIEW] = np.inf
    # Two views are always equally far from their median.
    is_nearest = distance <= _TIE * distance.min(axis=0)
    for score, view in zip(distance, views.values):
        score[...] = np.nan_to_num(_clearness(view, bands))
    return np.asarray(np.where(is_nearest, distance, -np.inf).argmax(axis=0))


def _clearness(view: Array, bands: Sequence[str]) -> Array:
    """A score of how clear a view is: over vegetation, cloud lowers NDVI and shadow lowers the near infrared."""
    if not has_ndvi(bands):
        return np.zeros(view.shape[1:], np.float32)
    index = ndvi(view, bands)
    return index * np.sqrt(np.maximum(view[bands.index("nir")], 0)) if "nir" in bands else index

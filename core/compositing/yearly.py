"""The ground's state near one day of the year, with its gaps filled and its change confirmed by the dates around."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, LazyArray, Window, valid_pixels
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.scene import Scene
from ..base.scratch import stored
from ..radiometry.haze import fit_gain_and_surface
from ..radiometry.indices import ndvi
from ..radiometry.normalize import PairSample

_SAMPLE_PIXELS = 100_000
_FEWEST_SHARED = 50
_LEAST_GAIN = 0.0005
"""The share of the ground on which a view must be needed, to be worth reading again."""
_NONE = np.iinfo(np.int16).min


@dataclass(frozen=True)
class YearlyView:
    """One image for a year. `used` has the positions of the scenes that it was made from, the nearest first."""

    scene: Scene
    used: list[int]


def view_near(scenes: Sequence[Scene], offsets: Sequence[int], progress: Progress = SILENT) -> YearlyView:
    """One image from scenes with one grid and the same bands, taken `offsets` days after the day that is wanted.

    Each pixel has its nearest clear view, and the clear views just before and after that. It takes the one in the
    middle by openness. So a lasting change shows as the nearest view has it, and what shows on one date alone goes.
    Each scene is first brought to the radiometry of the nearer ones. `used` is empty if all are blank.
    """
    choosing, joining = progress.split(2, 1)
    first, stride = scenes[0], stride_for(scenes[0].shape, _SAMPLE_PIXELS)
    order = sorted(range(len(scenes)), key=lambda position: (abs(offsets[position]), -offsets[position]))
    chosen: dict[int, Scene] = {}
    thinned = _Neighbours(len(first.bands), tuple(-(-side // stride) for side in first.shape))
    for position, step in zip(order, choosing.steps(len(order))):
        if not thinned.needs(np.array(True), offsets[position]):
            continue
        sample = decimate(scenes[position].pixels, stride, step)
        if thinned.needs(valid_pixels(sample), offsets[position]):
            chosen[position] = _matched(scenes[position], sample, thinned.nearest, stride)
            thinned.add(decimate(chosen[position].pixels, stride, step.still()), offsets[position])
    pixels = _joined(chosen, offsets, first)
    nearest = scenes[next(iter(chosen), order[0])]
    return YearlyView(nearest.with_pixels(stored(pixels, joining)), list(chosen))


def _matched(scene: Scene, sample: Array, nearer: Array, stride: int) -> Scene:
    shared = valid_pixels(sample) & valid_pixels(nearer)
    if shared.sum() < _FEWEST_SHARED:
        return scene
    own, target = (np.where(shared, image, np.float32(0)) for image in (sample, nearer))
    return fit_gain_and_surface(PairSample(own, target, shared, stride, scene.bands, ~shared)).apply(scene)


def _joined(chosen: Mapping[int, Scene], offsets: Sequence[int], like: Scene) -> LazyArray:
    def read(window: Window) -> Array:
        views = _Neighbours(len(like.bands), window.shape)
        for position, scene in chosen.items():
            views.add(scene.pixels[window.index], offsets[position])
        return views.confirmed(like.bands)

    return LazyArray(like.pixels.shape, np.float32, read)


class _Neighbours:
    """Each pixel's nearest view, the one before it and the one after it. Views must be added nearest first."""

    def __init__(self, bands: int, shape: tuple[int, ...]) -> None:
        self._views = np.full((3, bands, *shape), np.nan, np.float32)
        self._offset = np.full(shape, _NONE, np.int16)
        self.nearest = self._views[0]

    def needs(self, is_clear: Array, offset: int) -> bool:
        return bool(self._places_to_fill(is_clear, offset).any(axis=0).mean() > _LEAST_GAIN)

    def _places_to_fill(self, is_clear: Array, offset: int) -> Array:
        """Where a view would fill each of the three places, as `(3, rows, columns)` booleans."""
        is_seen = self._offset != _NONE
        fits = np.array([~is_seen, is_seen & (offset < self._offset), is_seen & (offset > self._offset)])
        return np.asarray(fits & is_clear & np.isnan(self._views[:, 0]))

    def add(self, image: Array, offset: int) -> None:
        wanted = self._places_to_fill(valid_pixels(image), offset)
        np.copyto(self._views, image, where=wanted[:, None])
        self._offset[wanted[0]] = offset

    def confirmed(self, bands: Sequence[str]) -> Array:
        """Each pixel's middle view by openness. A missing earlier one counts as forest; with no later, the nearest."""
        nearest, earlier, later = (_openness(view, bands) for view in self._views)
        earlier = np.where(np.isnan(earlier), -np.inf, earlier)
        is_odd = ((nearest > earlier) & (nearest > later)) | ((nearest < earlier) & (nearest < later))
        takes_earlier = np.abs(earlier - nearest) < np.abs(later - nearest)
        return np.where(is_odd, np.where(takes_earlier, self._views[1], self._views[2]), self.nearest)


def _openness(image: Array, bands: Sequence[str]) -> Array:
    return np.asarray(image[bands.index("swir1")] if "swir1" in bands else -ndvi(image, bands))

"""One signal over the history: each pixel's usual value, and whether it is that of forest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import Progress
from ..base.sampling import scattered_windows, stride_for
from ..base.tiles import in_parallel
from ..forest.from_images import highest_signal
from .haze import keep_clearest, murk_of, without_haze
from .quantiles import median_and_deviation, median_and_upper_quartile
from .settings import AlertSettings, SignalKind
from .signals import DARKNESS, HAZE, SODDEN, VALUE, knows_haze, water_in

FEWEST_VIEWS = 3
FEWEST_FOREST_PIXELS = 30
_SAMPLE_PIXELS = 60_000
_FOREST_DEVIATIONS = 3
_LEAST_FOREST_SHARE = 0.08
_WET_SHARE, _SODDEN_SHARE = 0.1, 0.3


class _ClearViews(NamedTuple):
    stack: Array
    """The values less their dates' levels; NaN for water, and where another view is clearer."""
    median: Array
    upper_quartile: Array
    is_dry: Array
    is_marsh: Array


@dataclass(frozen=True)
class SignalHistory:
    """A signal's views, each with the level of the forest on its date: season, haze, sensor and rain."""

    signal: str
    settings: AlertSettings
    maps: list[Sliceable]
    days: Array
    clear_haze: float
    levels: Array
    deviation: float = 0.0
    greenest: float = 0.0
    greenest_upper: float = 0.0
    """As `greenest`, of the pixels' upper quartiles."""

    @classmethod
    def of(
        cls,
        signal: str,
        views: Sequence[tuple[int, Sliceable]],
        left_out: Sliceable | None,
        settings: AlertSettings,
        progress: Progress,
    ) -> SignalHistory | None:
        """The history from each view's day and map, in order of date. None if too few of them show enough ground."""
        kind, has_haze = settings.kind_of(signal), knows_haze(views[0][1])
        sample = _sample([values for _, values in views], left_out, progress)
        shown = np.isfinite(sample[:, VALUE] if has_haze else sample).sum(axis=1)
        if len(seen := np.flatnonzero(shown >= FEWEST_FOREST_PIXELS)) < FEWEST_VIEWS:
            return None
        sample, maps, days = sample[seen], [views[date][1] for date in seen], [views[date][0] for date in seen]
        clear_haze = -float(np.nanmedian(median_and_upper_quartile(-sample[:, HAZE], 1)[1])) if has_haze else 0.0
        dates = cls(signal, settings, maps, np.array(days, np.uint16), clear_haze, np.zeros(len(seen), np.float32))
        stack, median, *_ = dates._clear_views(sample, sample.shape[-1:])
        if np.isfinite(median).sum() < FEWEST_FOREST_PIXELS:
            return None
        is_dense = (median <= _greenest(median, kind) + kind.dense_height) & (np.isfinite(stack).sum(axis=0) > 1)
        deviations = []
        for date, residuals in enumerate((stack - median)[:, is_dense]):
            if np.isfinite(residuals).sum() >= FEWEST_FOREST_PIXELS:
                dates.levels[date], deviation = median_and_deviation(residuals[np.isfinite(residuals)])
                deviations.append(deviation)
        _, median, upper, *_ = dates._clear_views(sample, sample.shape[-1:])
        return replace(
            dates,
            deviation=max(float(np.median(deviations or [0])), kind.least_deviation),
            greenest=_greenest(median, kind),
            greenest_upper=_greenest(upper, kind),
        )

    def _clear_views(self, views: Iterable[Array], shape: tuple[int, ...]) -> _ClearViews:
        """Each pixel's clearest views. One that is known to be clear is enough for a baseline."""
        has_haze, water = knows_haze(self.maps[0]), water_in(self.signal)
        stack, (wet, sodden, seen) = np.empty((len(self.maps), *shape), np.float32), np.zeros((3, *shape), np.uint8)
        murk = np.empty_like(stack) if has_haze else stack[:0]
        for date, own in enumerate(views):
            if has_haze:
                murk[date] = murk_of(own)
                sodden += own[DARKNESS] == SODDEN
                own = without_haze(own[VALUE], own[HAZE], self.clear_haze, water, self.settings.haze)[0]
            np.subtract(own, self.levels[date], out=stack[date])
            seen += np.isfinite(own)
            if (is_water := own >= water).any():
                wet += is_water
                stack[date][is_water] = np.nan
        if has_haze:
            keep_clearest(stack.reshape(len(stack), -1), murk.reshape(len(stack), -1), np.float32(self.clear_haze))
        median, upper = median_and_upper_quartile(stack, 1 if has_haze else FEWEST_VIEWS)
        is_dry = (wet < 2 - np.isnan(median)) | (wet < _WET_SHARE * seen)
        return _ClearViews(stack, median, upper, is_dry, sodden > _SODDEN_SHARE * seen)

    def summarise(self, window: Window) -> tuple[Array, Array, Array, Array]:
        """Each pixel's median, whether it is green, whether it is dry, and the last day that it lay near that."""
        stack, median, upper, is_dry, is_marsh = self._clear_views(
            (own[window.index] for own in self.maps), window.shape
        )
        limit, last = median + np.float32(_FOREST_DEVIATIONS * self.deviation), np.zeros(window.shape, np.uint16)
        for plane, day in zip(stack, self.days):
            np.maximum(last, (plane < limit) * day, out=last)
        kind, height = self.settings.kind_of(self.signal), upper - self.greenest_upper
        is_steady = upper - median <= self.settings.most_swing * self.deviation
        is_green = (height <= kind.dense_height) | ((height <= kind.thin_height) & is_steady)
        if knows_haze(self.maps[0]):
            is_green &= ~(is_marsh | self._turned_brown(stack, median))
        return median, is_green, is_dry, last

    def _turned_brown(self, stack: Array, median: Array) -> Array:
        """Where the ground was open on two views running in the last year, and green again later, as pasture is."""
        kind = self.settings.kind_of(self.signal)
        limit = np.maximum(median + kind.dense_height, self.greenest + kind.open_height)
        running, came_back = np.zeros(median.shape, np.uint8), np.zeros(median.shape, bool)
        for plane in stack[np.searchsorted(self.days, int(self.days[-1]) - 365) :]:
            is_green = plane < limit
            came_back |= is_green & (running > 1)
            running = (running + (plane >= limit)) * ~is_green
        return came_back


def _greenest(values: Array, kind: SignalKind) -> float:
    """The lower quartile of a sample. Where it has closed forest, neither shade nor savanna may draw it from that."""
    lit = values[values >= kind.darkest_forest]
    closed = lit[lit <= kind.brightest_forest]
    if len(closed) < _LEAST_FOREST_SHARE * np.isfinite(values).sum():
        return highest_signal(values, 0)
    return min(highest_signal(lit, 0), float(np.median(closed)))


def _sample(maps: Sequence[Sliceable], left_out: Sliceable | None, progress: Progress) -> Array:
    """A `(dates, n)` or `(dates, planes, n)` sample of the same pixels on every date, each seen often enough."""
    stride, has_haze = min(4, stride_for(maps[0].shape, _SAMPLE_PIXELS)), knows_haze(maps[0])
    parts = []
    for window in scattered_windows(maps[0].shape):
        tiles = in_parallel(itemgetter(window.index), maps, progress)
        stack = np.array([tile[..., ::stride, ::stride] for tile in tiles])
        usable = np.isfinite(stack[:, VALUE] if has_haze else stack).sum(axis=0) >= (1 if has_haze else FEWEST_VIEWS)
        parts.append(stack[..., usable if left_out is None else usable & ~left_out[window.index][::stride, ::stride]])
        if sum(part.shape[-1] for part in parts) >= _SAMPLE_PIXELS:
            break
    return np.concatenate(parts, axis=-1)

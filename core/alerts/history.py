"""Each pixel's baseline, and which pixels are forest, from the dates before monitoring starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.sampling import scattered_windows, stride_for
from ..base.scratch import scratch_array
from ..base.statistics import MAD_TO_DEVIATION
from ..base.tiles import each_tile, in_parallel
from ..forest.from_images import highest_signal
from ..forest.standing import Forest
from .quantiles import median_and_upper_quartile, sample_median
from .settings import AlertSettings, SignalKind
from .signals import Signals

FEWEST_VIEWS = 3
FEWEST_FOREST_PIXELS = 30
FEWEST_OF_ONE_TRACK = 6
_SAMPLE_PIXELS = 60_000
_FOREST_DEVIATIONS = 3


@dataclass(frozen=True)
class Baseline:
    """A signal's median on each pixel, NaN where it was seen too seldom, and the forest's standard deviation."""

    median: Sliceable
    deviation: float


@dataclass(frozen=True)
class History:
    """The baselines by signal, the forest, and the last day on which each pixel lay near its baseline, or 0."""

    baselines: Mapping[str, Baseline]
    forest: Sliceable
    last_forest: Sliceable
    lacking: Sliceable
    """The boolean map of the ground that is not left out, but was seen too seldom to be watched."""


def median_and_deviation(values: Array) -> tuple[float, float]:
    """The median, and the standard deviation that the median deviation implies."""
    centre = sample_median(values)
    return centre, MAD_TO_DEVIATION * sample_median(np.abs(values - centre))


def learn_history(
    views: Sequence[tuple[int, Signals]],
    shape: tuple[int, ...],
    forest: Forest,
    settings: AlertSettings = AlertSettings(),
    progress: Progress = SILENT,
) -> History:
    """Learn the baselines from each image's day and signals, in order of date. Too few images give none.

    Where the forest is not known, ground must have stayed about as green as the greenest quarter of it, in three views
    of four. Radar decides only where no optical signal can.
    """
    signals, left_out = _by_signal(views, settings.most_views), forest.left_out
    verdicts, last_forest, baselines = scratch_array(shape, np.uint8), scratch_array(shape, np.uint16), {}
    steps = progress.split(*([len(members) for members in signals.values()] or [1]))
    for (signal, members), step in zip(signals.items(), steps):
        kind = settings.kind_of(signal)
        dates = _SignalHistory.of(kind, members, left_out, step.still())
        if dates is None:
            continue
        median = scratch_array(shape, np.float32)
        for window, (middle, is_green, last) in each_tile(dates.summarise, shape, step):
            median[window.index] = middle
            last_forest[window.index] = np.maximum(last_forest[window.index], last)
            rank = 2 if kind.is_radar else 4
            verdict = np.where(np.isnan(middle), 0, rank + (is_green | forest.is_known)).astype(np.uint8)
            verdicts[window.index] = np.maximum(verdicts[window.index], verdict)
        baselines[signal] = Baseline(median, dates.deviation)
    lacking = scratch_array(shape, bool)
    for window, verdict in each_tile(lambda window: np.array(verdicts[window.index]), shape, progress.still()):
        is_kept = np.True_ if left_out is None else ~left_out[window.index]
        verdicts[window.index], lacking[window.index] = verdict % 2 * is_kept, (verdict == 0) & is_kept
    return History(baselines, verdicts, last_forest, lacking)


def _by_signal(views: Sequence[tuple[int, Signals]], most_views: int) -> dict[str, list[tuple[int, Sliceable]]]:
    """The latest days and maps of each signal that has enough for a baseline."""
    signals: dict[str, list[tuple[int, Sliceable]]] = {}
    for day, own in views:
        for signal, values in own.items():
            signals.setdefault(signal, []).append((day, values))
    signals = {
        signal: members
        for signal, members in signals.items()
        if len({day for day, _ in members}) >= (FEWEST_OF_ONE_TRACK if "/" in signal else FEWEST_VIEWS)
    }

    def is_mostly_known_tracks(signal: str) -> bool:
        # Then it has their light on the slopes, and a hill would pass for clearing from any other track.
        known = sum(len(own) for name, own in signals.items() if name.startswith(f"{signal}/"))
        return 2 * known > len(signals[signal])

    return {signal: members[-most_views:] for signal, members in signals.items() if not is_mostly_known_tracks(signal)}


@dataclass(frozen=True)
class _SignalHistory:
    """A signal's views, each with the level of the forest on its date: season, haze, sensor and rain."""

    maps: list[Sliceable]
    days: Array
    levels: Array
    deviation: float
    highest_forest: float

    @classmethod
    def of(
        cls, kind: SignalKind, views: Sequence[tuple[int, Sliceable]], left_out: Sliceable | None, progress: Progress
    ) -> _SignalHistory | None:
        maps = [values for _, values in views]
        sample = _sample(maps, left_out, progress)
        if sample.shape[1] < FEWEST_FOREST_PIXELS:
            return None
        median, _ = median_and_upper_quartile(sample, FEWEST_VIEWS)
        residuals = (sample - median)[:, median <= highest_signal(median, kind.forest_width)]
        seen = [date for date, values in enumerate(residuals) if np.isfinite(values).sum() >= FEWEST_FOREST_PIXELS]
        if len(seen) < FEWEST_VIEWS:
            return None
        levels, deviations = np.array(
            [median_and_deviation(values[np.isfinite(values)]) for values in residuals[seen]]
        ).T
        _, upper = median_and_upper_quartile(sample[seen] - levels[:, None], FEWEST_VIEWS)
        return cls(
            [maps[date] for date in seen],
            np.array([views[date][0] for date in seen], np.uint16),
            levels,
            max(float(np.median(deviations)), kind.least_deviation),
            highest_signal(upper, kind.forest_width),
        )

    def summarise(self, window: Window) -> tuple[Array, Array, Array]:
        """Each pixel's median, whether it is that of forest, and the last day on which it lay near that median."""
        stack = np.empty((len(self.maps), *window.shape), np.float32)
        for plane, values, level in zip(stack, self.maps, self.levels):
            np.subtract(values[window.index], np.float32(level), out=plane)
        median, upper = median_and_upper_quartile(stack, FEWEST_VIEWS)
        limit, last = median + np.float32(_FOREST_DEVIATIONS * self.deviation), np.zeros(window.shape, np.uint16)
        for plane, day in zip(stack, self.days):
            np.maximum(last, (plane < limit) * day, out=last)
        return median, upper <= self.highest_forest, last


def _sample(maps: Sequence[Sliceable], left_out: Sliceable | None, progress: Progress) -> Array:
    """A `(dates, n)` sample of the same pixels on every date, each seen often enough."""
    stride = min(4, stride_for(maps[0].shape, _SAMPLE_PIXELS))
    parts = []
    for window in scattered_windows(maps[0].shape):
        stack = np.array([tile[::stride, ::stride] for tile in in_parallel(itemgetter(window.index), maps, progress)])
        usable = np.isfinite(stack).sum(axis=0) >= FEWEST_VIEWS
        parts.append(stack[:, usable if left_out is None else usable & ~left_out[window.index][::stride, ::stride]])
        if sum(part.shape[1] for part in parts) >= _SAMPLE_PIXELS:
            break
    return np.concatenate(parts, axis=1)

"""What each pixel usually looks like, and which pixels are forest, from the dates before monitoring starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.sampling import scattered_windows, stride_for
from ..base.scratch import scratch_array
from ..base.tiles import each_tile, in_parallel
from .quantiles import median_and_upper_quartile, middle_of
from .signals import View, signal_of

FEWEST_VIEWS = 3
FEWEST_FOREST_PIXELS = 30
_FEWEST_OF_ONE_ORBIT = 6
_MOST_VIEWS = 48
"""The latest on each track. It bounds the memory, and older views say less about today's forest."""
_SAMPLE_PIXELS = 60_000
_USUAL_SPREADS = 3


@dataclass(frozen=True)
class Baseline:
    """A track's usual value on each pixel, NaN where it was seen too seldom, and how much forest varies about that."""

    usual: Sliceable
    spread: float


@dataclass(frozen=True)
class History:
    """`baselines` is by track. `last_forest` is the last day on which a pixel looked as usual, or 0."""

    baselines: Mapping[str, Baseline]
    forest: Sliceable
    last_forest: Sliceable


def centre_and_spread(values: Array) -> tuple[float, float]:
    """The median, and the standard deviation that the median deviation implies."""
    centre = middle_of(values)
    return centre, 1.4826 * middle_of(np.abs(values - centre))


def learn_history(
    views: Sequence[View],
    shape: tuple[int, ...],
    left_out: Sliceable | None,
    is_forest_known: bool,
    progress: Progress = SILENT,
) -> History:
    """From views in order of date. It has no baselines if they are too few.

    Ground outside the boolean map `left_out` is forest if `is_forest_known`. Otherwise it must also have stayed
    about as green as the greenest quarter of the ground, in three views of four. Radar decides only where no optical
    track can.
    """
    tracks = _by_track(views)
    verdicts, last_forest, baselines = scratch_array(shape, np.uint8), scratch_array(shape, np.uint16), {}
    for (track, members), step in zip(tracks.items(), progress.split(*(map(len, tracks.values()) if tracks else [1]))):
        dates = _Dates.of(track, members, left_out, step.still())
        if dates is None:
            continue
        usual = scratch_array(shape, np.float32)
        for window, (middle, is_green, last) in each_tile(dates.summarise, shape, step):
            usual[window.index] = middle
            last_forest[window.index] = np.maximum(last_forest[window.index], last)
            rank = 2 if signal_of(track).is_radar else 4
            verdict = np.where(np.isnan(middle), 0, rank + (is_green | is_forest_known)).astype(np.uint8)
            verdicts[window.index] = np.maximum(verdicts[window.index], verdict)
        baselines[track] = Baseline(usual, dates.spread)
    for window, forest in each_tile(lambda window: verdicts[window.index] % 2, shape, progress.still()):
        verdicts[window.index] = forest if left_out is None else forest * ~left_out[window.index]
    return History(baselines, verdicts, last_forest)


def _by_track(views: Sequence[View]) -> dict[str, list[View]]:
    tracks: dict[str, list[View]] = {}
    for view in views:
        for track in view.tracks:
            tracks.setdefault(track, []).append(view)
    tracks = {
        track: members
        for track, members in tracks.items()
        if len({view.day for view in members}) >= (_FEWEST_OF_ONE_ORBIT if "/" in track else FEWEST_VIEWS)
    }

    def is_mostly_known_orbits(track: str) -> bool:
        """Then it has their light on the slopes, and a hill would pass for clearing from any other orbit."""
        return 2 * sum(len(own) for name, own in tracks.items() if name.startswith(f"{track}/")) > len(tracks[track])

    return {track: members[-_MOST_VIEWS:] for track, members in tracks.items() if not is_mostly_known_orbits(track)}


@dataclass(frozen=True)
class _Dates:
    """A track's views, each with the level of the forest on its date: season, haze, sensor and rain."""

    maps: list[Sliceable]
    days: Array
    levels: Array
    spread: float
    highest_forest: float

    @classmethod
    def of(cls, track: str, views: Sequence[View], left_out: Sliceable | None, progress: Progress) -> _Dates | None:
        signal, maps = signal_of(track), [view.tracks[track] for view in views]
        sample = _sample(maps, left_out, progress)
        if sample.shape[1] < FEWEST_FOREST_PIXELS:
            return None
        usual, _ = median_and_upper_quartile(sample, FEWEST_VIEWS)
        departures = (sample - usual)[:, usual <= np.percentile(usual, 25) + signal.forest_width]
        seen = [date for date, values in enumerate(departures) if np.isfinite(values).sum() >= FEWEST_FOREST_PIXELS]
        if len(seen) < FEWEST_VIEWS:
            return None
        levels, spreads = np.array([centre_and_spread(values[np.isfinite(values)]) for values in departures[seen]]).T
        _, upper = median_and_upper_quartile(sample[seen] - levels[:, None], FEWEST_VIEWS)
        return cls(
            [maps[date] for date in seen],
            np.array([views[date].day for date in seen], np.uint16),
            levels,
            max(float(np.median(spreads)), signal.least_spread),
            float(np.nanpercentile(upper, 25)) + signal.forest_width,
        )

    def summarise(self, window: Window) -> tuple[Array, Array, Array]:
        """The usual value, whether it is that of forest, and the last day that was as usual."""
        stack = np.empty((len(self.maps), *window.shape), np.float32)
        for plane, values, level in zip(stack, self.maps, self.levels):
            np.subtract(values[window.index], np.float32(level), out=plane)
        usual, upper = median_and_upper_quartile(stack, FEWEST_VIEWS)
        limit, last = usual + np.float32(_USUAL_SPREADS * self.spread), np.zeros(window.shape, np.uint16)
        for plane, day in zip(stack, self.days):
            np.maximum(last, (plane < limit) * day, out=last)
        return usual, upper <= self.highest_forest, last


def _sample(maps: Sequence[Sliceable], left_out: Sliceable | None, progress: Progress) -> Array:
    """`(dates, n)` of the same pixels on every date, each seen often enough."""
    stride = min(4, stride_for(maps[0].shape, _SAMPLE_PIXELS))
    parts = []
    for window in scattered_windows(maps[0].shape):
        stack = np.array([tile[::stride, ::stride] for tile in in_parallel(itemgetter(window.index), maps, progress)])
        usable = np.isfinite(stack).sum(axis=0) >= FEWEST_VIEWS
        parts.append(stack[:, usable if left_out is None else usable & ~left_out[window.index][::stride, ::stride]])
        if sum(part.shape[1] for part in parts) >= _SAMPLE_PIXELS:
            break
    return np.concatenate(parts, axis=1)

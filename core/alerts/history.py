"""Each pixel's baseline, and which pixels are forest, from the dates before monitoring starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Sliceable
from ..base.progress import SILENT, Progress
from ..base.scratch import scratch_array
from ..base.tiled import TiledMap
from ..base.tiles import each_tile
from ..forest.standing import Forest
from .settings import AlertSettings
from .signal_history import FEWEST_VIEWS, SignalHistory
from .signals import Signals

FEWEST_OF_ONE_TRACK = 6


@dataclass(frozen=True)
class Baseline:
    """A signal's median on each pixel, NaN where it was seen too seldom, and the forest's standard deviation."""

    median: TiledMap
    deviation: float
    greenest: float = 0.0
    """The median of the ground at its greenest quartile, from which heights are measured."""
    clear_haze: float = 0.0
    """The haze of a clear view."""


@dataclass(frozen=True)
class History:
    """The baselines by signal, the forest, and the last day on which each pixel lay near its baseline, or 0."""

    baselines: Mapping[str, Baseline]
    forest: Sliceable
    last_forest: Sliceable
    lacking: Sliceable
    """The boolean map of the ground that is not left out, but was seen too seldom to be watched."""


def learn_history(
    views: Sequence[tuple[int, Signals]],
    shape: tuple[int, ...],
    forest: Forest,
    settings: AlertSettings = AlertSettings(),
    progress: Progress = SILENT,
) -> History:
    """Learn the baselines from each image's day and signals, in order of date. Too few images give none.

    Where the forest is not known, ground must have stayed about as green as the greenest quarter of it, in three views
    of four. Radar decides only where no optical signal can. Ground that was often under water is never forest.
    """
    signals, left_out = _by_signal(views, settings), forest.left_out
    verdicts, last_forest, baselines = scratch_array(shape, np.uint8), scratch_array(shape, np.uint16), {}
    steps = progress.split(*([len(members) for members in signals.values()] or [1]))
    for (signal, members), step in zip(signals.items(), steps):
        dates = SignalHistory.of(signal, members, left_out, settings, step.still())
        if dates is None:
            continue
        median = TiledMap(shape, np.float32)
        for window, (middle, is_green, is_dry, last) in each_tile(dates.summarise, shape, step):
            median[window.index] = middle
            last_forest[window.index] = np.maximum(last_forest[window.index], last)
            rank = 2 if settings.kind_of(signal).is_radar else 4
            verdict = (rank + (is_dry & (is_green | forest.is_known))).astype(np.uint8) * ~(np.isnan(middle) & is_dry)
            verdicts[window.index] = np.maximum(verdicts[window.index], verdict)
        baselines[signal] = Baseline(median, dates.deviation, dates.greenest, dates.clear_haze)
    lacking = scratch_array(shape, bool)
    for window, verdict in each_tile(lambda window: np.array(verdicts[window.index]), shape, progress.still()):
        is_kept = np.True_ if left_out is None else ~left_out[window.index]
        verdicts[window.index], lacking[window.index] = verdict % 2 * is_kept, (verdict == 0) & is_kept
    return History(baselines, verdicts, last_forest, lacking)


def _by_signal(views: Sequence[tuple[int, Signals]], settings: AlertSettings) -> dict[str, list[tuple[int, Sliceable]]]:
    """The latest days and maps of each signal with enough for a baseline. An optical one must be an image's best."""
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

    best = {next((signal for signal in own if signal in signals), None) for _, own in views}
    return {
        signal: members[-settings.most_views :]
        for signal, members in signals.items()
        if (signal in best or settings.kind_of(signal).is_radar) and not is_mostly_known_tracks(signal)
    }

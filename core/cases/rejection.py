"""Watching the ground of a rejected alert again, against how it looks now; and taking that back."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..alerts import state as band
from ..alerts.recorded_view import RecordedView
from ..alerts.settings import AlertSettings
from ..alerts.watch import Watch
from ..alerts.weighing import LOWEST_HEIGHT
from ..base.arrays import Array, Window
from ..base.progress import Progress
from ..base.tiles import tiles
from .ground import Ground, GroundIndex

_STATE = "state"
_LOOKS = 3
"""The number of views whose median is how the ground looks now."""
_KEPT = band.FOREST, band.LAST_SEEN, band.LONGEST_GAP, band.LAST_FOREST, band.SENSORS


def saved_pixels(watch: Watch, ground: Ground) -> dict[str, bytes]:
    """All that `restore` needs."""
    state = np.array([ground.values_in(own) for own in watch.state], "<u2")
    medians = {signal: ground.values_in(own.median).astype("<f4").tobytes() for signal, own in watch.baselines.items()}
    return {_STATE: state.tobytes(), **medians}


def restore(watch: Watch, number: int, ground: Ground, saved: dict[str, bytes]) -> None:
    """Bring back the confirmed alert with the id `number`."""
    state = np.frombuffer(saved[_STATE], "<u2").reshape(len(band.BANDS), -1).copy()
    state[band.LAST_SEEN] = np.maximum(state[band.LAST_SEEN], ground.values_in(watch.state[band.LAST_SEEN]))
    _put_state(watch, ground, state)
    for signal in watch.baselines.keys() & saved.keys():
        ground.put(np.frombuffer(saved[signal], "<f4"), watch.baselines[signal].median)
    ground.put(number, watch.ids)
    watch.is_confirmed[number] = True


def watch_again(
    watch: Watch, grounds: Sequence[tuple[Ground, int]], settings: AlertSettings, progress: Progress
) -> None:
    """Clear each ground of its evidence, and raise its baselines to how it looked by the day that comes with it.

    A baseline of which the record has no view is learnt from the next one.
    """
    index = GroundIndex([ground for ground, _ in grounds])
    for window in tiles(watch.ids.shape):
        progress(window.top / watch.ids.shape[0])
        if not (near := index.near(window)):
            continue
        days = np.zeros(window.shape, np.uint16)
        for ground, day in (grounds[position] for position in near):
            part = ground.window.overlap(window)
            days[part.within(window)][ground.mask[part.within(ground.window)]] = day
        days *= watch.state[band.FOREST][window.index] > 0
        if days.any():
            for signal in watch.baselines:
                _raise_baseline(watch, signal, window, days, settings)
            _clear_state(watch, Ground.of(days > 0, window))


def _clear_state(watch: Watch, ground: Ground) -> None:
    state = np.array([ground.values_in(own) * (number in _KEPT) for number, own in enumerate(watch.state)], np.uint16)
    state[band.FOREST], state[band.LAST_FOREST] = band.WATCHED_AGAIN, state[band.LAST_SEEN]
    state[band.SENSORS] &= (band.OPTICAL | band.RADAR) << 2
    _put_state(watch, ground, state)
    ground.put(0, watch.ids)


def _put_state(watch: Watch, ground: Ground, values: Array) -> None:
    """Set the state, also before the record: a replay passes over the views before a pixel's last."""
    for state in (watch.state, *([watch.recent.state_before] if watch.recent else [])):
        for own, into in zip(values, state):
            ground.put(own, into)


def _raise_baseline(watch: Watch, signal: str, window: Window, days: Array, settings: AlertSettings) -> None:
    ground, baseline, kind = Ground.of(days > 0, window), watch.baselines[signal], settings.kind_of(signal)
    views: list[RecordedView] = [own for own in watch.recent.views if own.signal == signal] if watch.recent else []
    heights = np.full((len(views), ground.pixels), np.nan, np.float32)
    for own, view in zip(heights, views):
        if findings := view.findings(window, kind):
            own[:] = np.where(np.isnan(findings.steps[days > 0]), np.nan, findings.heights[days > 0])
    look = _look(heights, np.array([view.day for view in views], int)[:, None] - days[days > 0])
    usual = ground.values_in(baseline.median)
    raised = np.maximum(usual, look * kind.open_height + baseline.greenest + band.AGAIN_MARGIN * baseline.deviation)
    ground.put(np.where(look == LOWEST_HEIGHT, usual, raised), watch.baselines[signal].median)


def _look(heights: Array, days_after: Array) -> Array:
    """Each pixel's median of its last few views up to its day, the higher of two; without any, of the next ones."""
    is_seen = np.isfinite(heights)
    is_seen &= (days_after <= 0) | ~(is_seen & (days_after <= 0)).any(axis=0)
    nearest = np.argsort(np.where(is_seen, np.abs(days_after), np.inf), axis=0, kind="stable")[:_LOOKS]
    looks = np.sort(np.take_along_axis(np.where(is_seen, heights, np.nan), nearest, axis=0), axis=0)
    looks = np.concatenate([looks, np.full((1, heights.shape[1]), np.nan)])
    return np.asarray(np.take_along_axis(looks, np.isfinite(looks).sum(axis=0, keepdims=True) // 2, axis=0)[0])

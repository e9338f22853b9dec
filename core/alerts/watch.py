"""Raising, confirming and dropping alerts as the dates come in. No date is looked at before its turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Array, Sliceable, Window, Writable
from ..base.progress import SILENT, Progress
from ..base.scratch import scratch_array, stored, write_back
from ..base.tiles import in_parallel, strips
from ..regions.graph import join_groups
from ..regions.patches import large_enough
from .evidence import add_view
from .history import Baseline, History
from .recent_views import RecentViews
from .recorded_view import RecordedView, Recorder
from .runs import ID, IS_CONFIRMED, find_runs, oldest_ids, paint_runs, touching, within
from .settings import AlertSettings
from .signals import Signals, pixel_metres
from .state import CONFIRMED, ENOUGH, EVIDENCE, FIRST_SEEN, LAST_SEEN, State, first_state
from .weighing import Findings, View

PROVISIONAL = ENOUGH // 3
"""The evidence at which an alert is first shown."""


@dataclass
class Watch:
    """All that is carried from one date to the next.

    `state` has the bands of `state.BANDS`, and `ids` is the map of alert ids. `is_confirmed[id]` tells their status.
    """

    baselines: dict[str, Baseline]
    state: State
    ids: Writable
    is_confirmed: list[bool]
    followed: dict[str, Writable] = field(default_factory=dict)
    """The medians of the baselines that have followed a view since the watch was begun or loaded."""
    recent: RecentViews | None = None
    """Where the views are recorded, if they are."""

    @classmethod
    def begin(cls, history: History, start: int, progress: Progress = SILENT) -> Watch:
        """A new watch on the day `start`, with no alert yet."""
        state = first_state(history, start, progress)
        return cls(dict(history.baselines), state, scratch_array(history.forest.shape, np.int32), [False])

    def signal_for(self, signals: Signals) -> str | None:
        """The best of an image's signals that has a baseline."""
        return next((signal for signal in signals if signal in self.baselines), None)

    def own_median(self, signal: str, progress: Progress) -> Writable:
        """The median of a signal's baseline, as a copy that may be changed."""
        if signal not in self.followed:
            self.followed[signal] = stored(self.baselines[signal].median, progress)
            self.baselines[signal] = replace(self.baselines[signal], median=self.followed[signal])
        return self.followed[signal]

    def take(
        self, day: int, signals: Signals, pixel_area: Sliceable, settings: AlertSettings, progress: Progress = SILENT
    ) -> bool:
        """Take in the next image, which must not be earlier than the last. False if it could not be used."""
        reading, adding, alerting = progress.split(2, 1, 2)
        if (signal := self.signal_for(signals)) is None:
            return False
        metres = pixel_metres(pixel_area)
        view = View.read(signal, signals[signal], self.baselines[signal], self.state, day, metres, settings, reading)
        if view is None:
            return False
        recorder, median = Recorder(day, signal, view.kind), self.own_median(signal, adding.still())

        def findings_in(window: Window) -> Iterator[tuple[slice, Findings]]:
            parts = view.weigh(self.state, median, window)
            return recorder.passing(parts, self.state, window) if self.recent else parts

        add_view(self.state, findings_in, signal, day, settings, adding)
        if self.recent:
            self.recent.views.append(recorder.view(self.recent.store))
        self._update_alerts(day, pixel_area, settings.min_area, alerting)
        return True

    def take_again(
        self, view: RecordedView, pixel_area: Sliceable, settings: AlertSettings, progress: Progress
    ) -> None:
        """Take in a view from a record."""
        kind, (adding, alerting) = settings.kind_of(view.signal), progress.split(1, 1)
        add_view(
            self.state, lambda at: [(slice(0, None), view.findings(at, kind))], view.signal, view.day, settings, adding
        )
        self._update_alerts(view.day, pixel_area, settings.min_area, alerting)

    def _update_alerts(self, day: int, pixel_area: Sliceable, min_area: float, progress: Progress) -> None:
        confirming, raising = progress.split(1, 1)
        self._confirm(day, pixel_area, min_area, confirming)
        self._raise_and_drop(pixel_area, min_area, raising)

    def _runs(
        self, chosen: Callable[[Window], Array], pixel_area: Sliceable, progress: Progress
    ) -> tuple[Array, Array]:
        """The runs of the chosen pixels, and their areas."""

        def in_strip(window: Window) -> tuple[Array, Array]:
            found = np.flatnonzero(chosen(window))
            if not len(found):
                return np.empty((0, 5), np.int32), np.empty(0)
            ids, confirmed = self.ids[window.index], self.state[CONFIRMED][window.index]
            return find_runs(found, window.top, ids, confirmed, np.asarray(pixel_area[window.index], np.float32))

        runs, areas = map(np.concatenate, zip(*in_parallel(in_strip, strips(self.ids.shape), progress)))
        return runs, areas

    def _ids_of(self, groups: Array, count: int, runs: Array, areas: Array, min_area: float) -> Array:
        """The id of each group of runs that is large enough: its oldest provisional one, or else a new one."""
        is_provisional = ~np.array(self.is_confirmed)[runs[:, ID]]
        is_large = large_enough(np.bincount(groups, areas, count), min_area)
        ids = oldest_ids(runs[:, ID] * is_provisional, groups, count) * is_large
        lacking = is_large & (ids == 0)
        ids[lacking] = len(self.is_confirmed) + np.arange(lacking.sum())
        self.is_confirmed += [False] * int(lacking.sum())
        return np.asarray(ids)

    def _confirm(self, day: int, pixel_area: Sliceable, min_area: float, progress: Progress) -> None:
        """Confirm the patches that have enough evidence.

        A new piece of one is an alert if it is large enough itself. A smaller one joins the newest alert beside it.
        """

        def is_sure(window: Window) -> Array:
            """Where the evidence is enough to confirm. One day is never enough, whatever it shows."""
            sure = self.state[EVIDENCE][window.index] >= ENOUGH
            if sure.any():
                sure &= self.state[LAST_SEEN][window.index] > self.state[FIRST_SEEN][window.index]
            return np.asarray(sure)

        runs, areas = self._runs(is_sure, pixel_area, progress)
        links = touching(runs)
        patches, count = join_groups(len(runs), links)
        is_new = large_enough(np.bincount(patches, areas, count), min_area)[patches] & (runs[:, IS_CONFIRMED] == 0)
        if not is_new.any():
            return
        new, position = runs[is_new], np.cumsum(is_new, dtype=np.int32) - 1
        inner = position[links[is_new[links].all(axis=1)]]
        pieces, count = join_groups(len(new), np.concatenate([inner, _of_one_alert(new[:, ID])]))
        ids, beside = self._ids_of(pieces, count, new, areas[is_new], min_area), np.zeros(count, np.int32)
        for own, other in (links.T, links.T[::-1]):
            meet = is_new[own] & ~is_new[other]
            np.maximum.at(beside, pieces[position[own[meet]]], runs[other[meet], ID])
        for number in ids[ids > 0]:
            self.is_confirmed[number] = True
        _paint(self.ids, new, np.where(ids > 0, ids, beside)[pieces])
        _paint(self.state[CONFIRMED], new, np.full(len(new), day, np.uint16))

    def _raise_and_drop(self, pixel_area: Sliceable, min_area: float, progress: Progress) -> None:
        """Raise and drop provisional alerts. Where they meet, the oldest id stays."""

        def is_suspect(window: Window) -> Array:
            evidence, confirmed = (self.state[band][window.index] for band in (EVIDENCE, CONFIRMED))
            return np.asarray((evidence >= PROVISIONAL) & (confirmed == 0))

        runs, areas = self._runs(is_suspect, pixel_area, progress)
        patches, count = join_groups(len(runs), touching(runs))
        raised = self._ids_of(patches, count, runs, areas, min_area)[patches]
        runs, raised = runs[raised > 0], raised[raised > 0]

        def renumber(window: Window) -> None:
            ids, own = self.ids[window.index], within(runs, window.top, window.bottom)
            if ids.any() or len(runs[own]):
                ids *= self.state[CONFIRMED][window.index] > 0
                paint_runs(runs[own], raised[own], window.top, ids)
                write_back(self.ids, window, ids)

        list(in_parallel(renumber, strips(self.ids.shape), progress.still()))


def _of_one_alert(ids: Array) -> Array:
    """`(n, 2)` links that join the runs of each alert."""
    order = np.argsort(ids, kind="stable").astype(np.int32)
    links = np.column_stack([order[:-1], order[1:]])
    return np.asarray(links[(ids[order[1:]] == ids[order[:-1]]) & (ids[order[1:]] > 0)])


def _paint(band: Writable, runs: Array, values: Array) -> None:
    for window in strips(band.shape):
        own = within(runs, window.top, window.bottom)
        if len(runs[own]):
            strip = band[window.index]
            paint_runs(runs[own], values[own], window.top, strip)
            write_back(band, window, strip)

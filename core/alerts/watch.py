"""Raising, confirming and dropping alerts as the dates come in. No date is looked at before its turn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Array, Sliceable, Window, Writable
from ..base.compiled import kernel
from ..base.progress import SILENT, Progress
from ..base.scratch import scratch_array, stored, write_back
from ..base.tiles import in_parallel, strips
from ..regions.patches import large_enough
from .evidence import add_view
from .history import Baseline, History
from .runs import HAS_UNCONFIRMED, ROW, START, STOP, find_runs, patches_of, within
from .settings import AlertSettings
from .signals import Signals, pixel_metres
from .state import CONFIRMED, ENOUGH, EVIDENCE, FIRST_SEEN, LAST_SEEN, State, first_state
from .weighing import View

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

    @classmethod
    def begin(cls, history: History, start: int, progress: Progress = SILENT) -> Watch:
        """A new watch on the day `start`, with no alert yet."""
        state = first_state(history, start, progress)
        return cls(dict(history.baselines), state, scratch_array(history.forest.shape, np.int32), [False])

    def signal_for(self, signals: Signals) -> str | None:
        """The best of an image's signals that has a baseline."""
        return next((signal for signal in signals if signal in self.baselines), None)

    def take(
        self, day: int, signals: Signals, pixel_area: Sliceable, settings: AlertSettings, progress: Progress = SILENT
    ) -> bool:
        """Take in the next image, which must not be earlier than the last. False if it could not be used."""
        reading, adding, confirming, raising = progress.split(2, 1, 1, 1)
        if (signal := self.signal_for(signals)) is None:
            return False
        metres = pixel_metres(pixel_area)
        view = View.read(signal, signals[signal], self.baselines[signal], self.state, day, metres, settings, reading)
        if view is None:
            return False
        if signal not in self.followed:
            self.followed[signal] = stored(view.baseline.median, adding.still())
            self.baselines[signal] = replace(view.baseline, median=self.followed[signal])
        add_view(self.state, self.followed[signal], view, day, adding)
        self._confirm(day, pixel_area, settings.min_area, confirming)
        self._raise_and_drop(pixel_area, settings.min_area, raising)
        return True

    def _patches(
        self,
        chosen: Callable[[Window], Array],
        ranks: Array,
        pixel_area: Sliceable,
        min_area: float,
        progress: Progress,
    ) -> tuple[Array, Array]:
        """The runs of the patches that are large enough, and the id that each run's patch has or gets."""

        def in_strip(window: Window) -> tuple[Array, Array]:
            found = np.flatnonzero(chosen(window))
            if not len(found):
                return np.empty((0, 5), np.int32), np.empty(0)
            ids, confirmed = self.ids[window.index], self.state[CONFIRMED][window.index]
            return find_runs(found, window.top, ids, ranks, confirmed, np.asarray(pixel_area[window.index], np.float32))

        patches = patches_of(list(in_parallel(in_strip, strips(self.ids.shape), progress)), ranks)
        ids = self._with_new_ids(patches.ids, large_enough(patches.areas, min_area))[patches.owners]
        return patches.runs[ids > 0], ids[ids > 0]

    def _with_new_ids(self, ids: Array, wanted: Array) -> Array:
        """The patches' ids, with new ones for those that are `wanted` and have none."""
        ids, lacking = ids * wanted, wanted & (ids == 0)
        ids[lacking] = len(self.is_confirmed) + np.arange(lacking.sum())
        self.is_confirmed += [False] * int(lacking.sum())
        return np.asarray(ids)

    def _confirm(self, day: int, pixel_area: Sliceable, min_area: float, progress: Progress) -> None:
        """Confirm the patches that have enough evidence. A pixel without an id joins the newest alert in its patch."""

        def is_sure(window: Window) -> Array:
            """Where the evidence is enough to confirm. One day is never enough, whatever it shows."""
            sure = self.state[EVIDENCE][window.index] >= ENOUGH
            if sure.any():
                sure &= self.state[LAST_SEEN][window.index] > self.state[FIRST_SEEN][window.index]
            return np.asarray(sure)

        newest = np.arange(len(self.is_confirmed), dtype=np.int32)
        runs, joined = self._patches(is_sure, newest, pixel_area, min_area, progress)
        runs, joined = (own[runs[:, HAS_UNCONFIRMED] > 0] for own in (runs, joined))
        settled = np.array(self.is_confirmed)
        for window in strips(self.ids.shape):
            own = within(runs, window.top, window.bottom)
            if len(runs[own]):
                confirmed, ids = self.state[CONFIRMED][window.index], self.ids[window.index]
                _confirm_runs(runs[own], joined[own], window.top, day, confirmed, ids, settled)
                write_back(self.state[CONFIRMED], window, confirmed)
                write_back(self.ids, window, ids)
        self.is_confirmed = list(map(bool, settled))

    def _raise_and_drop(self, pixel_area: Sliceable, min_area: float, progress: Progress) -> None:
        """Raise and drop provisional alerts. Where they meet, the oldest id stays; a confirmed one's fringe is none."""

        def is_suspect(window: Window) -> Array:
            evidence, confirmed = (self.state[band][window.index] for band in (EVIDENCE, CONFIRMED))
            return np.asarray((evidence >= PROVISIONAL) & (confirmed == 0))

        oldest = np.arange(len(self.is_confirmed), 0, -1, dtype=np.int32) * ~np.array(self.is_confirmed)
        oldest[0] = 0
        runs, raised = self._patches(is_suspect, oldest, pixel_area, min_area, progress)
        settled = np.array(self.is_confirmed)

        def renumber(window: Window) -> None:
            ids, own = self.ids[window.index], within(runs, window.top, window.bottom)
            if len(held := np.flatnonzero(ids != 0)) or len(runs[own]):
                _renumber(runs[own], raised[own], window.top, held, self.state[EVIDENCE][window.index], ids, settled)
                write_back(self.ids, window, ids)

        list(in_parallel(renumber, strips(self.ids.shape), progress.still()))


@kernel
def _confirm_runs(runs: Array, joined: Array, top: int, day: int, confirmed: Array, ids: Array, settled: Array) -> None:
    for run in range(len(runs)):
        row = runs[run, ROW] - top
        for column in range(runs[run, START], runs[run, STOP]):
            if not confirmed[row, column]:
                confirmed[row, column] = day
                if not ids[row, column]:
                    ids[row, column] = joined[run]
                settled[ids[row, column]] = True


@kernel
def _renumber(runs: Array, raised: Array, top: int, held: Array, evidence: Array, ids: Array, settled: Array) -> None:
    """Drop the ids that no longer hold, of those at the flat positions `held`, and give the runs theirs."""
    for position in held:
        at = divmod(position, ids.shape[1])
        if not (settled[ids[at]] and evidence[at]):
            ids[at] = 0
    for run in range(len(runs)):
        for column in range(runs[run, START], runs[run, STOP]):
            ids[runs[run, ROW] - top, column] = raised[run]

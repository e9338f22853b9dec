"""Raising, confirming and dropping alerts as the dates come in. No date is looked at before its turn."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, Writable, per_pixel
from ..base.progress import SILENT, Progress
from ..base.scratch import scratch_array
from ..base.tiles import each_tile
from ..objects.totals import label_maxima, label_totals
from ..regions.patches import find_patches, large_enough
from ..regions.seams import Labels
from .evidence import CONFIRMED, ENOUGH, EVIDENCE, FIRST_SEEN, LAST_SEEN, OPTICAL, RADAR, Test, add_view, first_state
from .history import Baseline, History
from .signals import View, signal_of

PROVISIONAL = ENOUGH // 3
"""The evidence at which an alert is first shown."""
_HIGHEST_ID = np.iinfo(np.int32).max


@dataclass(frozen=True)
class AlertSettings:
    """An alert is a patch of at least `min_area`, in the unit of the pixel areas."""

    min_area: float = 1.0
    optical: Test = Test(slack=3.0, limit=6.0, cap=4.5)
    radar: Test = Test(slack=2.5, limit=4.5, cap=3.5)


@dataclass
class Watch:
    """All that is carried from one date to the next.

    `state` has the bands of `evidence.BANDS`, and `ids` is the map of alert ids. `is_confirmed[id]` tells their status.
    """

    baselines: Mapping[str, Baseline]
    state: Writable
    ids: Writable
    is_confirmed: list[bool]

    @classmethod
    def begin(cls, history: History, start: int, progress: Progress = SILENT) -> Watch:
        """With no alert yet, on the day `start`."""
        state = first_state(history, start, progress)
        return cls(history.baselines, state, scratch_array(history.forest.shape, np.int32), [False])

    def track_for(self, view: View) -> str | None:
        """The best of a view's tracks that has a history."""
        return next((track for track in view.tracks if track in self.baselines), None)

    def take(self, view: View, pixel_area: Sliceable, settings: AlertSettings, progress: Progress = SILENT) -> bool:
        """Take in the next view, which must not be earlier than the last. False if it could not be used."""
        adding, confirming, raising = progress.split(3, 1, 1)
        if (track := self.track_for(view)) is None:
            return False
        sensor, test = (RADAR, settings.radar) if signal_of(track).is_radar else (OPTICAL, settings.optical)
        if not add_view(self.state, view.tracks[track], self.baselines[track], view.day, sensor, test, adding):
            return False
        self._confirm(view.day, pixel_area, settings.min_area, confirming)
        self._raise_and_drop(pixel_area, settings.min_area, raising)
        return True

    def _patches(
        self, chosen: Callable[[Array], Array], pixel_area: Sliceable, min_area: float, progress: Progress
    ) -> tuple[Labels, Array]:
        labels = find_patches(per_pixel(chosen, self.state, dtype=np.uint8), progress).labels
        return labels, large_enough(label_totals(labels, pixel_area, progress=progress.still())[1], min_area)

    def _or_new(self, ids: Array, wanted: Array) -> Array:
        """The patches' ids, with new ones for those that are `wanted` and have none."""
        ids, lacking = ids * wanted, wanted & (ids == 0)
        ids[lacking] = len(self.is_confirmed) + np.arange(lacking.sum())
        self.is_confirmed += [False] * int(lacking.sum())
        return np.asarray(ids)

    def _confirm(self, day: int, pixel_area: Sliceable, min_area: float, progress: Progress) -> None:
        """A pixel without an id joins the newest alert in its patch."""
        labels, large = self._patches(_is_sure, pixel_area, min_area, progress)
        patch_ids = labels.paint(self._or_new(label_maxima(labels, self.ids, progress.still()), large))

        def confirmed(window: Window) -> tuple[Array, Array, Array]:
            state, ids, joined = (
                np.array(self.state[window.index]),
                np.array(self.ids[window.index]),
                patch_ids[window.index],
            )
            new = (joined > 0) & (state[CONFIRMED] == 0)
            state[CONFIRMED][new] = day
            ids[new & (ids == 0)] = joined[new & (ids == 0)]
            return state, ids, np.unique(ids[new])

        for window, (state, ids, newly) in each_tile(confirmed, self.ids.shape, progress.still()):
            if newly.size:
                self.state[window.index], self.ids[window.index] = state, ids
            for number in newly:
                self.is_confirmed[number] = True

    def _raise_and_drop(self, pixel_area: Sliceable, min_area: float, progress: Progress) -> None:
        """Provisional alerts that meet keep the oldest id. The fringe of a confirmed one is no alert of its own."""
        labels, large = self._patches(_is_suspect, pixel_area, min_area, progress)
        settled = np.array(self.is_confirmed)
        age = per_pixel(lambda ids: np.where((ids == 0) | settled[ids], 0, _HIGHEST_ID - ids), self.ids, dtype=np.int32)
        oldest = label_maxima(labels, age, progress.still())
        patch_ids = labels.paint(self._or_new(np.where(oldest > 0, _HIGHEST_ID - oldest, 0), large))

        def numbered(window: Window) -> Array:
            state, ids, raised = self.state[window.index], self.ids[window.index], patch_ids[window.index]
            return np.where(raised > 0, raised, ids * (settled[ids] & (state[EVIDENCE] > 0)))

        for window, ids in each_tile(numbered, self.ids.shape, progress.still()):
            self.ids[window.index] = ids


def _is_sure(state: Array) -> Array:
    """One day is never enough, whatever it shows."""
    return np.asarray((state[EVIDENCE] >= ENOUGH) & (state[LAST_SEEN] > state[FIRST_SEEN]))


def _is_suspect(state: Array) -> Array:
    return np.asarray((state[EVIDENCE] >= PROVISIONAL) & (state[CONFIRMED] == 0))

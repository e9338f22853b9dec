"""Playing a watch's recent views again, to give a late one its turn, or to let the oldest go."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from ..base.arrays import Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.tiled import TiledMap
from ..base.tiles import map_tiles
from ..regions.totals import count_where
from .recent_views import RECENT_DAYS, RecentViews
from .recorded_view import RecordedView
from .settings import AlertSettings
from .state import CONFIRMED, ENOUGH, FOREST
from .watch import Watch
from .weighing import MOST_FOLLOWED

_SPARE_DAYS = 30
"""Views go together once the oldest is this much too old, so that most updates leave the earlier state alone."""
_MOST_BYTES_A_SIGNAL = 19
"""For each pixel, in a whole watch. Where the views would take more, the record is shorter."""
_BASELINE_BYTES, _STATE_BYTES, _ALERT_BYTES = 4, 4, 16
"""What the rest of a new watch is expected to take: on each pixel for a baseline and the states, and in an alert."""
_LEAST_ROOM = 2**17
Turn = tuple[int, bool]
"""A view's day, and whether it is radar, which counts after the optical views of its day."""


class Replay:
    """Puts a watch back to before its record. Late views are then taken between calls of `play_until`.

    The alerts that were confirmed before the record keep their ids. The others get new ones.
    """

    def __init__(
        self,
        watch: Watch,
        recent: RecentViews,
        pixel_area: Sliceable,
        settings: AlertSettings,
        progress: Progress = SILENT,
    ) -> None:
        def rewind(window: Window) -> None:
            at = window.index
            is_watched = watch.state[FOREST][at] > 0
            for band, before in zip(watch.state, recent.state_before):
                band[at] = np.where(is_watched, before[at], band[at])
            watch.ids[at] = watch.ids[at] * (watch.state[CONFIRMED][at] > 0)

        self._confirmed = watch.state[CONFIRMED].copy()
        list(map_tiles(rewind, watch.ids.shape, progress))
        self._watch, self._recent, self._pixel_area, self._settings = watch, recent, pixel_area, settings
        self._waiting, recent.views = recent.views, []
        self._undone: list[RecordedView] = []
        """The waiting views whose pull on their baselines is taken off."""

    def play_until(self, turn: Turn | None, progress: Progress = SILENT) -> None:
        """Play the recorded views up to and including those of a turn; with None, all that are left.

        The baselines of that turn's sensor are then about as they were before the views that still wait.
        """
        due = [own for own in self._waiting if not turn or self._turn_of(own) <= turn]
        self._waiting = [own for own in self._waiting if own not in due]
        for view, step in zip(due, progress.steps(len(due))):
            self._watch.take_again(view, self._pixel_area, self._settings, step)
            self._recent.views.append(view)
            if view in self._undone:
                self._move_baseline(view, 1, step.still())
        for view in self._waiting:
            if turn and self._turn_of(view)[1] == turn[1] and view not in self._undone:
                self._move_baseline(view, -1, progress.still())
                self._undone.append(view)

    def _turn_of(self, view: RecordedView) -> Turn:
        return view.day, self._settings.kind_of(view.signal).is_radar

    def _move_baseline(self, view: RecordedView, direction: int, progress: Progress) -> None:
        """Move a baseline by about as much as a view once did, as far as its steps tell."""
        kind, median = self._settings.kind_of(view.signal), self._watch.baselines[view.signal].median
        share = direction * self._settings.following * self._watch.baselines[view.signal].deviation
        lowest = kind.cusum.slack - kind.cusum.drop
        # The lowest step stands for all that lay lower: for the mean of that part of a normal distribution.
        below = -np.exp(-(lowest**2) / 2) / np.sqrt(2 * np.pi) / ndtr(lowest)

        def move(window: Window) -> None:
            if not (findings := view.findings(window, kind)):
                return
            residuals = findings.steps * (kind.cusum.limit / ENOUGH) + kind.cusum.slack
            residuals = np.where(residuals < lowest + kind.cusum.drop / 6, below, np.minimum(residuals, MOST_FOLLOWED))
            confirmed = self._confirmed[window.index]
            was_followed = np.isfinite(residuals) & ((confirmed == 0) | (confirmed >= view.day))
            median[window.index] = median[window.index] + np.where(was_followed, share * residuals, 0)

        list(map_tiles(move, median.shape, progress))


def shorten_record(
    watch: Watch,
    other_bytes: int,
    pixel_area: Sliceable,
    settings: AlertSettings,
    progress: Progress = SILENT,
) -> None:
    """Move the views that are too old, or too many, into the state before the record.

    `other_bytes` is what the rest of the watch took when it was last saved; 0 if it never was.
    """
    if not (recent := watch.recent):
        return
    pixels, signals = int(np.prod(watch.ids.shape)), len(watch.baselines)
    if not other_bytes:
        alerted = count_where(watch.ids, progress.still())
        other_bytes = pixels * (signals * _BASELINE_BYTES + _STATE_BYTES) + _ALERT_BYTES * alerted
    room = pixels * signals * _MOST_BYTES_A_SIGNAL - other_bytes
    if not (count := _count_to_go(recent, max(room, _LEAST_ROOM))):
        return
    gone, recent.views = recent.views[:count], recent.views[count:]
    earlier = Watch({}, recent.state_before, TiledMap(watch.ids.shape, np.int32), [False])
    for view, step in zip(gone, progress.steps(count)):
        earlier.take_again(view, pixel_area, settings, step)
    recent.since = gone[-1].day


def _count_to_go(recent: RecentViews, room: int) -> int:
    ages = np.array([recent.views[-1].day - view.day for view in recent.views])
    too_old = np.count_nonzero(ages > RECENT_DAYS) if ages.max(initial=0) > RECENT_DAYS + _SPARE_DAYS else 0
    sizes = np.cumsum([view.size for view in reversed(recent.views)], dtype=np.int64)
    return int(max(too_old, np.count_nonzero(sizes > room)))

"""Playing a watch's recent views again, to give a late one its turn, or to let the oldest go."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..base.arrays import Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.scratch import scratch_array
from ..base.tiles import map_tiles
from .recent_views import RECENT_DAYS, RecentViews
from .settings import AlertSettings
from .state import CONFIRMED, FOREST
from .watch import Watch

_SPARE_DAYS = 30
"""Views go together once the oldest is this much too old, so that most updates leave the earlier state alone."""
_MOST_BYTES_A_SIGNAL = 19
"""For each pixel, in a whole watch. Where the views would take more, the record is shorter."""
_BASELINE_BYTES, _STATE_BYTES, _ALERT_BYTES = 4, 2, 22
"""What the rest of a watch takes at most: on each pixel for a baseline and the two states, and more in an alert."""
_LEAST_ROOM = 2**16


def replay(watch: Watch, pixel_area: Sliceable, settings: AlertSettings, progress: Progress = SILENT) -> None:
    """Compute the state again from the record, with its views in order of date, and optical before radar.

    The alerts that were confirmed before those views keep their ids. The others get new ones.
    """
    if not (recent := watch.recent):
        return

    def rewind(window: Window) -> None:
        at = window.index
        is_watched = watch.state[FOREST][at] > 0
        for band, before in zip(watch.state, recent.state_before):
            band[at] = np.where(is_watched, before[at], band[at])
        watch.ids[at] = watch.ids[at] * (watch.state[CONFIRMED][at] > 0)

    recent.views.sort(key=lambda view: (view.day, settings.kind_of(view.signal).is_radar))
    rewinding, *steps = progress.steps(len(recent.views) + 1)
    list(map_tiles(rewind, watch.ids.shape, rewinding))
    for view, step in zip(recent.views, steps):
        watch.take_again(view, pixel_area, settings, step)


def shorten_record(
    watch: Watch,
    alert_pixels: int,
    pixel_area: Sliceable,
    settings: AlertSettings,
    before_reading: Callable[[], None] = lambda: None,
    progress: Progress = SILENT,
) -> None:
    """Move the views that are too old, or too many, into the state before the record."""
    if not (recent := watch.recent):
        return
    pixels, signals = int(np.prod(watch.ids.shape)), len(watch.baselines)
    room = pixels * (signals * (_MOST_BYTES_A_SIGNAL - _BASELINE_BYTES) - _STATE_BYTES) - _ALERT_BYTES * alert_pixels
    if not (count := _count_to_go(recent, max(room, _LEAST_ROOM))):
        return
    before_reading()
    gone, recent.views = recent.views[:count], recent.views[count:]
    earlier = Watch({}, recent.own_state(progress), scratch_array(watch.ids.shape, np.int32), [False])
    for view, step in zip(gone, progress.steps(count)):
        earlier.take_again(view, pixel_area, settings, step)
    recent.since = gone[-1].day


def _count_to_go(recent: RecentViews, room: int) -> int:
    ages = np.array([recent.views[-1].day - view.day for view in recent.views])
    too_old = np.count_nonzero(ages > RECENT_DAYS) if ages.max(initial=0) > RECENT_DAYS + _SPARE_DAYS else 0
    return int(max(too_old, np.count_nonzero(np.cumsum([view.size for view in reversed(recent.views)]) > room)))

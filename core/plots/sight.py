"""Which ground was forest at a cutoff, and whether it has been seen lately."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..alerts import state as band
from ..alerts.settings import AlertSettings
from ..alerts.sight import LATELY, last_views
from ..alerts.watch import Watch
from ..base.arrays import Array, Sliceable, per_pixel
from .events import Event


class Ground(IntEnum):
    """What a pixel was at the cutoff, and what is known of it since."""

    NO_FOREST = 0
    CLEARED_BEFORE = 1
    """Forest of the watch's history that was cleared by the cutoff."""
    SEEN = 2
    """Forest that had a clear view lately, or that was seen to be cleared."""
    HIDDEN = 3
    NO_HISTORY = 4
    """Seen too seldom before the cutoff to tell whether it was forest."""
    LEFT_OUT = 5
    """It looks like forest, but the watch was told to leave it out."""
    OUTSIDE = 6
    """No image has ever shown it."""


def ground_map(
    watch: Watch, events: Sliceable, left_out: Sliceable, start: int, cutoff: int, last_day: int
) -> Sliceable:
    """The lazy map of `Ground`, for a watch that began on `start` and images that end on `last_day`."""

    def classify(forest: Array, gap: Array, seen_on: Array, own: Array, is_left_out: Array) -> Array:
        is_hidden = (seen_on < max(cutoff, last_day - LATELY)) & (own != Event.CLEARED)
        kinds = np.where(forest > 0, is_hidden + np.uint8(Ground.SEEN), is_left_out * np.uint8(Ground.LEFT_OUT))
        kinds[own == Event.CLEARED_BEFORE] = Ground.CLEARED_BEFORE
        if (lacks_history := gap == band.NO_HISTORY).any():
            kinds[lacks_history] = np.where(seen_on[lacks_history], Ground.NO_HISTORY, Ground.OUTSIDE)
        return kinds

    maps = watch.state[band.FOREST], watch.state[band.LONGEST_GAP], last_views(watch, start), events, left_out
    return per_pixel(classify, *maps, dtype=np.uint8)


def may_be_forest(watch: Watch, settings: AlertSettings) -> Sliceable:
    """The boolean map of where the best baseline is that of dense forest, or has no value."""
    signal = min(watch.baselines, key=lambda name: settings.kind_of(name).is_radar)
    highest = watch.baselines[signal].greenest + settings.kind_of(signal).dense_height
    return per_pixel(lambda median: ~(median > highest), watch.baselines[signal].median, dtype=bool)

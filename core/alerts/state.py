"""The maps in which a watch keeps what it knows of each pixel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, Window
from ..base.progress import SILENT, Progress
from ..base.tiled import TiledMap
from ..base.tiles import map_tiles
from .history import History

BANDS = (
    "forest",
    "evidence",
    "first_seen",
    "confirmed",
    "last_forest",
    "last_seen",
    "longest_gap",
    "views",
    "agreeing",
    "sensors",
    "fate",
    "openness",
    "peak",
    "cleared_on",
    "last_open",
)
"""The names of the maps in a watch's state. Days count from 1970, and 0 is never."""
State = Sequence[TiledMap]
"""A uint16 map for each of the `BANDS`. They are kept apart, since most steps need only one or two."""
Planes = Sequence[Array]
"""One tile of each band of a state."""
FOREST, EVIDENCE, FIRST_SEEN, CONFIRMED, LAST_FOREST, LAST_SEEN, LONGEST_GAP, VIEWS, AGREEING, SENSORS = range(10)
FATE, OPENNESS, PEAK, CLEARED_ON, LAST_OPEN = range(10, len(BANDS))
ENOUGH = 1000
"""The evidence that confirms. It is a whole number, so that a stored state carries on exactly."""
DAYS_FOLLOWED = 180
"""The days after confirmation during which views count towards the confidence; then regrowth sets in."""
WATCHED_AGAIN = 2
"""The value of `FOREST`, beside 1, on the ground of a rejected alert."""
AGAIN_MARGIN = 1.0
"""By how many deviations the baseline of such ground lies above how it looked. Few views went into that."""
NO_HISTORY = 2**16 - 1
"""The `LONGEST_GAP` of ground that is not watched because the history hardly shows it."""
OPTICAL, RADAR = 1, 2
"""Bits of `SENSORS`. Two bits higher, they say which have seen the pixel on its last day."""


def first_state(history: History, start: int, progress: Progress = SILENT) -> State:
    """The state on the day `start`: no evidence anywhere."""
    state = [TiledMap(history.forest.shape, np.uint16) for _ in BANDS]

    def fill(window: Window) -> None:
        forest, last = history.forest[window.index].astype(np.uint16), history.last_forest[window.index]
        state[FOREST][window.index], state[LAST_FOREST][window.index] = forest, last * forest
        state[LAST_SEEN][window.index] = np.where(forest, start, last)
        state[LONGEST_GAP][window.index] = history.lacking[window.index] * np.uint16(NO_HISTORY)

    list(map_tiles(fill, history.forest.shape, progress))
    return state

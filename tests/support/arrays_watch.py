"""A watch on small arrays, and views to give it."""

import numpy as np
from scipy import ndimage

from clareira.core.alerts.history import Baseline, History
from clareira.core.alerts.settings import AlertSettings
from clareira.core.alerts.watch import Watch
from clareira.core.base.tiled import TiledMap

SHAPE, START, DEVIATION = (40, 50), 18_000, 0.05
AREA = np.full(SHAPE, 0.09, np.float32)
PATCH = np.s_[10:16, 20:26]
SETTINGS = AlertSettings()


def new_watch(shape=SHAPE):
    tracks = {track: Baseline(TiledMap(shape, np.float32), DEVIATION) for track in ("swir", "vh")}
    history = History(tracks, np.ones(shape, np.uint8), np.full(shape, START - 5, np.uint16), np.zeros(shape, bool))
    return Watch.begin(history, START)


def state_of(watch):
    """All the bands of its state, as one array."""
    return np.array([band[...] for band in watch.state])


def view(day, deviations=0.0, where=PATCH, track="swir", level=0.0):
    values = np.full(SHAPE, level, np.float32)
    values[where] += deviations * DEVIATION
    return START + day, {track: values}


def watched(*views, watch=None):
    watch = watch or new_watch()
    for one in views:
        watch.take(*one, AREA, SETTINGS)
    return watch


def random_series(seed, shape=SHAPE, dates=14):
    random = np.random.default_rng(seed)
    lots = ndimage.zoom(random.integers(0, 5 * dates, (8, 10)), np.divide(shape, (8, 10)), order=0)
    for date in range(dates):
        values = (6 * (lots <= date) + random.normal(0, 0.9, shape)) * DEVIATION + random.normal(0, 0.3)
        values[random.random(shape) < 0.2] = np.nan
        yield START + 12 * date + 1, {"swir": values.astype(np.float32)}

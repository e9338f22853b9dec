"""Making a new image fit a watch's baseline: in its place, and in its units."""

from __future__ import annotations

import numpy as np

from ....core.alerts.signals import Signals, values_of
from ....core.alerts.state import FOREST, WATCHED_AGAIN
from ....core.base.arrays import Array, Sliceable, per_pixel
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.units import AMPLITUDE
from ..prepare.registration import move_onto

_BETWEEN_HALF_AND_WHOLE = 0.7


def fitted_signals(image: Acquisition, record: WatchRecord, progress: Progress) -> Signals:
    """An image's signals, once it is moved onto the baseline if it lay a pixel or more off."""
    signals = image.signals(record.site, record.screen_clouds)
    if (signal := record.watch.signal_for(signals)) is None:
        return signals
    baseline = record.watch.baselines[signal].median
    # The patch of a rejected alert is drawn into the baseline, and would be matched with any clearing beside it.
    fixed = per_pixel(_without_rejected, baseline, record.watch.state[FOREST], dtype=np.float32)
    if move_onto(image, _as_image(fixed), _as_image(values_of(signals[signal])), record.site, progress):
        signals = image.signals(record.site, record.screen_clouds)
    if record.first_version == 1 and image.facts.units == AMPLITUDE and _is_about_half(baseline, signals[signal]):
        # Version 1 took amplitude for power, so a history of amplitude has half its decibels.
        return {signal: per_pixel(lambda values: values / 2, signals[signal], dtype=np.float32)}
    return signals


def _without_rejected(median: Array, forest: Array) -> Array:
    return np.where(forest == WATCHED_AGAIN, np.float32(np.nan), median)


def _as_image(*maps: Sliceable) -> Sliceable:
    return per_pixel(lambda *planes: np.array(planes), *maps, dtype=np.float32, bands=len(maps))


def _is_about_half(baseline: Sliceable, values: Sliceable) -> bool:
    usual, own = sample_pixels(_as_image(baseline, values), 10_000)
    return bool(own.size and np.median(usual) < _BETWEEN_HALF_AND_WHOLE * np.median(own))

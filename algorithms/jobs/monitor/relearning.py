"""Learning a baseline after a watch has begun, for an image whose best signal has none."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from itertools import takewhile

import numpy as np

from ....core.alerts.history import History, learn_history
from ....core.alerts.state import EVIDENCE, FOREST
from ....core.alerts.watch import Watch
from ....core.base.arrays import Window, per_pixel
from ....core.base.calendar import day_number
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import map_tiles
from ....core.forest.standing import Forest
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.raster.raster import decoded_once


def learn_better_signal(signals: Iterable[str], record: WatchRecord, progress: Progress) -> bool:
    """Learn the best of an optical image's signals that the history can give. False if its images cannot be read.

    The watch keeps its alerts, and its forest but for seasonal water.
    """
    watch, site = record.watch, record.site
    better = takewhile(lambda signal: signal not in watch.baselines, signals)
    if not (wanted := [signal for signal in better if signal not in record.lacking_signals]):
        return True
    earlier = [image for image in record.images if image.day_number < day_number(record.start) and not image.is_radar]
    forest = Forest(per_pixel(np.logical_not, watch.state[FOREST], dtype=bool), is_known=True)
    with suppress(UserError), decoded_once([tile.raster for image in earlier for tile in image.tiles]):
        views = [(image.day_number, image.signals(site, record.screen_clouds, closes=True)) for image in earlier]
        for signal in wanted:
            own = [(day, {signal: maps[signal]}) for day, maps in views if signal in maps]
            if own and (history := learn_history(own, site.grid.shape, forest, record.settings, progress)).baselines:
                watch.baselines.update(history.baselines)
                _leave_out_seasonal_water(watch, history, progress)
                progress.note("The watch has learnt a better signal from its history's images.")
                break
            record.lacking_signals.append(signal)
        return True
    return False


def _leave_out_seasonal_water(watch: Watch, history: History, progress: Progress) -> None:
    """Stop watching ground that the new signal shows to flood. The old one could not see water, and let it be."""

    def leave_out(window: Window) -> None:
        at = window.index
        is_kept = (history.forest[at] > 0) | history.lacking[at] | (watch.state[EVIDENCE][at] > 0)
        watch.state[FOREST][at] = watch.state[FOREST][at] * is_kept

    list(map_tiles(leave_out, history.forest.shape, progress))

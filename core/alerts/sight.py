"""When a watch last saw each pixel, and how much of its forest it has seen lately."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel
from ..base.calendar import YYYYMMDD
from ..base.compiled import kernel
from ..base.packing import positions_of
from ..base.progress import SILENT, Progress
from ..base.summaries import PerTile, Summary
from ..forest.coverage import Coverage, Sight
from . import state as band
from .watch import Watch

LATELY = 180
"""The days for which a clear view lets ground count as seen."""
THIS_MONTH = 30
"""The days for which it lets a lack of news count as no change."""
_SEEN, _HIDDEN, _LEFT_OUT, _NEVER_SHOWN = map(
    np.uint8, (Sight.FOREST, Sight.HIDDEN_FOREST, Sight.LEFT_OUT, Sight.NEVER_SHOWN)
)


def last_views(watch: Watch, start: int) -> Sliceable:
    """The day of each pixel's last clear view, and 0 if it had none. The history's views count."""

    def last_view(forest: Array, last_seen: Array, sensors: Array, last_forest: Array) -> Array:
        # The start stands in as the last view of forest that has had none since.
        return np.where((last_seen == start) & (sensors == 0) & (forest > 0), last_forest, last_seen)

    return per_pixel(
        last_view,
        *(watch.state[own] for own in (band.FOREST, band.LAST_SEEN, band.SENSORS, band.LAST_FOREST)),
        dtype=np.uint16,
    )


def last_seen_map(watch: Watch, start: int) -> Sliceable:
    """The `last_views` as YYYYMMDD."""
    return per_pixel(lambda days: YYYYMMDD.take(days) * (days > 0), last_views(watch, start), dtype=np.int32)


def sight_on(day: int, watch: Watch, start: int, days: int = LATELY) -> Sliceable:
    """The map of `Sight` for a day: forest is seen if it had a clear view since the start, and in the last `days`."""

    def sight(*planes: Array) -> Array:
        flat = tuple(np.ravel(own) for own in planes)
        return _sights(flat, np.uint16(max(day - days, 0)), np.uint16(start)).reshape(planes[0].shape)

    bands = band.FOREST, band.LAST_SEEN, band.SENSORS, band.CONFIRMED, band.LONGEST_GAP
    return per_pixel(sight, *(watch.state[own] for own in bands), dtype=np.uint8)


@kernel
def _sights(planes: tuple[Array, ...], since: np.uint16, start: np.uint16) -> Array:
    forest, last_seen, sensors, confirmed, gap = planes
    kinds = np.empty(len(forest), np.uint8)
    for at in range(len(kinds)):
        is_stale = (last_seen[at] < since) | ((last_seen[at] == start) & (sensors[at] == 0))
        watched = _HIDDEN if is_stale & (confirmed[at] == 0) else _SEEN
        lacking = _HIDDEN if last_seen[at] else _NEVER_SHOWN
        kinds[at] = lacking if gap[at] == band.NO_HISTORY else watched if forest[at] else _LEFT_OUT
    return kinds


def by_sight(day: int, watch: Watch, days: int = LATELY) -> PerTile:
    """The way to remember summaries of `sight_on` a day. They last until more of a tile's ground goes stale."""

    def last_days(tile: Window) -> Summary:
        last_seen = watch.state[band.LAST_SEEN].tile(tile).ravel()
        ends = np.append(positions_of(last_seen[1:] != last_seen[:-1]), -1)
        return (np.flatnonzero(np.bincount(last_seen[ends])),)

    def per_tile(
        names: Mapping[Window, str], summarise: Callable[[Window], Summary], progress: Progress
    ) -> list[Summary]:
        seen_on = watch.summaries.of_all(dict.fromkeys(names, "last days"), last_days, progress.still())
        stale = (np.searchsorted(own, day - days) for (own,) in seen_on)
        return watch.summaries.of_all(
            {tile: f"{names[tile]} {own}" for tile, own in zip(names, stale)}, summarise, progress
        )

    return per_tile


def coverage_on(
    day: int, watch: Watch, start: int, pixel_area: Sliceable, days: int = LATELY, progress: Progress = SILENT
) -> Coverage:
    """The coverage of the watch's forest by `sight_on` a day."""
    return Coverage.of(sight_on(day, watch, start, days), pixel_area, True, progress, by_sight(day, watch, days))

"""A watch's state as maps and as a table of alerts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel
from ..base.calendar import MONTHS, PRODES_YEARS, YYYYMMDD
from ..base.progress import SILENT, Progress
from ..base.tiles import map_tiles
from ..deforestation.series import NO_YEAR, STANDING
from ..regions.seams import Labels
from . import state as band
from .fate import STATE_BITS
from .forest_states import is_too_early
from .watch import Watch

NOT_WATCHED = -1
_TALLIED = (band.FIRST_SEEN, band.CONFIRMED, band.LAST_FOREST, band.SENSORS, band.AGREEING, band.VIEWS)
_OF_FATE = (band.FATE, band.FIRST_SEEN, band.LAST_SEEN, band.CLEARED_ON, band.CONFIRMED)
KINDS = ("too_early", "degradation", "clearing", "flood")
_TOO_EARLY, _DEGRADATION, _CLEARING, _FLOOD = range(len(KINDS))
_BY_STATE = np.array([_TOO_EARLY, _TOO_EARLY, _DEGRADATION, _CLEARING, _CLEARING, _FLOOD])
_VOTES = np.array([1, 0.5, 1, 1])
"""Degraded ground counts half, since the mixed pixels round a small clearing are as many as its own."""


def date_map(watch: Watch, which: int) -> Sliceable:
    """The band `FIRST_SEEN` or `CONFIRMED` of confirmed pixels as YYYYMMDD, with 0 for other forest."""
    return _of_confirmed(watch, YYYYMMDD, which, 0, NOT_WATCHED)


def loss_year_map(watch: Watch) -> Sliceable:
    """The PRODES year in which each confirmed pixel was first seen, coded as a series' map of loss."""
    return _of_confirmed(watch, PRODES_YEARS, band.FIRST_SEEN, STANDING, NO_YEAR)


def _of_confirmed(watch: Watch, by_day: Array, which: int, standing: int, unwatched: int) -> Sliceable:
    def convert(forest: Array, confirmed: Array, days: Array) -> Array:
        values: Array = np.where(forest > 0, by_day.dtype.type(standing), by_day.dtype.type(unwatched))
        chosen = np.flatnonzero(confirmed > 0)
        values.flat[chosen] = by_day[days.flat[chosen]]
        return values

    return per_pixel(convert, *(watch.state[own] for own in (band.FOREST, band.CONFIRMED, which)), dtype=by_day.dtype)


def longest_gaps(watch: Watch, today: int) -> Sliceable:
    """The most days in a row for which standing forest went unseen, up to `today`; NaN where there is no forest."""

    def gaps(forest: Array, confirmed: Array, last_seen: Array, longest: Array) -> Array:
        running = np.where(confirmed > 0, 0, today - last_seen.astype(np.int32))
        return np.where(forest, np.maximum(longest, running), np.nan)

    bands = band.FOREST, band.CONFIRMED, band.LAST_SEEN, band.LONGEST_GAP
    return per_pixel(gaps, *(watch.state[own] for own in bands), dtype=np.float32)


def area_by_month(watch: Watch, which: int, pixel_area: Sliceable, progress: Progress = SILENT) -> Array:
    """The confirmed area by the month of the band `which`. Months count from January 1970."""

    def add_up(window: Window) -> Array:
        chosen = watch.state[band.CONFIRMED][window.index] > 0
        days, areas = (own[window.index][chosen] for own in (watch.state[which], pixel_area))
        return np.bincount(MONTHS[days], areas, MONTHS[-1] + 1)

    return sum(map_tiles(add_up, watch.ids.shape, progress), np.zeros(MONTHS[-1] + 1))


@dataclass(frozen=True)
class Alerts:
    """A table of alerts, with one entry for each label. A day is 0 where there is none."""

    labels: Labels
    ids: Array
    first_seen: Array
    """The day by which the minimum area of the alert showed, or half of it. One noisy pixel would date it early."""
    confirmed: Array
    last_forest: Array
    """The last day on which the part that showed by `first_seen` was seen as forest."""
    sensors: Array
    pixels: Array
    areas: Array
    confidence: Array
    """The share of the views since it was first seen that show clearing, by Laplace's rule of succession."""
    kinds: Array
    """Positions in `KINDS`."""
    cleared_on: Array
    """The day by which half of its cleared ground lay open, in an alert of clearing."""
    last_growth: Array
    """The day by which all of it showed but the minimum area, or half. A rim fills in for years."""


def list_alerts(watch: Watch, pixel_area: Sliceable, min_area: float, progress: Progress = SILENT) -> Alerts:
    """Provisional and confirmed alerts."""
    count = len(watch.is_confirmed) - 1
    every = Labels(watch.ids, count)

    def gather(window: Window) -> tuple[Array, Array]:
        """A tile's days and sums by alert. Pixels with the same days are added up, so that the tally stays small."""
        ids = every.map[window.index]
        chosen = np.flatnonzero(ids > 0)
        if not chosen.size:
            return np.empty((0, 5), np.int64), np.empty((0, 3))
        own = [plane[window.index].take(chosen).astype(np.int64) for plane in (watch.state[one] for one in _TALLIED)]
        first, confirmed, last, sensors, agreeing, views = own
        days = (first << 34) | (confirmed << 18) | (last << 2) | (sensors & (band.OPTICAL | band.RADAR))
        kinds, kind = np.unique(days, return_inverse=True)
        keys, position = np.unique(ids.take(chosen).astype(np.int64) * len(kinds) + kind, return_inverse=True)
        days = kinds[keys % len(kinds)]
        facts = keys // len(kinds) - 1, days >> 34, (days >> 18) & 0xFFFF, (days >> 2) & 0xFFFF, days & 3
        sums = None, pixel_area[window.index].take(chosen), (agreeing + 1) / (views + 2)
        return np.column_stack(facts), np.column_stack([np.bincount(position, weights) for weights in sums])

    facts, sums = map(np.concatenate, zip(*map_tiles(gather, every.shape, progress.still())))
    owners, first, confirmed_on, last, sensors = facts.T
    pixels, areas, agreements = (np.bincount(owners, column, count) for column in sums.T)
    first_seen = _day_reached(owners, first, sums[:, 1], np.minimum(min_area, areas / 2))
    confirmed = _day_reached(owners, confirmed_on, sums[:, 1], np.zeros(count))
    last_forest, seen_by = np.zeros((2, count), np.int64)
    # One sensor can show forest on the day on which the other shows it gone. Then it stood the day before.
    np.maximum.at(last_forest, owners, np.minimum(last, first - 1) * (first <= first_seen[owners]))
    last_growth = _day_reached(owners, first, sums[:, 1], (areas - np.minimum(min_area, areas / 2)) * (1 - 1e-6))
    kinds, cleared_on = _kinds(every, watch, pixel_area, progress.still())
    np.bitwise_or.at(seen_by, owners, sensors)
    kept = pixels > 0
    return Alerts(
        Labels(every.paint((np.cumsum(kept) * kept).astype(np.int32)), int(kept.sum())),
        np.flatnonzero(kept) + 1,
        first_seen[kept],
        np.where(confirmed > 0, np.maximum(confirmed, first_seen), 0)[kept],
        last_forest[kept],
        seen_by[kept],
        pixels[kept].astype(np.int64),
        areas[kept],
        agreements[kept] / pixels[kept],
        kinds[kept],
        np.where(cleared_on > 0, np.maximum(cleared_on, first_seen), 0)[kept],
        np.maximum(last_growth, first_seen)[kept],
    )


def _kinds(alerts: Labels, watch: Watch, pixel_area: Sliceable, progress: Progress) -> tuple[Array, Array]:
    """Each alert's kind, which is that of most of its ground, and the day by which a clearing lay open."""

    def gather(window: Window) -> tuple[Array, Array]:
        ids = alerts.map[window.index]
        chosen = np.flatnonzero(ids > 0)
        if not chosen.size:
            return np.empty(0, np.int64), np.empty(0)
        fate, first, last, cleared_on, confirmed = (watch.state[own][window.index].take(chosen) for own in _OF_FATE)
        kinds = np.where(is_too_early(fate, first, last) | (confirmed == 0), _TOO_EARLY, _BY_STATE[fate & STATE_BITS])
        keys = ((ids.take(chosen).astype(np.int64) - 1) << 18) | (kinds << 16) | cleared_on * (kinds == _CLEARING)
        keys, position = np.unique(keys, return_inverse=True)
        return keys, np.bincount(position, pixel_area[window.index].take(chosen))

    keys, areas = map(np.concatenate, zip(*map_tiles(gather, alerts.shape, progress)))
    by_kind = np.bincount(keys >> 16, areas, alerts.count * len(KINDS)).reshape(-1, len(KINDS))
    kinds = np.argmax(by_kind * _VOTES, axis=1)
    return kinds, _day_reached(keys >> 18, keys & 0xFFFF, areas, by_kind[:, _CLEARING] / 2) * (kinds == _CLEARING)


def _day_reached(owners: Array, days: Array, areas: Array, enough: Array) -> Array:
    """The first day by which each owner's areas add up to `enough`; 0 if they have no day."""
    order = np.lexsort((days, owners))
    owners, on, areas = (values[order[days[order] > 0]] for values in (owners, days, areas))
    running = np.cumsum(areas)
    so_far = running - (running - areas)[np.searchsorted(owners, owners)]
    found, first = np.unique(owners[so_far >= enough[owners]], return_index=True)
    reached = np.zeros(len(enough), np.int64)
    reached[found] = on[so_far >= enough[owners]][first]
    return reached

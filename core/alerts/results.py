"""A watch's state as maps and as a table of alerts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel
from ..base.calendar import MONTHS, PRODES_YEARS, YYYYMMDD
from ..base.compiled import kernel
from ..base.packing import positions_of
from ..base.progress import SILENT, Progress
from ..base.summaries import Summary
from ..base.tiles import in_parallel
from ..deforestation.series import NO_YEAR, STANDING
from . import state as band
from .fate import STATE_BITS
from .forest_states import is_too_early
from .watch import Watch

NOT_WATCHED = -1
_TALLIED = (band.FIRST_SEEN, band.CONFIRMED, band.LAST_FOREST, band.SENSORS, band.AGREEING, band.VIEWS)
_OF_FATE = (band.FATE, band.LAST_SEEN, band.CLEARED_ON)
KINDS = ("too_early", "degradation", "clearing", "flood")
_TOO_EARLY, _DEGRADATION, _CLEARING, _FLOOD = range(len(KINDS))
_BY_STATE = np.array([_TOO_EARLY, _TOO_EARLY, _DEGRADATION, _CLEARING, _CLEARING, _FLOOD], np.uint8)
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
        codes = np.array([standing, unwatched], by_day.dtype)
        return _by_day(forest.ravel(), confirmed.ravel(), days.ravel(), by_day, codes).reshape(forest.shape)

    return per_pixel(convert, *(watch.state[own] for own in (band.FOREST, band.CONFIRMED, which)), dtype=by_day.dtype)


@kernel
def _by_day(forest: Array, confirmed: Array, days: Array, by_day: Array, codes: Array) -> Array:
    values, standing, unwatched = np.empty(len(forest), by_day.dtype), codes[0], codes[1]
    for at in range(len(values)):
        values[at] = standing if forest[at] else unwatched
    for at in positions_of(confirmed > 0):
        values[at] = by_day[days[at]]
    return values


def longest_gaps(watch: Watch, today: int) -> Sliceable:
    """The most days in a row for which standing forest went unseen, up to `today`; NaN where there is no forest."""

    def gaps(forest: Array, confirmed: Array, last_seen: Array, longest: Array) -> Array:
        running = np.where(confirmed > 0, 0, today - last_seen.astype(np.int32))
        return np.where(forest, np.maximum(longest, running), np.nan)

    bands = band.FOREST, band.CONFIRMED, band.LAST_SEEN, band.LONGEST_GAP
    return per_pixel(gaps, *(watch.state[own] for own in bands), dtype=np.float32)


def areas_by_month(watch: Watch, pixel_area: Sliceable, progress: Progress = SILENT) -> Array:
    """The confirmed area by the month in which it was first seen, and was confirmed. Months count from January 1970."""

    def add_up(tile: Window) -> Summary:
        confirmed = watch.state[band.CONFIRMED].tile(tile).ravel()
        if not len(chosen := positions_of(confirmed != 0)):
            return np.empty((2, 0), np.int32), np.empty((1, 0))
        months = MONTHS.take([watch.state[band.FIRST_SEEN].tile(tile).take(chosen), confirmed.take(chosen)])
        return _added_up(months.astype(np.int32), pixel_area[tile.index].take(chosen)[None].astype(float))

    months, (areas,) = (np.concatenate(own, axis=1) for own in zip(*watch.summaries.of_all("months", add_up, progress)))
    return np.array([np.bincount(own, areas, MONTHS[-1] + 1) for own in months], float)


@dataclass(frozen=True)
class Alerts:
    """A table of alerts, in the order of their ids. A day is 0 where there is none."""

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
    """Positions in `KINDS`. An alert has the kind of most of its ground."""
    cleared_on: Array
    """The day by which half of its cleared ground lay open, in an alert of clearing."""
    last_growth: Array
    """The day by which all of it showed but the minimum area, or half. A rim fills in for years."""


def list_alerts(
    watch: Watch,
    pixel_area: Sliceable,
    min_area: float,
    progress: Progress = SILENT,
    tiles: Sequence[Window] | None = None,
) -> Alerts:
    """Provisional and confirmed alerts, as far as they lie in the `tiles`. By default those are all."""

    def gather(tile: Window) -> tuple[Array, Array]:
        """A tile's days and sums by alert. Pixels with the same days are added up, so that the tally stays small."""
        ids = watch.ids.tile(tile).ravel()
        if not len(chosen := positions_of(ids != 0)):
            return nothing
        first, confirmed, last, sensors, agreeing, views, fate, last_seen, cleared_on = (
            watch.state[own].tile(tile).take(chosen) for own in (*_TALLIED, *_OF_FATE)
        )
        is_untold = is_too_early(fate, first, last_seen) | (confirmed == 0)
        kinds = _BY_STATE.take((fate & STATE_BITS) * ~is_untold)
        seen_by = sensors & (band.OPTICAL | band.RADAR)
        facts = ids.take(chosen) - 1, first, confirmed, last, seen_by, kinds, cleared_on * (kinds == _CLEARING)
        sums = np.ones(len(chosen)), pixel_area[tile.index].take(chosen), (agreeing + 1.0) / (views + 2.0)
        return _added_up(np.array(facts, np.int32), np.array(sums))

    count, nothing = len(watch.is_confirmed) - 1, (np.empty((7, 0), np.int32), np.empty((3, 0)))
    parts = in_parallel(gather, watch.summaries.tiles if tiles is None else tiles, progress)
    facts, sums = (np.concatenate(own, axis=1) for own in zip(nothing, *parts))
    (owners, first, confirmed_on, last, sensors, kind, opened), area = facts.astype(np.int64), sums[1]
    pixels, areas, agreements = (np.bincount(owners, column, count) for column in sums)
    first_seen = _day_reached(owners, first, area, np.minimum(min_area, areas / 2))
    confirmed = _day_reached(owners, confirmed_on, area, np.zeros(count))
    last_forest, seen_by = np.zeros((2, count), np.int64)
    # One sensor can show forest on the day on which the other shows it gone. Then it stood the day before.
    np.maximum.at(last_forest, owners, np.minimum(last, first - 1) * (first <= first_seen[owners]))
    last_growth = _day_reached(owners, first, area, (areas - np.minimum(min_area, areas / 2)) * (1 - 1e-6))
    by_kind = np.bincount(owners * len(KINDS) + kind, area, count * len(KINDS)).reshape(-1, len(KINDS))
    kinds = np.argmax(by_kind * _VOTES, axis=1)
    cleared_on = _day_reached(owners, opened, area, by_kind[:, _CLEARING] / 2) * (kinds == _CLEARING)
    np.bitwise_or.at(seen_by, owners, sensors)
    kept = pixels > 0
    return Alerts(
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


def _added_up(facts: Array, sums: Array) -> tuple[Array, Array]:
    """The distinct columns of `facts`, and the totals of their `sums`. Neighbours are mostly alike, and go first."""
    facts, sums = _added_while_alike(facts, sums)
    order = np.lexsort(facts)
    return _added_while_alike(facts.take(order, axis=1), sums.take(order, axis=1))


@kernel
def _added_while_alike(facts: Array, sums: Array) -> tuple[Array, Array]:
    """Join each column of `facts` with those that follow it and equal it, and add up theirs in `sums`."""
    starts = np.zeros(facts.shape[1], np.bool_)
    for row in facts:
        for at in range(1, len(row)):
            starts[at] |= row[at] != row[at - 1]
    count = starts.sum() + 1
    joined, totals, column = np.empty((len(facts), count), facts.dtype), np.zeros((len(sums), count)), -1
    for at in range(len(starts)):
        if starts[at] or not at:
            column += 1
            for row in range(len(facts)):
                joined[row, column] = facts[row, at]
        for row in range(len(sums)):
            totals[row, column] += sums[row, at]
    return joined, totals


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

"""A watch's state as maps and as a table of alerts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel
from ..base.progress import SILENT, Progress
from ..base.scratch import stored
from ..base.tiles import each_tile
from ..deforestation.series import NO_YEAR, STANDING
from ..objects.totals import label_maxima, label_totals
from ..regions.seams import Labels
from . import evidence as band
from .watch import Watch

NOT_WATCHED = -1
_DAYS = np.arange(2**16).astype("datetime64[D]")
_MONTHS = _DAYS.astype("datetime64[M]").astype(int)
_DAY_OF_MONTH = (_DAYS - _DAYS.astype("datetime64[M]")).astype(int) + 1
_NUMBERS = (((1970 + _MONTHS // 12) * 100 + _MONTHS % 12 + 1) * 100 + _DAY_OF_MONTH).astype(np.int32)
PRODES_YEARS = (1970 + (_MONTHS + 5) // 12).astype(np.uint16)
"""By day. The PRODES year runs from 1 August, and is named after its end."""


def date_map(watch: Watch, which: int) -> Sliceable:
    """The band `FIRST_SEEN` or `CONFIRMED` of confirmed pixels as YYYYMMDD, with 0 for other forest."""
    return _of_confirmed(watch, _NUMBERS, which, 0, NOT_WATCHED)


def loss_year_map(watch: Watch) -> Sliceable:
    """The PRODES year in which each confirmed pixel was first seen, coded as a series' map of loss."""
    return _of_confirmed(watch, PRODES_YEARS, band.FIRST_SEEN, STANDING, NO_YEAR)


def _of_confirmed(watch: Watch, by_day: Array, which: int, standing: int, unwatched: int) -> Sliceable:
    def convert(state: Array) -> Array:
        return np.where(
            state[band.CONFIRMED] > 0, by_day[state[which]], np.where(state[band.FOREST], standing, unwatched)
        )

    return per_pixel(convert, watch.state, dtype=by_day.dtype)


def longest_gaps(watch: Watch, today: int) -> Sliceable:
    """The most days in a row for which standing forest went unseen, up to `today`; NaN where there is no forest."""

    def gaps(state: Array) -> Array:
        running = np.where(state[band.CONFIRMED] > 0, 0, today - state[band.LAST_SEEN].astype(np.int32))
        return np.where(state[band.FOREST], np.maximum(state[band.LONGEST_GAP], running), np.nan)

    return per_pixel(gaps, watch.state, dtype=np.float32)


def area_by_month(watch: Watch, which: int, pixel_area: Sliceable, progress: Progress = SILENT) -> Array:
    """The confirmed area by the month of the band `which`. Months count from January 1970."""

    def add_up(window: Window) -> Array:
        state = watch.state[window.index]
        chosen = state[band.CONFIRMED] > 0
        return np.bincount(_MONTHS[state[which][chosen]], pixel_area[window.index][chosen], _MONTHS[-1] + 1)

    return sum((part for _, part in each_tile(add_up, watch.ids.shape, progress)), np.zeros(_MONTHS[-1] + 1))


@dataclass(frozen=True)
class Alerts:
    """One entry for each label. A day is 0 where there is none."""

    labels: Labels
    ids: Array
    first_seen: Array
    """The day by which the minimum area of it showed, or half of it. One noisy pixel would date it too early."""
    confirmed: Array
    last_forest: Array
    """Of the part that showed by `first_seen`."""
    sensors: Array
    pixels: Array
    areas: Array
    confidence: Array
    """The share of the views since it was first seen that show clearing, by Laplace's rule of succession."""


def list_alerts(watch: Watch, pixel_area: Sliceable, min_area: float, progress: Progress = SILENT) -> Alerts:
    """Provisional and confirmed alerts. A confirmed one holds just its confirmed pixels."""
    settled, still = np.array(watch.is_confirmed), progress.still()
    shown = per_pixel(
        lambda ids, state: ids * (~settled[ids] | (state[band.CONFIRMED] > 0)), watch.ids, watch.state, dtype=np.int32
    )
    every = Labels(stored(shown, progress), len(settled) - 1)
    agreement = per_pixel(
        lambda state: (state[band.AGREEING] + 1) / (state[band.VIEWS] + 2), watch.state, dtype=np.float32
    )
    pixels, areas, agreements = label_totals(every, pixel_area, agreement, progress=still)
    kept = pixels > 0
    labels = Labels(every.paint((np.cumsum(kept) * kept).astype(np.int32)), int(kept.sum()))

    def days(which: int) -> Sliceable:
        return per_pixel(lambda state, ids: state[which] * (ids > 0), watch.state, every.map, dtype=np.uint16)

    first_seen = _day_reached(labels, days(band.FIRST_SEEN), pixel_area, np.minimum(min_area, areas[kept] / 2), still)
    confirmed = _day_reached(labels, days(band.CONFIRMED), pixel_area, np.zeros(labels.count), still)
    still_forest = per_pixel(
        lambda last, first, own: last * (first <= own),
        days(band.LAST_FOREST),
        days(band.FIRST_SEEN),
        labels.paint(first_seen),
        dtype=np.uint16,
    )

    def seen_by(sensor: int) -> Array:
        return label_maxima(
            labels, per_pixel(lambda state: state[band.SENSORS] & sensor, watch.state, dtype=np.uint8), still
        )

    return Alerts(
        labels,
        np.flatnonzero(kept) + 1,
        first_seen,
        np.where(confirmed > 0, np.maximum(confirmed, first_seen), 0),
        label_maxima(labels, still_forest, still).astype(np.int64),
        seen_by(band.OPTICAL) | seen_by(band.RADAR),
        pixels[kept].astype(np.int64),
        areas[kept],
        agreements[kept] / pixels[kept],
    )


def _day_reached(labels: Labels, days: Sliceable, pixel_area: Sliceable, enough: Array, progress: Progress) -> Array:
    """For each label, the first day by which its pixels add up to `enough` area; 0 if they have no day."""

    def tally(window: Window) -> tuple[Array, Array]:
        tile = days[window.index]
        keys, position = np.unique(
            (labels.map[window.index][tile > 0] - 1).astype(np.int64) * len(_DAYS) + tile[tile > 0], return_inverse=True
        )
        return keys, np.bincount(position, pixel_area[window.index][tile > 0])

    keys, areas = map(np.concatenate, zip(*(part for _, part in each_tile(tally, labels.shape, progress))))
    order = np.argsort(keys, kind="stable")
    (owners, on), running = np.divmod(keys[order], len(_DAYS)), np.cumsum(areas[order])
    so_far = running - (running - areas[order])[np.searchsorted(owners, owners)]
    found, first = np.unique(owners[so_far >= enough[owners]], return_index=True)
    reached = np.zeros(labels.count, np.int64)
    reached[found] = on[so_far >= enough[owners]][first]
    return reached

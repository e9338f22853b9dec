"""A small dated series of NDVI, with two square clearings."""

from datetime import date, timedelta

import numpy as np

from .files import CORNER, write_raster

START = "2021-01-01"
DAYS = [date(2020, 1, 10) + timedelta(30 * number) for number in range(20)]
"""Twelve before the start, and eight after."""
EARLY, LATE = np.s_[5:15, 5:15], np.s_[30:42, 40:52]
CLEARED_FROM = ((EARLY, 13), (LATE, 17))
BLANK = 467


def ndvi(number):
    values = 0.85 + 0.04 * np.sin(number / 2) + np.random.default_rng(number).normal(0, 0.01, (60, 70))
    for patch, first in CLEARED_FROM:
        values[patch] -= 0.4 * (number >= first)
    return values.astype(np.float32)


def write_series(folder):
    folder.mkdir(exist_ok=True)
    return [write_raster(folder / f"ndvi_{day}.tif", ndvi(number), ["ndvi"], np.nan) for number, day in enumerate(DAYS)]


def write_area(folder, east=0, count=len(DAYS), **options):
    """The first `count` dates, moved this many pixels east."""
    folder.mkdir(exist_ok=True)
    options.setdefault("transform", (CORNER[0] + 30 * east, *CORNER[1:]))
    for number, day in enumerate(DAYS[:count]):
        write_raster(folder / f"ndvi_{day}.tif", ndvi(number), ["ndvi"], np.nan, **options)


def write_across_tiles(folder):
    """The series with blank ground to its west, so that the later clearing lies on the border of two tiles."""
    folder.mkdir(exist_ok=True)
    padded = (np.pad(ndvi(number), ((0, 0), (BLANK, 0)), constant_values=np.nan) for number in range(len(DAYS)))
    return [write_raster(folder / f"ndvi_{day}.tif", own, ["ndvi"], np.nan) for day, own in zip(DAYS, padded)]


def expected(lag=0):
    """The map of the dates first seen, or of those `lag` images later."""
    dates = np.zeros((60, 70), int)
    for patch, first in CLEARED_FROM:
        dates[patch] = int(f"{DAYS[first + lag]:%Y%m%d}")
    return dates


def agrees(dates, lag=0):
    """Apart from the ring of mixed pixels that smoothing leaves round each clearing."""
    wanted = expected(lag)
    return np.array_equal(dates[wanted > 0], wanted[wanted > 0]) and (dates > 0).sum() < 1.5 * (wanted > 0).sum()

"""SIMULATED Sentinel-1 passes across June 2026, over a hill and a clearing."""

from datetime import date, timedelta

import numpy as np

from .files import write_raster

START = "2026-06-23"
HILL, CLEARING = np.s_[35:55, 5:25], np.s_[8:22, 30:44]


def passes(sides=1, delay=1):
    """Each pass's day, track and decibels. The second track flies a day after the first, and sees the hill's shade."""
    found = []
    for number in range(-16, 9):
        for side in range(sides):
            day = date(2026, 6, 20) + timedelta(12 * number + side + delay * (number > 0))
            values = np.random.default_rng([number + 16, side]).normal(-7.5, 0.5, (60, 60)).astype(np.float32)
            values[HILL] += 1 - 4 * side
            values[CLEARING] -= 4 * (number > 3)
            found.append((day, side, values))
    return found


def write_passes(folder, own, name, bands=("VV",)):
    folder.mkdir(exist_ok=True)
    return [write_raster(folder / f"{name(day, side)}.tif", values, bands) for day, side, values in own]

"""The simulated frontier on many dates: optical images with cloud, and radar from two orbits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ..base.arrays import Array
from ..base.calendar import turn_of_year
from . import amazon
from .amazon import FOREST, WATER, Landscape
from .fields import smooth_noise

START = turn_of_year(amazon.QUIET_YEAR)
"""The day on which monitoring starts. The quiet year before it is the history, and lots are cleared after it."""
OPTICAL_DAYS = tuple(date(START.year + (month - 5) // 12, (month + 7) % 12 + 1, 15) for month in range(24))
RADAR_DAYS = tuple(START + timedelta(36 * cycle + shift) for cycle in range(-10, 10) for shift in (0, 17))
POLARISATIONS = ("vv", "vh")
_WET_MONTHS = (11, 12, 1, 2, 3, 4)
_FOREST_DB, _OPEN_DB, _WATER_DB = np.array([(-7, -13), (-10, -17), (-20, -26)], np.float32)[..., None, None]
_LOOKS = 20


def clearing_days(landscape: Landscape) -> Array:
    """The ordinal of the day on which each pixel is cleared in the year from `START`, or 0."""
    days = np.random.default_rng([landscape.seed, 1]).integers(10, 345, landscape.lots.max() + 1) + START.toordinal()
    return np.where(landscape.cover == START.year + 1, days[landscape.lots], 0)


def simulate_optical(landscape: Landscape) -> Iterator[tuple[date, Array]]:
    """Each day and its `(6, rows, columns)` reflectance. Cloud is NaN, and hides most of the wet season."""
    shape = landscape.cover.shape
    canopy = 1 + 0.05 * smooth_noise(np.random.default_rng([landscape.seed, 0]), shape, 0.8)
    for day in OPTICAL_DAYS:
        generator = np.random.default_rng([landscape.seed, day.toordinal(), 0])
        today = _landscape_on(day, landscape)
        ground = amazon.ground_reflectance(today, START.year + 1, np.random.default_rng([landscape.seed, 2]))
        image = ground * (canopy + 0.02 * smooth_noise(generator, shape, 1.5))
        image = image * generator.uniform(0.93, 1.07, (len(image), 1, 1)) + generator.normal(0, 0.002, image.shape)
        is_clear = smooth_noise(generator, shape, 25) < (-0.8 if day.month in _WET_MONTHS else 1.2)
        yield day, np.where(is_clear, image.clip(0.001, 1), np.nan).astype(np.float32)


def simulate_radar(landscape: Landscape) -> Iterator[tuple[date, Array]]:
    """Each day and its `(2, rows, columns)` decibels. The orbits take turns, and light opposite slopes."""
    shape = landscape.cover.shape
    slopes = 0.7 * smooth_noise(np.random.default_rng([landscape.seed, 3]), shape, 6)
    for turn, day in enumerate(RADAR_DAYS):
        generator = np.random.default_rng([landscape.seed, day.toordinal(), 1])
        cover = _landscape_on(day, landscape).cover
        ground = np.where(cover == FOREST, _FOREST_DB, np.where(cover == WATER, _WATER_DB, _OPEN_DB))
        speckle = 10 * np.log10(generator.gamma(_LOOKS, 1 / _LOOKS, ground.shape))
        yield day, (ground + (-1) ** turn * slopes + generator.normal(0, 0.4) + speckle).astype(np.float32)


def _landscape_on(day: date, landscape: Landscape) -> Landscape:
    return replace(landscape, cover=np.where(clearing_days(landscape) > day.toordinal(), FOREST, landscape.cover))

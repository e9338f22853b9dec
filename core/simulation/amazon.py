"""A simulated Amazon frontier: a river, a road, and lots cleared year by year along its branches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.conventions import ROLES
from .fields import smooth_noise

BANDS = ROLES
YEARS = (2017, 2018, 2019, 2020, 2021)
QUIET_YEAR = 2020
"""The year that is hazy, and without any clearing."""
FOREST, WATER, SAVANNA = 0, 1, 2
"""The codes in `Landscape.cover`; cleared ground holds its year instead."""

_SPECTRA = {
    "forest": (0.020, 0.040, 0.024, 0.310, 0.140, 0.055),
    "water": (0.030, 0.045, 0.035, 0.020, 0.010, 0.005),
    "savanna": (0.050, 0.075, 0.085, 0.230, 0.270, 0.160),
    "felled": (0.050, 0.075, 0.095, 0.250, 0.290, 0.170),
    "burnt": (0.040, 0.050, 0.065, 0.150, 0.200, 0.160),
    "pasture": (0.035, 0.065, 0.055, 0.320, 0.240, 0.110),
}
_HAZE = np.array([1.0, 0.8, 0.65, 0.35, 0.12, 0.06], np.float32)[:, None, None]
_LOTS_A_YEAR = 14 / 400**2


@dataclass(frozen=True)
class Landscape:
    """The truth behind the simulated images. `cover` maps `FOREST`, `WATER`, `SAVANNA` or the year of clearing."""

    cover: Array
    lots: Array
    """A number for each cleared lot, so that each has its own look."""
    seed: int


def simulate_landscape(size: int = 400, seed: int = 1) -> Landscape:
    """A landscape of `size` pixels of 30 m a side. It has older clearing too, and none in `QUIET_YEAR`."""
    generator = np.random.default_rng(seed)
    rows, columns = np.indices((size, size))
    cover, lots = np.zeros((size, size), np.uint16), np.zeros((size, size), np.int32)
    cover[(smooth_noise(generator, cover.shape, size / 12) > 1.0) & (rows < size / 3)] = SAVANNA
    course = size * (0.85 + 0.05 * np.sin(columns / size * 9 + generator.uniform(0, 6)))
    cover[np.abs(rows - course) < max(2, size / 100)] = WATER
    ragged = [1.2 * smooth_noise(generator, cover.shape, 3) + axis for axis in (rows, columns)]
    branches = np.arange(30, size - 20, 70)
    for year in (2007, YEARS[0] - 2, *YEARS):
        for _ in range(0 if year == QUIET_YEAR else max(3, round(_LOTS_A_YEAR * size**2))):
            height, width = generator.integers(11, 24), generator.integers(11, 34)
            top, left = generator.integers(0, size - height), generator.choice(branches) - width * generator.integers(2)
            near = np.s_[max(top - 4, 0) : top + height + 4, max(left - 4, 0) : left + width + 4]
            lot = (np.abs(ragged[0][near] - top - height / 2) < height / 2) & (cover[near] == FOREST)
            lot &= np.abs(ragged[1][near] - left - width / 2) < width / 2
            pieces, count = ndimage.label(lot)
            sizes = np.bincount(pieces.ravel())[1:]
            if count and sizes.max() >= 100:
                lot = pieces == sizes.argmax() + 1
                cover[near][lot], lots[near][lot] = year, lots.max() + 1
    return Landscape(cover, lots, seed)


def simulate_images(landscape: Landscape) -> Iterator[tuple[int, Array]]:
    """Each year and its `(6, rows, columns)` reflectance, with its own calibration, haze, season and noise."""
    shape = landscape.cover.shape
    generator = np.random.default_rng([landscape.seed, 0])
    canopy = 1 + 0.05 * smooth_noise(generator, shape, 0.8) + 0.03 * smooth_noise(generator, shape, 12)
    for year in YEARS:
        generator = np.random.default_rng([landscape.seed, year])
        ground = ndimage.gaussian_filter(ground_reflectance(landscape, year, generator), (0, 0.5, 0.5))
        ground *= canopy + 0.02 * smooth_noise(generator, shape, 1.5)
        haze = np.clip(smooth_noise(generator, shape, 45) + 1, 0, 3) * (0.02 if year == QUIET_YEAR else 0.003)
        gain = generator.uniform(0.95, 1.05, (len(BANDS), 1, 1))
        image = ground * gain + haze * _HAZE + generator.normal(0, 0.002, ground.shape)
        yield year, image.clip(0.001, 1).astype(np.float32)


def ground_reflectance(landscape: Landscape, year: int, generator: np.random.Generator) -> Array:
    """The reflectance of the ground in `year`, without the effects of sensor or weather."""
    spectra = {name: np.array(values, np.float32)[:, None] for name, values in _SPECTRA.items()}
    cover = landscape.cover
    ground = np.zeros((len(BANDS), *cover.shape), np.float32) + spectra["forest"][..., None]
    ground[:, cover == WATER], ground[:, cover == SAVANNA] = spectra["water"], spectra["savanna"]
    burnt, felled, dry = generator.uniform([0, 0.6, 0], [0.7, 1.2, 0.5], (landscape.lots.max() + 1, 3)).T
    fresh, old = cover == year, (cover > SAVANNA) & (cover < year)
    lots = landscape.lots[fresh]
    bare = spectra["felled"] + (spectra["burnt"] - spectra["felled"]) * burnt[lots] ** 2
    strength = (felled[lots] + 0.17 * smooth_noise(generator, cover.shape, 4)[fresh]).clip(0.45, 1.4)
    ground[:, fresh] += (bare - spectra["forest"]) * strength
    ground[:, old] = spectra["pasture"] + (spectra["felled"] - spectra["pasture"]) * dry[landscape.lots[old]]
    return ground

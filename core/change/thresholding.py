"""Turning a change score into a map, by two thresholds that the score's own distribution sets.

A patch is everything above the lower threshold, and is kept if it passes the higher by enough.
That is the spatial context: a thin road survives where a majority filter would erase it, and faint
noise, however wide, does not.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special

from ..base.arrays import Array, Sliceable, per_neighbourhood, per_pixel
from ..base.blending import ramp
from ..base.errors import nothing_to_analyse
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.scratch import stored
from ..regions.patches import find_patches
from ..regions.seams import Labels
from ..regions.totals import label_totals
from .doubts import has_pattern, no_clear_gap, too_little_ground, too_much_change
from .levels import Levels, measure_levels
from .maps import change_map

SAMPLE_SIZE = 400_000
_CLEAR_CONTRAST = 6.0
"""The least contrast that is a clear gap, in standard deviations. Noise alone gives about four."""
_WIDE_CONTRAST = 18.0
_HALO_SHARE = 0.3
_HALO_PIXELS = 2


@dataclass(frozen=True)
class Noise:
    """What is known beforehand of a score's noise. More of any field can only make detection stricter."""

    least_spread: float
    """The least standard deviation of the noise, in the score's own units."""
    reach: float = 12.0
    """The standard deviations beyond which change is change, however much stronger the rest of it is."""
    extent_share: float = 0.43
    """How far up from the background to the typical change a patch's outline lies."""
    extent_rise: float = 0.0
    """What `extent_share` gains as the gap widens. Change that is far from the noise has no faint part to reach for."""
    core_share: float = 1.0
    """How far up from the background to the typical change the level lies that a patch must pass."""
    least_extent: float = 2.0
    """The lowest that an outline may lie, in standard deviations."""
    least_core: float = 6.0
    """The lowest that the level to pass may lie. Noise reaches it only with the tips of its peaks."""
    excess: float = 20.0
    """A patch's least excess, in standard deviations summed over its pixels. Smoother noise has wider peaks."""
    support: float = 0.1
    """The share of a patch that must pass for all of it to be kept: see `Thresholds.support`."""


@dataclass(frozen=True)
class Thresholds:
    """A score's level without change, the level that bounds a patch, and the one that keeps it; all in its units."""

    background: float
    extent: float
    core: float
    excess: float = 0.0
    """What a patch's heights above `core` must add up to. A small patch needs to be strong, and a faint one wide."""
    support: float = 0.0
    """The share of a patch that must pass `core` for all of it to be kept. With less, its outline lies higher."""


@dataclass(frozen=True)
class Detection:
    """A change map (1, 0, and 255 for not analysed), with the score map and the thresholds that gave it."""

    change: Sliceable
    membership: Sliceable
    """The membership of change, from 0 to 1, above 0.5 exactly on the change. Not a probability."""
    score: Sliceable
    thresholds: Thresholds
    sample: Array
    """A sample of the scores, for drawing."""
    doubts: tuple[Doubt, ...] = ()


def find_thresholds(levels: Levels, noise: Noise) -> Thresholds:
    """Thresholds at shares of the typical change, held above the noise and under `noise.reach`.

    Whether there is any change at all is not decided here: each patch has to stand out from the noise by itself.
    """
    contrast = levels.contrast / levels.deviation
    share = noise.extent_share + noise.extent_rise * ramp(contrast, _CLEAR_CONTRAST, _WIDE_CONTRAST)
    extent = np.clip(share * contrast, noise.least_extent, noise.reach / 2)
    core = np.clip(noise.core_share * contrast, noise.least_core, noise.reach)
    return Thresholds(
        levels.background,
        levels.background + float(extent) * levels.deviation,
        levels.background + float(core) * levels.deviation,
        noise.excess * levels.deviation,
        noise.support,
    )


def sample_grid(layer: Sliceable, progress: Progress = SILENT) -> Array:
    """A regular grid of up to about `SAMPLE_SIZE` pixels of a map or an image."""
    return decimate(layer, stride_for(layer.shape, SAMPLE_SIZE), progress)


def detect(
    score: Sliceable, noise: Noise, name: str, progress: Progress = SILENT, measured: Array | None = None
) -> Detection:
    """Find the thresholds of a float map that is high on change and NaN where not analysed, and apply them.

    `measured` marks the cells of the score's `sample_grid` on which noise and change are measured; by default, all.
    Raises `UserError` about the layer `name` if no sampled pixel has a score.
    """
    scoring, sampling, deciding, checking = progress.split(12, 2, 8, 1)
    score, stride = stored(score, scoring), stride_for(score.shape, SAMPLE_SIZE)
    grid = sample_grid(score, sampling)
    sample = grid[~np.isnan(grid)]
    if sample.size == 0:
        raise nothing_to_analyse(name)
    grid = grid if measured is None else np.where(measured, grid, np.float32(np.nan))
    levels = measure_levels(grid, noise.least_spread)
    thresholds = find_thresholds(levels, noise)
    change = hysteresis(score, thresholds, deciding)
    share = np.count_nonzero(sample_grid(change, checking) == 1) / sample.size
    doubts = too_much_change(share) or too_little_ground(share, sample.size * stride**2)
    is_more_than_noise = share > 0 or (sample.std() > noise.least_spread and has_pattern(grid, stride))
    if levels.contrast < _CLEAR_CONTRAST * levels.deviation and is_more_than_noise:
        doubts += (no_clear_gap(share),)
    return replace(graded(change, score, thresholds, sample), doubts=doubts)


def hysteresis(score: Sliceable, thresholds: Thresholds, progress: Progress = SILENT) -> Sliceable:
    """The change map of the 4-connected patches above `thresholds.extent` that somewhere pass `thresholds.core`.

    A faint rim beside much stronger change is left out.
    """

    def extent(values: Array) -> Array:
        inside = values > thresholds.extent
        if not inside.any():
            return inside
        # Smoothing spreads a strong change over its neighbours; that halo is faint beside its source.
        height = np.where(inside, values - np.float32(thresholds.background), np.float32(0))
        rim = ndimage.binary_dilation(~inside & ~np.isnan(values), iterations=_HALO_PIXELS)
        return inside & ~(rim & (height < _HALO_SHARE * ndimage.maximum_filter(height, 2 * _HALO_PIXELS + 1)))

    finding, testing, storing = progress.split(3, 1, 1)
    patches = find_patches(per_neighbourhood(extent, score, margin=_HALO_PIXELS, dtype=np.uint8), finding).labels
    levels = patches.paint(_outlines(patches, score, thresholds, testing).astype(np.float32), outside=np.inf)
    change = per_pixel(
        lambda values, level: change_map(values > level, ~np.isnan(values)), score, levels, dtype=np.uint8
    )
    return stored(change, storing)


def _outlines(patches: Labels, score: Sliceable, thresholds: Thresholds, progress: Progress) -> Array:
    """The score above which each patch is mapped: infinite if it is dropped.

    A wide patch grows from its peaks as more of it passes the core. Kept whole, it would hang on one pixel.
    """
    above = per_pixel(lambda values: np.fmax(values - np.float32(thresholds.core), 0), score, dtype=np.float32)
    passes = per_pixel(lambda values: values > thresholds.core, score, dtype=bool)
    pixels, excess, passing = label_totals(patches, above, passes, progress=progress)
    lacking = np.clip(1 - passing / pixels / max(thresholds.support, 1e-12), 0, 1)
    levels = thresholds.extent + lacking**2 * (thresholds.core - thresholds.extent)
    return np.where(excess > thresholds.excess, np.where(lacking > 0, levels, -np.inf), np.inf)


def graded(change: Sliceable, score: Sliceable, thresholds: Thresholds, sample: Array) -> Detection:
    """The detection of a finished change map, with a membership that rises with the score.

    It is a logistic curve centred on `thresholds.extent`, held to the side of 0.5 that the map chose.
    """
    steepness = 4 / max(thresholds.extent - thresholds.background, 1e-12)

    def grade(changed: Array, values: Array) -> Array:
        membership = special.expit(steepness * (values - np.float32(thresholds.extent)))
        return np.where(changed == 1, np.maximum(membership, 0.51), np.minimum(membership, 0.49))

    return Detection(change, per_pixel(grade, change, score, dtype=np.float32), score, thresholds, sample)

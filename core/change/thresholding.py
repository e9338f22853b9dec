"""From a change score to a map, by two thresholds that the score's own distribution sets.

A patch is everything above the lower threshold, and is kept if it somewhere passes the higher.
That is the spatial context: a thin road survives where a majority filter would erase it, and faint
noise, however wide, does not.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ..base.arrays import Array, Sliceable, per_neighbourhood, per_pixel
from ..base.errors import nothing_to_analyse
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.scratch import stored
from ..base.statistics import robust_spread
from ..objects.totals import label_totals
from ..regions.patches import find_patches
from .maps import change_map

SAMPLE_SIZE = 400_000
_EXTENT_SHARE = 0.43
_LEAST_CONTRAST = 3.5
"""In spreads of the background. Otsu's method parts pure noise into halves up to 2.6 apart."""
_WITHOUT_SECOND_CLASS = (5.0, 10.0)
_HALO_SHARE = 0.3
_HALO_PIXELS = 2


@dataclass(frozen=True)
class Noise:
    """What is known beforehand of a score's noise. More of either field can only make detection stricter."""

    least_spread: float
    """In the score's own units."""
    reach: float = 12.0
    """Spreads beyond which change is change, however much stronger the rest of it is."""


@dataclass(frozen=True)
class Thresholds:
    """In the score's units: its level without change, the level that bounds a patch, and the one that keeps it."""

    background: float
    extent: float
    core: float


@dataclass(frozen=True)
class Detection:
    """A change map (1, 0, and 255 for not analysed), with the score map and the thresholds that gave it."""

    change: Sliceable
    membership: Sliceable
    """From 0 to 1, above 0.5 exactly on the change. Not a probability."""
    score: Sliceable
    thresholds: Thresholds
    sample: Array
    """Scores, for drawing."""


def otsu(values: Array) -> float:
    """The cut with the most variance between its two sides. Extreme outliers do not get a side of their own."""
    counts, edges = np.histogram(values.clip(*np.percentile(values, [0.01, 99.99])), 512)
    below, total = np.cumsum(counts)[:-1], counts.sum()
    moment = np.cumsum(counts * np.arange(len(counts)), dtype=float)
    between = (moment[-1] * below / total - moment[:-1]) ** 2 / np.maximum(below * (total - below), 1)
    return float(edges[1 + np.flatnonzero(between == between.max()).mean().astype(int)])


def find_thresholds(sample: Array, noise: Noise) -> Thresholds:
    """Thresholds from `(n,)` valid scores, set by the contrast between the medians of Otsu's two classes.

    `core` lies at the upper median and `extent` 43% of the way up to it, but no higher above the background than
    `noise.reach` spreads and half of that. If the classes are only noise, they lie 10 and 5 spreads above it.
    """
    cut = otsu(sample)
    low, high = sample[sample <= max(cut, sample.min())], sample[sample > cut]
    background = float(np.median(low))
    contrast = float(np.median(high)) - background if high.size else 0.0
    # Where change is rife it would swell the spread of the whole, so that of the low side caps it.
    spread = max(min(float(robust_spread(sample)), 2 * float(robust_spread(low))), noise.least_spread)
    if contrast < _LEAST_CONTRAST * spread:
        background = float(np.median(sample))
        return Thresholds(background, *(background + spreads * spread for spreads in _WITHOUT_SECOND_CLASS))
    extent, core = np.minimum([_EXTENT_SHARE * contrast, contrast], np.array([0.5, 1]) * noise.reach * spread)
    return Thresholds(background, background + extent, background + core)


def valid_sample(score: Sliceable, name: str, progress: Progress = SILENT) -> Array:
    """`(n,)` scores from a regular grid, without NaN. Raises `UserError` about the layer `name` if there are none."""
    sample = decimate(score, stride_for(score.shape, SAMPLE_SIZE), progress)
    if np.isnan(sample).all():
        raise nothing_to_analyse(name)
    return sample[~np.isnan(sample)]


def detect(score: Sliceable, noise: Noise, name: str, progress: Progress = SILENT) -> Detection:
    """Find the thresholds of a float map that is high on change and NaN where not analysed, and apply them.

    `name` is the layer's, for messages.
    """
    scoring, sampling, deciding = progress.split(6, 1, 4)
    score = stored(score, scoring)
    sample = valid_sample(score, name, sampling)
    thresholds = find_thresholds(sample, noise)
    return graded(hysteresis(score, thresholds, progress=deciding), score, thresholds, sample)


def hysteresis(
    score: Sliceable, thresholds: Thresholds, cores: Sliceable | None = None, progress: Progress = SILENT
) -> Sliceable:
    """The change map of the 4-connected patches above `thresholds.extent` that somewhere pass `thresholds.core`.

    A faint rim beside much stronger change is left out. The boolean map `cores`, if given, marks the pixels that
    keep a patch, in place of the higher threshold.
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
    strong = per_pixel(lambda values: values > thresholds.core, score, dtype=bool) if cores is None else cores
    kept = patches.paint(label_totals(patches, strong, progress=testing)[1] > 0)
    return stored(
        per_pixel(lambda changed, values: change_map(changed, ~np.isnan(values)), kept, score, dtype=np.uint8), storing
    )


def graded(change: Sliceable, score: Sliceable, thresholds: Thresholds, sample: Array) -> Detection:
    """The detection of a finished change map, with a membership that rises with the score.

    It is a logistic curve centred on `thresholds.extent`, held to the side of 0.5 that the map chose.
    """
    steepness = 4 / max(thresholds.extent - thresholds.background, 1e-12)

    def grade(changed: Array, values: Array) -> Array:
        membership = special.expit(steepness * (values - np.float32(thresholds.extent)))
        return np.where(changed == 1, np.maximum(membership, 0.51), np.minimum(membership, 0.49))

    return Detection(change, per_pixel(grade, change, score, dtype=np.float32), score, thresholds, sample)

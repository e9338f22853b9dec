"""The membership of change where two Gaussians do not describe a whole scene."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Array, Sliceable, per_pixel, valid_pixels
from ..base.errors import nothing_to_analyse
from ..base.progress import SILENT, Progress
from ..base.sampling import stride_for
from ..base.scene import Scene
from ..base.statistics import robust_deviation
from ..change.doubts import no_clear_gap, too_much_change
from ..change.maps import smoothed, sole_band
from ..change.thresholding import SAMPLE_SIZE, Noise, detect, sample_grid
from ..change.uneven_haze import find_haze
from .gaussians import FuzzyChange, change_membership

_SMOOTHING = 1.0
_CLEAR_PATCH = Noise(0.25)


def robust_membership(difference: Scene, least_deviation: float = 0.0, progress: Progress = SILENT) -> FuzzyChange:
    """The `change_membership` of a difference image without its uneven haze, and of its clear patches in any case.

    EM's classes are trusted or not for the whole scene. A patch that stands out from the noise needs neither class.
    """
    sampling, fitting, detecting = progress.split(1, 3, 2)
    grid = sample_grid(difference.pixels, sampling)
    if not valid_pixels(grid).any():
        raise nothing_to_analyse(difference.name)
    haze = find_haze(grid, valid_pixels(grid), stride_for(difference.shape, SAMPLE_SIZE), least_noise=least_deviation)
    difference = haze.taken_from(difference)
    fit = change_membership(difference, least_deviation, fitting)
    if not fit.is_trusted:
        fit = _with_clear_patches(fit, difference, least_deviation, detecting)
    return replace(fit, doubts=haze.doubts + fit.doubts)


def _with_clear_patches(fit: FuzzyChange, difference: Scene, least_deviation: float, progress: Progress) -> FuzzyChange:
    detecting, counting = progress.split(8, 1)
    found = detect(_distance(difference, fit.sample, least_deviation), _CLEAR_PATCH, difference.name, detecting)

    def raised(own: Array, change: Array, clear: Array) -> Array:
        return np.where(change == 1, np.maximum(own, clear), own)

    membership = per_pixel(raised, fit.membership, found.change, found.membership, dtype=np.float32)
    grid = sample_grid(membership, counting)
    share = np.count_nonzero(grid > 0.5) / np.count_nonzero(~np.isnan(grid))
    doubts = (*too_much_change(share), no_clear_gap(share)) if share or fit.doubts else ()
    return replace(fit, membership=membership, doubts=doubts)


def _distance(difference: Scene, sample: Array, least_deviation: float) -> Sliceable:
    """The local mean of the distance from the median of the `(bands, n)` sample, in each band's deviations."""
    deviation = np.maximum(robust_deviation(sample), np.maximum(least_deviation, 1e-3 * sample.std(axis=1) + 1e-12))
    centre, scale = (values.astype(np.float32)[:, None, None] for values in (np.median(sample, axis=1), deviation))

    def length(values: Array) -> Array:
        return np.sqrt(np.square((values - centre) / scale).mean(axis=0, keepdims=True))

    return sole_band(smoothed(per_pixel(length, difference.pixels, dtype=np.float32, bands=1), _SMOOTHING))

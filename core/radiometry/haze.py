"""Normalising a forest pair by a gain and a smooth offset that follows uneven haze."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.progress import SILENT, Progress
from ..base.sampling import cell_sums
from ..base.statistics import robust_deviation
from ..base.surface import surface
from .indices import has_ndvi, main_bands, ndvi
from .normalize import Normalization, PairSample, pattern_gain, thinned
from .shadows import in_shadow
from .thick_haze import forest_on_either_date, forest_under_haze
from .units import working_scale

_CELL_PIXELS = 16
_SMOOTHING_CELLS = 1.5
_ROUNDS = 10
_ROUNDS_THAT_FIT_GAIN = (2, 5)
_STABLE_DEVIATIONS = 3.0
_PIXEL_TOLERANCE = (5.0, 12.0)
"""The least and the most tolerance of a pixel, in working units. The floor lets the surface climb into haze."""
_LOCAL_TOLERANCE = (3.5, 9.0)
"""The least and the most tolerance of local means in the band that shows clearing, which haze hardly moves."""
_SEED_SHARE = 0.25
_ROUNDS_THAT_ADMIT_HAZE = 4


def fit_gain_and_surface(sample: PairSample, progress: Progress = SILENT) -> Normalization:
    """Fit a normalisation with a gain for each band, and an offset that varies over some tens of pixels.

    The fit starts on the ground that is most like forest on both dates, and spreads to whatever agrees with it.
    Haze rises gently, so the surface climbs it round by round. A clearing begins with a step. Its pixels one by
    one may lie within the noise, so local means must agree too; a step under their tolerance does join the fit.
    The edge of thick smoke is a step too, but has the colour of haze, so the first rounds let that in.
    """
    cell = max(4, round(_CELL_PIXELS / sample.stride))
    scales = np.array([working_scale(band) for band in sample.bands])
    gain: Array = np.ones(len(scales), np.float32)
    # Only the main bands decide what is stable, so that further bands change nothing in these.
    deciding = np.isin(sample.bands, main_bands(sample.bands))
    stable, was_forest = _seeds(sample), forest_on_either_date(sample)
    difference = sample.later - sample.earlier
    residual = difference - np.median(difference[:, stable], axis=1)[:, None, None]
    for round_ in range(_ROUNDS):
        progress(round_ / _ROUNDS)
        working = residual * scales[:, None, None].astype(np.float32)
        agrees = sample.valid & _within_noise(working[deciding], stable, _PIXEL_TOLERANCE)
        agrees &= _agrees_locally(working[_clearing_band(sample.bands)], sample, stable)
        if round_ < _ROUNDS_THAT_ADMIT_HAZE:
            agrees |= forest_under_haze(residual, sample.bands, was_forest)
        stable = agrees if agrees.any() else stable
        if round_ in _ROUNDS_THAT_FIT_GAIN:
            gain = _texture_gain(sample, stable, cell)
            difference = sample.later - sample.earlier * gain[:, None, None]
        lattice = _smooth_lattice(difference, stable, cell)
        residual = difference - _on_sample(lattice, stable.shape, cell)
    return Normalization(gain, lattice, cell * sample.stride, (cell - 1) / 2 * sample.stride)


def _clearing_band(bands: Sequence[str]) -> int:
    """The position of the band in which clearing shows best."""
    return next((bands.index(band) for band in ("swir1", "swir2", "ndvi", "red") if band in bands), 0)


def _seeds(sample: PairSample) -> Array:
    """Green ground in the sun that is darkest in SWIR on both dates; or, without SWIR, the greenest."""
    if not has_ndvi(sample.bands):
        return sample.valid
    indices = [ndvi(image, sample.bands) for image in (sample.earlier, sample.later)]
    green = sample.valid & np.logical_and(*(index >= 0.6 * np.percentile(index[sample.valid], 90) for index in indices))
    green &= ~np.logical_or(*in_shadow(sample.earlier, sample.later, sample.bands, green))
    green = green if green.any() else sample.valid
    band = _clearing_band(sample.bands)
    has_swir = sample.bands[band].startswith("swir")
    dates = [sample.earlier[band], sample.later[band]] if has_swir else [-index for index in indices]
    openness = np.maximum(*(values - np.percentile(values[green], 10) for values in dates))
    return np.asarray(green & (openness <= np.quantile(openness[green], _SEED_SHARE)))


def _within_noise(residual: Array, stable: Array, limits: tuple[float, float]) -> Array:
    tolerance = np.clip(_STABLE_DEVIATIONS * robust_deviation(thinned(residual, stable)), *limits)
    return np.asarray((np.abs(residual) <= tolerance[:, None, None]).all(axis=0))


def _agrees_locally(residual: Array, sample: PairSample, stable: Array) -> Array:
    """Where the local mean agrees, and is not next to where it does not: a clearing's rim is part forest."""
    side, valid = 5 if sample.stride == 1 else 3, sample.valid.astype(np.float32)
    bounded = residual.clip(-2 * _PIXEL_TOLERANCE[1], 2 * _PIXEL_TOLERANCE[1]) * valid
    local = ndimage.uniform_filter(bounded, side) / np.maximum(ndimage.uniform_filter(valid, side), 1e-3)
    return np.asarray(ndimage.minimum_filter(_within_noise(local[None], stable, _LOCAL_TOLERANCE), 3))


def _smooth_lattice(image: Array, stable: Array, cell: int) -> Array:
    """The local mean of the stable pixels. Where they are scarce, wider means take over."""
    sums, counts = (cell_sums(values, cell).astype(np.float64) for values in (image * stable, stable))
    lattice = np.zeros_like(sums) + (sums.sum(axis=(1, 2)) / counts.sum())[:, None, None]
    # The finest width is repeated to undo the flattening of peaks that one pass leaves.
    for width in _SMOOTHING_CELLS * np.array([9, 3, 1, 1]):
        missing = ndimage.gaussian_filter(sums - lattice * counts, (0, width, width), mode="constant")
        support = ndimage.gaussian_filter(counts, width, mode="constant")
        lattice += missing / (support + 0.02 * cell**2)
    return lattice.astype(np.float32)


def _on_sample(lattice: Array, shape: tuple[int, ...], cell: int) -> Array:
    return surface(lattice, shape, cell, (cell - 1) / 2)[...]


def _texture_gain(sample: PairSample, stable: Array, cell: int) -> Array:
    earlier, later = (
        (image - _on_sample(_smooth_lattice(image, stable, cell), stable.shape, cell)) * stable
        for image in (sample.earlier, sample.later)
    )
    return pattern_gain(earlier, later, lag=2 if sample.stride == 1 else 1, most=2.0)

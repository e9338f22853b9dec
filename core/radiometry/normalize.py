"""Bringing the earlier image to the radiometry of the later one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, LazyArray, Sliceable, Window, per_pixel, valid_pixels
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.scene import Scene, stacked
from ..base.scratch import scratch_array
from ..base.statistics import robust_spread
from ..base.surface import surface
from .indices import has_ndvi, main_bands, ndvi
from .units import working_scale

_SAMPLE_SIZE = 400_000
_CELL_PIXELS = 16
_SMOOTHING_CELLS = 1.5
_ROUNDS = 10
_LEVEL_ROUNDS = 6
_ROUNDS_THAT_FIT_GAIN = (2, 5)
_STABLE_DEVIATIONS = 3.0
_STABLE_RANGE = (5.0, 12.0)
"""Working units. The floor lets the surface climb into haze; the cap keeps it out of clearings."""


class NothingInCommon(UserError):
    """No pixel can be compared between two dates."""


@dataclass(frozen=True)
class Normalization:
    """`earlier * gain + offset`, with `gain` as `(bands,)` and `offset` in the later image's units.

    `offset` is a `(bands, rows, columns)` lattice, which `spacing` and `first` place in pixels: see `surface`.
    """

    gain: Array
    offset: Array
    spacing: float = 1.0
    first: float = 0.0

    @classmethod
    def linear(cls, gain: Array, offset: Array) -> Normalization:
        """With one gain and one offset for each band, the same all over the scene."""
        return cls(np.asarray(gain), np.asarray(offset)[:, None, None])

    def apply(self, earlier: Scene) -> Scene:
        """The earlier scene in the radiometry of the later, computed as it is read. It needs the fitted bands."""
        gain = self.gain.astype(np.float32)[:, None, None]
        offset = surface(self.offset.astype(np.float32), earlier.shape, self.spacing, self.first)
        pixels = per_pixel(
            lambda image, shift: image * gain + shift, earlier.pixels, offset, dtype=np.float32, bands=len(gain)
        )
        return earlier.with_pixels(pixels)


@dataclass(frozen=True)
class PairSample:
    """Every `stride`-th pixel of two images with the same bands; zero where not `valid`."""

    earlier: Array
    later: Array
    valid: Array
    stride: int
    bands: tuple[str, ...]
    unusable: Sliceable
    """At full resolution, where either image has no value."""

    def pixels(self, most: int) -> Array:
        """`(2 * bands, n)` valid pixels, evenly thinned to at most `most`, the earlier date's bands first."""
        return np.concatenate([_thinned(self.earlier, self.valid, most), _thinned(self.later, self.valid, most)])


def sample_pair(earlier: Scene, later: Scene, progress: Progress = SILENT) -> PairSample:
    """Read two scenes with the same grid and bands once, and keep a regular grid of up to about 400,000 pixels.

    Raises `NothingInCommon` if no sampled pixel has values on both dates.
    """
    both = stacked(earlier.pixels, later.pixels)
    stride = stride_for(both.shape, _SAMPLE_SIZE)
    unusable = scratch_array(earlier.shape, bool)

    def read_and_note_gaps(window: Window) -> Array:
        values = both[window.index]
        unusable[window.index] = ~valid_pixels(values)
        return values

    sample = decimate(LazyArray(both.shape, both.dtype, read_and_note_gaps), stride, progress)
    valid = valid_pixels(sample)
    if not valid.any():
        raise NothingInCommon(
            'Nothing is left to analyse: every pixel is masked, or is nodata in "{earlier}" or in '
            '"{later}". Check the mask and PRODES layers, the year, and the images\' nodata.',
            earlier=earlier.name,
            later=later.name,
        )
    first, second = np.split(np.where(valid, sample, np.float32(0)), 2)
    return PairSample(first, second, valid, stride, earlier.bands, unusable)


def fit_mean_shift(sample: PairSample) -> Normalization:
    """Zanotta (2014): shift each band so that its mean difference is zero."""
    shift = (sample.later - sample.earlier)[:, sample.valid].mean(axis=1, dtype=np.float64)
    return Normalization.linear(np.ones_like(shift), shift)


def match_levels(sample: PairSample, with_gain: bool = True) -> Normalization:
    """One gain and offset for each band, from the pixels that agree with them. It needs no vegetation."""
    gain: Array = np.ones(len(sample.bands), np.float32)
    stable = sample.valid
    for _ in range(_LEVEL_ROUNDS if with_gain else 0):
        earlier, later = (
            (image - image[:, stable].mean(axis=1)[:, None, None]) * stable for image in (sample.earlier, sample.later)
        )
        gain = _pattern_gain(earlier, later, lag=1, most=np.inf)
        residual = sample.later - sample.earlier * gain[:, None, None]
        usual = _thinned(residual, sample.valid)
        tolerance = _STABLE_DEVIATIONS * robust_spread(usual) + 1e-6 * np.abs(usual).max(axis=1)
        agrees = sample.valid & (
            np.abs(residual - np.median(usual, axis=1)[:, None, None]) <= tolerance[:, None, None]
        ).all(axis=0)
        stable = agrees if agrees.any() else stable
    return Normalization.linear(
        gain, np.median(_thinned(sample.later - sample.earlier * gain[:, None, None], stable), axis=1)
    )


def fit_gain_and_surface(sample: PairSample, progress: Progress = SILENT) -> Normalization:
    """A gain for each band and a smooth offset that follows uneven haze.

    The fit starts on ground that is green on both dates and spreads to whatever agrees with it.
    Haze rises gently, so the surface climbs it round by round. A clearing begins with a step, so
    it never joins the fit, however large it is.
    """
    cell = max(4, round(_CELL_PIXELS / sample.stride))
    scales = np.array([working_scale(band) for band in sample.bands])
    gain: Array = np.ones(len(scales), np.float32)
    # Only the main bands decide what is stable, so that further bands change nothing in these.
    deciding = np.isin(sample.bands, main_bands(sample.bands))
    stable = _green_on_both_dates(sample)
    difference = sample.later - sample.earlier
    residual = difference - np.median(difference[:, stable], axis=1)[:, None, None]
    for round_ in range(_ROUNDS):
        progress(round_ / _ROUNDS)
        noise = robust_spread(_thinned(residual, stable)) * scales
        tolerance = np.clip(_STABLE_DEVIATIONS * noise, *_STABLE_RANGE) / scales
        agrees = sample.valid & (np.abs(residual) <= tolerance[:, None, None])[deciding].all(axis=0)
        stable = agrees if agrees.any() else stable
        if round_ in _ROUNDS_THAT_FIT_GAIN:
            gain = _texture_gain(sample, stable, cell)
            difference = sample.later - sample.earlier * gain[:, None, None]
        lattice = _smooth_lattice(difference, stable, cell)
        residual = difference - _on_sample(lattice, stable.shape, cell)
    return Normalization(gain, lattice, cell * sample.stride, (cell - 1) / 2 * sample.stride)


def _green_on_both_dates(sample: PairSample) -> Array:
    if not has_ndvi(sample.bands):
        return sample.valid
    greenness = np.minimum(
        *(
            index - np.percentile(index[sample.valid], 90)
            for index in (ndvi(sample.earlier, sample.bands), ndvi(sample.later, sample.bands))
        )
    )
    return sample.valid & (greenness >= np.percentile(greenness[sample.valid], 70))


def _thinned(image: Array, chosen: Array, most: int = 30_000) -> Array:
    positions = np.flatnonzero(chosen)
    return image.reshape(len(image), -1)[:, positions[:: -(-len(positions) // most)]]


def _cell_sums(values: Array, cell: int) -> Array:
    across = np.add.reduceat(values, np.arange(0, values.shape[-1], cell), axis=-1, dtype=np.float32)
    return np.add.reduceat(across, np.arange(0, values.shape[-2], cell), axis=-2, dtype=np.float64)


def _smooth_lattice(image: Array, stable: Array, cell: int) -> Array:
    """The local mean of the stable pixels. Where they are scarce, wider means take over."""
    sums, counts = _cell_sums(image * stable, cell), _cell_sums(stable, cell)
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
    return _pattern_gain(earlier, later, lag=2 if sample.stride == 1 else 1, most=2.0)


def _pattern_gain(earlier: Array, later: Array, *, lag: int, most: float) -> Array:
    """How much stronger the ground's own pattern is in the later of two centred images.

    Products of pixels a little apart leave out sensor noise, which would bias a regression. The
    gain fades to 1 where the two dates share no pattern.
    """

    def covariance(first: Array, second: Array) -> Array:
        return (first[..., lag:] * second[..., :-lag]).sum(axis=(1, 2), dtype=np.float64)

    own_earlier = np.maximum(covariance(earlier, earlier), 1e-12)
    own_later = np.maximum(covariance(later, later), 1e-12)
    shared = (covariance(earlier, later) + covariance(later, earlier)) / 2
    coherence = np.clip(shared / np.sqrt(own_earlier * own_later), 0, 1)
    # A pattern that is mostly noise gives ratios of sums near zero, which mean nothing.
    power = np.square(earlier).sum(axis=(1, 2), dtype=np.float64) + 1e-12
    trust = coherence**2 * np.clip(own_earlier / power / 0.2, 0, 1) ** 2
    return (np.clip(np.sqrt(own_later / own_earlier), 1 / most, most) ** trust).astype(np.float32)

"""Bringing the earlier image to the radiometry of the later one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, LazyArray, Sliceable, Window, valid_pixels
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.scene import Scene
from ..base.scratch import scratch_array
from ..base.statistics import robust_deviation
from ..base.surface import surface

_SAMPLE_SIZE = 400_000
_LEVEL_ROUNDS = 6
_STABLE_DEVIATIONS = 3.0


class NothingInCommon(UserError):
    """No pixel can be compared between two dates."""


@dataclass(frozen=True)
class Normalization:
    """A normalisation, `earlier * gain + offset`, with `gain` as `(bands,)` and `offset` in the later image's units.

    `offset` is a `(bands, rows, columns)` lattice, which `spacing` and `first` place in pixels: see `surface`.
    """

    gain: Array
    offset: Array
    spacing: float = 1.0
    first: float = 0.0

    @classmethod
    def linear(cls, gain: Array, offset: Array) -> Normalization:
        """A normalisation with one gain and one offset for each band, the same all over the scene."""
        return cls(np.asarray(gain), np.asarray(offset)[:, None, None])

    def apply(self, earlier: Scene) -> Scene:
        """The earlier scene in the radiometry of the later, computed as it is read. It needs the fitted bands."""
        gain = self.gain.astype(np.float32)[:, None, None]
        offset = surface(self.offset.astype(np.float32), earlier.shape, self.spacing, self.first)
        return earlier.derive(lambda image, shift: np.add(shift, image * gain, out=shift), offset)


@dataclass(frozen=True)
class PairSample:
    """Every `stride`-th pixel of two images with the same bands; zero where not `valid`."""

    earlier: Array
    later: Array
    valid: Array
    stride: int
    bands: tuple[str, ...]
    unusable: Sliceable
    """The full-resolution map of where either image has no value."""

    def pixels(self, most: int) -> Array:
        """`(2 * bands, n)` valid pixels, evenly thinned to at most `most`, the earlier date's bands first."""
        return np.concatenate([thinned(self.earlier, self.valid, most), thinned(self.later, self.valid, most)])


def sample_pair(earlier: Scene, later: Scene, progress: Progress = SILENT) -> PairSample:
    """Read two scenes with the same grid and bands once, and keep a regular grid of up to about 400,000 pixels.

    Raises `NothingInCommon` if no sampled pixel has values on both dates.
    """
    stride = stride_for(earlier.shape, _SAMPLE_SIZE)
    unusable = scratch_array(earlier.shape, bool)

    def sampled(scene: Scene, step: Progress) -> Array:
        def read_and_note_gaps(window: Window) -> Array:
            values = scene.pixels[window.index]
            if np.isnan(values.min()):
                unusable[window.index] |= ~valid_pixels(values)
            return np.asarray(values)

        return decimate(LazyArray(scene.pixels.shape, np.float32, read_and_note_gaps), stride, step)

    sample = np.concatenate(list(map(sampled, (earlier, later), progress.split(1, 1))))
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
    """The normalisation of Zanotta (2014), which shifts each band so that its mean difference is zero."""
    shift = (sample.later - sample.earlier)[:, sample.valid].mean(axis=1, dtype=np.float64)
    return Normalization.linear(np.ones_like(shift), shift)


def match_levels(sample: PairSample) -> Normalization:
    """Fit one gain and offset for each band, on the pixels that agree with them. It needs no vegetation."""
    stable = sample.valid
    for _ in range(_LEVEL_ROUNDS):
        earlier, later = (
            (image - image[:, stable].mean(axis=1)[:, None, None]) * stable for image in (sample.earlier, sample.later)
        )
        gain = pattern_gain(earlier, later, lag=1, most=np.inf)
        residual = sample.later - sample.earlier * gain[:, None, None]
        sampled = thinned(residual, sample.valid)
        tolerance = _STABLE_DEVIATIONS * robust_deviation(sampled) + 1e-6 * np.abs(sampled).max(axis=1)
        distance = np.abs(residual - np.median(sampled, axis=1)[:, None, None])
        agrees = sample.valid & (distance <= tolerance[:, None, None]).all(axis=0)
        stable = agrees if agrees.any() else stable
    return Normalization.linear(gain, np.median(thinned(residual, stable), axis=1))


def thinned(image: Array, chosen: Array, most: int = 30_000) -> Array:
    """At most `most` evenly spaced pixels of an image, as `(bands, n)`, from where the map `chosen` is set."""
    positions = np.flatnonzero(chosen)
    return image.reshape(len(image), -1)[:, positions[:: -(-len(positions) // most)]]


def pattern_gain(earlier: Array, later: Array, *, lag: int, most: float) -> Array:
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

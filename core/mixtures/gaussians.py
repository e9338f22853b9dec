"""Two Gaussians, "no change" and "change", fitted to a difference image by EM (Zanotta 2010, 3.5-3.7)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg, special

from ..base.arrays import Array, Sliceable, per_pixel, valid_pixels
from ..base.blending import ramp
from ..base.compiled import kernel
from ..base.errors import nothing_to_analyse
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, local_means, stride_for
from ..base.scene import Scene
from ..base.statistics import robust_deviation
from ..base.tiles import in_parallel
from ..change.doubts import has_pattern, no_clear_gap, too_much_change

_SAMPLE_SIZE = 250_000
_CHUNK = 32_768
_FIRST_PRIOR = 0.1
_VARIANCE_RATIOS = (2.0, 5.0)
"""The change class's variance about the other's mean, in that one's variances, from no trust to full."""
_COHERENCES = (0.1, 0.35)
_ABRUPTNESS = (0.25, 0.45)
_RIM_PIXELS = 6
_CLEAR_TRUST = 0.9
_DISTRUST_ODDS = 3.0
"""The log odds that count against change when the mixture is half trusted."""
_ON_ZERO_ODDS = 4.0
_MOST_ROUNDS = 300
_ROUNDING_NOISE = 0.7
"""The least standard deviation of whole-number data. It keeps a class from shrinking onto one value."""
_SETTLED = 1e-6
"""The gain in log-likelihood per pixel under which EM stops."""


@dataclass(frozen=True)
class Mixture:
    """A mixture of two Gaussians, in which class 0 is no change and class 1 is change.

    `priors` is `(2,)`, `means` is `(2, bands)` and `covariances` is `(2, bands, bands)`, in the data's units.
    """

    priors: Array
    means: Array
    covariances: Array
    log_likelihoods: tuple[float, ...] = ()
    """The log-likelihood per pixel, round by round."""

    def log_densities(self, values: Array) -> Array:
        """The `(2, ...)` logs of prior times density at `(bands, ...)` values."""
        whiteners, constants = self.whitened()
        centred = values[None] - self.means.reshape(*self.means.shape, *[1] * (values.ndim - 1)).astype(values.dtype)
        squares = np.square(np.einsum("cab,cb...->ca...", whiteners.astype(values.dtype), centred)).sum(axis=1)
        return constants.reshape(2, *[1] * (values.ndim - 1)).astype(values.dtype) - squares / 2

    def membership(self, values: Array, penalty: float = 0.0) -> Array:
        """The posterior probability of change (eq. 3.6 and 3.7) at `(bands, ...)` values, without the band axis.

        `penalty` is taken off its log odds.
        """
        stable, changed = self.log_densities(values)
        return special.expit(changed - stable - penalty)

    def whitened(self) -> tuple[Array, Array]:
        """Each class's lower-triangular whitening matrix, and its log of prior over normaliser."""
        whiteners = np.linalg.inv(np.linalg.cholesky(self.covariances))
        log_scale = np.log(np.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
        return whiteners, np.log(self.priors) + log_scale - self.means.shape[1] / 2 * np.log(2 * np.pi)


@dataclass(frozen=True)
class FuzzyChange:
    """A map of each pixel's membership of change, and the mixture that gave it."""

    membership: Sliceable
    """The membership from 0 to 1, NaN where not analysed. All 0 when there is no `mixture`."""
    mixture: Mixture | None
    """The fitted mixture, or None when the differences are only noise."""
    sample: Array
    """`(bands, n)` differences, for drawing."""
    doubts: tuple[Doubt, ...] = ()
    is_trusted: bool = False
    """Whether the two classes stand clearly apart. If not, the membership is held back."""


def change_membership(difference: Scene, least_deviation: float = 0.0, progress: Progress = SILENT) -> FuzzyChange:
    """Fit the mixture to a sample of a difference image, and give each pixel its probability of change.

    `least_deviation` is the noise that the data must have, in its units; it keeps a class from shrinking onto exact
    zeros, and more widens the narrower class. Raises `UserError` if no sampled pixel is valid.
    """
    sampling, fitting = progress.split(1, 2)
    stride = stride_for(difference.shape, _SAMPLE_SIZE)
    grid = decimate(difference.pixels, stride, sampling)
    sample = grid[:, valid_pixels(grid)].astype(float)
    if sample.size == 0:
        raise nothing_to_analyse(difference.name)
    mixture = fit_mixture(sample, least_deviation, fitting) if np.ptp(sample, axis=1).any() else None
    trust = min(_trust(mixture, sample, grid), ramp(_abruptness(mixture, grid, stride), *_ABRUPTNESS)) if mixture else 0
    if mixture is None or trust == 0:
        empty = per_pixel(lambda image: np.where(valid_pixels(image), 0, np.nan), difference.pixels, dtype=np.float32)
        if any(np.nanstd(band) > least_deviation / 2 and has_pattern(band, stride) for band in grid):
            return FuzzyChange(empty, None, sample, (no_clear_gap(0),))
        progress.info("No change was found: the differences are only noise.")
        return FuzzyChange(empty, None, sample)
    progress.info(
        "EM settled after {rounds:# round|# rounds}, with {share:.1%} of the pixels in the change class.",
        rounds=len(mixture.log_likelihoods),
        share=mixture.priors[1],
    )
    # The less the classes are trusted, the more evidence a pixel needs, so the map fades out from its faintest parts.
    membership = partial(mixture.membership, penalty=_DISTRUST_ODDS * (1 / trust - 1))
    share = float(np.mean(membership(sample) > 0.5))
    is_trusted = bool(trust >= _CLEAR_TRUST)
    doubts = too_much_change(share) + (() if is_trusted else (no_clear_gap(share),))
    return FuzzyChange(per_pixel(membership, difference.pixels, dtype=np.float32), mixture, sample, doubts, is_trusted)


def one_sided(fit: FuzzyChange, difference: Scene, sign: int) -> FuzzyChange:
    """The fit with only the change that lowers (-1) or raises (1) the first band."""
    unchanged_mean = fit.mixture.means[0, 0] if fit.mixture else 0
    kept = per_pixel(
        lambda membership, image: membership * (sign * (image[0] - unchanged_mean) > 0),
        fit.membership,
        difference.pixels,
        dtype=np.float32,
    )
    return replace(fit, membership=kept)


def first_guess(sample: Array) -> Mixture:
    """A first mixture: change has all the data's covariance; no change lies at zero, with its least eigenvalue.

    This is where EM starts (3.5) for `(bands, n)` differences. Change has a prior of 0.1.
    """
    covariance = np.atleast_2d(np.cov(sample, bias=True))
    variances = np.linalg.eigvalsh(covariance)
    if len(sample) > 1:
        smallest = variances[variances > 1e-9 * variances[-1]][0]
    else:  # One band has no smaller eigenvalue, so its robust variance stands in.
        smallest = min(robust_deviation(sample[0]) ** 2, variances[0] / 2)
    # Between images that were not normalised no pixel lies near zero, and the class would start empty.
    near_zero = np.square(sample).sum(axis=0) < 4 * len(sample) * smallest
    centre = np.zeros(len(sample)) if near_zero.mean() > 0.02 else np.median(sample, axis=1)
    priors, means = np.array([1 - _FIRST_PRIOR, _FIRST_PRIOR]), np.array([centre, sample.mean(axis=1)])
    return Mixture(priors, means, np.array([smallest * np.eye(len(sample)), covariance]))


def fit_mixture(sample: Array, least_deviation: float = 0.0, progress: Progress = SILENT) -> Mixture:
    """Fit the mixture to `(bands, n)` differences by EM (3.6, eq. 3.1 to 3.4), until the likelihood settles.

    No class gets a standard deviation under `least_deviation`, in the data's units, in any direction.
    """
    rounding = _ROUNDING_NOISE if (sample == np.rint(sample)).all() else 0
    floor = max(least_deviation**2, rounding**2, 1e-6 * float(sample.var(axis=1).max()))
    chunks = [np.ascontiguousarray(sample[:, start : start + _CHUNK]) for start in range(0, sample.shape[1], _CHUNK)]
    guess = first_guess(sample)
    mixture, history = Mixture(guess.priors, guess.means, _floored(guess.covariances, floor)), [-np.inf]
    everything = np.pad(sample, ((1, 0), (0, 0)), constant_values=1)
    all_moments = np.einsum("an,bn->ab", everything, everything)
    for round_ in range(_MOST_ROUNDS):
        progress(1 - 0.97**round_)
        parts = list(in_parallel(partial(_expectation_step, mixture), chunks, progress.still()))
        changed = np.sum([moments for moments, _ in parts], axis=0)
        history.append(sum(likelihood for _, likelihood in parts) / sample.shape[1])
        moments = np.array([all_moments - changed, changed])
        counts = moments[:, 0, 0]
        if history[-1] - history[-2] < _SETTLED or counts.min() < 1:
            break
        means = moments[:, 0, 1:] / counts[:, None]
        covariances = moments[:, 1:, 1:] / counts[:, None, None] - means[:, :, None] * means[:, None, :]
        mixture = Mixture(counts / counts.sum(), means, _floored(covariances, floor))
    order = [1, 0] if _are_swapped(mixture) else [0, 1]
    return Mixture(mixture.priors[order], mixture.means[order], mixture.covariances[order], tuple(history[1:]))


def _are_swapped(mixture: Mixture) -> bool:
    """Whether class 1 is really no change, the class with the taller peak. Lying alone on zero counts as height."""
    whiteners, peaks = mixture.whitened()
    from_zero = np.linalg.norm(np.einsum("cab,cb->ca", whiteners, mixture.means), axis=1)
    on_zero = [ramp(own, 1.0, 0.2) * ramp(other, 1.0, 2.0) for own, other in (from_zero, from_zero[::-1])]
    return bool(np.argmax(peaks + _ON_ZERO_ODDS * np.array(on_zero)))


def _floored(covariances: Array, floor: float) -> Array:
    variances, axes = np.linalg.eigh(covariances)
    return np.einsum("cab,cb,cdb->cad", axes, np.maximum(variances, floor), axes)


def _expectation_step(mixture: Mixture, values: Array) -> tuple[Array, float]:
    """The change class's moments of (1, values), and the log-likelihood."""
    whiteners, constants = mixture.whitened()
    stable, changed = (_log_density(values, mixture.means[kind], whiteners[kind], constants[kind]) for kind in (0, 1))
    odds = np.exp(-np.abs(changed - stable))
    likelihood = np.maximum(stable, changed).sum() + np.log(1 + odds).sum()
    return _moments(values, np.where(changed > stable, 1, odds) / (1 + odds)), float(likelihood)


@kernel
def _log_density(values: Array, mean: Array, whitener: Array, constant: float) -> Array:
    density, whitened = np.full(values.shape[1], constant), np.empty(values.shape[1])
    for axis in range(len(mean)):
        whitened[:] = 0
        for band in range(axis + 1):
            weight, centre, row = whitener[axis, band], mean[band], values[band]
            for pixel in range(len(row)):
                whitened[pixel] += weight * (row[pixel] - centre)
        for pixel in range(len(density)):
            density[pixel] -= 0.5 * whitened[pixel] ** 2
    return density


def _moments(values: Array, weights: Array) -> Array:
    weighted = values * weights
    moments = np.empty((len(values) + 1,) * 2)
    moments[0, 0], moments[1:, 1:] = weights.sum(), np.einsum("an,bn->ab", weighted, values)
    moments[0, 1:] = moments[1:, 0] = weighted.sum(axis=1)
    return moments


def _trust(mixture: Mixture, sample: Array, grid: Array) -> float:
    """How far EM's two classes are real: from 0, if they overlap or the wider is scattered speckle, to 1."""
    offset = mixture.means[1] - mixture.means[0]
    ratio = linalg.eigvalsh(mixture.covariances[1] + np.outer(offset, offset), mixture.covariances[0])[-1]
    from_stable, from_changed = (np.sqrt(offset @ np.linalg.solve(own, offset)) for own in mixture.covariances)
    # A narrow minority in the middle of a wide majority is the quiet part of one noise.
    is_second_class = max(ramp(mixture.priors[1], 0.6, 0.4), ramp(from_changed, 0.2, 0.5))
    is_not_speckle = max(
        ramp(from_stable, 1.5, 3),
        ramp(np.sqrt(ratio), 6, 9),
        ramp(_neighbour_correlation(mixture.membership(grid)), *_COHERENCES),
    )
    is_better = ramp(_gain_over_one_class(mixture, sample), 1, 3)
    return min(ramp(ratio, *_VARIANCE_RATIOS), is_better, is_second_class, is_not_speckle)


def _abruptness(mixture: Mixture, grid: Array, stride: int) -> float:
    """How much of the contrast between the classes is there at their border: about 1 for a step, little for haze."""
    valid, lag = valid_pixels(grid), -(-_RIM_PIXELS // stride)
    stable, changed = mixture.log_densities(grid)
    distance = np.sqrt(np.maximum(mixture.whitened()[1][0] - stable, 0))
    inside = local_means((changed > stable)[None].astype(np.float32), valid, lag / 3)[0] > 0.5
    side = np.where(valid, inside, np.nan)
    crossings, rises = (
        np.append(values[lag:] - values[:-lag], values[:, lag:] - values[:, :-lag]) for values in (side, distance)
    )
    crosses = np.abs(crossings) == 1
    if not crosses.any():
        return 1.0
    contrast = np.median(distance[side == 1]) - np.median(distance[side == 0])
    return float((crossings * rises)[crosses].mean() / max(contrast, 1e-12))


def _gain_over_one_class(mixture: Mixture, sample: Array) -> float:
    """The gain in log-likelihood over one Gaussian, as a multiple of what the Bayesian information criterion asks."""
    bands, count = sample.shape
    variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(sample, bias=True)))
    floored = np.maximum(variances, np.linalg.eigvalsh(mixture.covariances).min())
    one_class = -0.5 * (np.log(2 * np.pi * floored) + variances / floored).sum()
    extra_parameters = 1 + bands + bands * (bands + 1) / 2
    return float((mixture.log_likelihoods[-1] - one_class) * count / (extra_parameters * np.log(count) / 2))


def _neighbour_correlation(values: Array) -> float:
    centred = np.nan_to_num(values - np.nanmean(values))
    return float((centred[:, 1:] * centred[:, :-1]).sum() / max(np.square(centred).sum(), 1e-12))

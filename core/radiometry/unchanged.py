"""What unchanged ground does between two dates: a gain and an offset for each band, and the noise left over.

It is the reweighting of IR-MAD (Nielsen 2007), with each band held to itself. Canonical correlation is free to mix
bands, and where much has changed it finds a mixture in which the change does not show.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..base.arrays import Array
from ..base.progress import SILENT, Progress
from ..base.sampling import local_means
from ..base.statistics import MAD_TO_DEVIATION, robust_deviation, weighted_median, weighted_quantile
from .normalize import PairSample

_MOST_PIXELS = 40_000
_SAME_VALUE_VOTES = 8.0
"""Extra votes for a pixel that has the same value on both dates. They let unchanged ground win as a minority."""
_PLAIN_VOTES = 0.1
"""The weight of plain ground: enough for water to hold the dark end of the line, too little to set the noise."""
_LEAST_NOISE = 1e-3
"""The least noise, as a share of a band's standard deviation."""
_PLAIN_CELLS = 2.0
_PLAIN_SHARE = 0.25
"""The roughness under which ground is plain, as a share of that of the image's rougher ground."""
_MEAN_CELLS = 1.5
_MEAN_LAG = 4
"""The distance in cells at which two local means have little in common."""
_PRIOR_SLACK = 2.0
"""The factor that widens the first, rough fit's variance, so that it shuts out only what clearly changed."""
_OWN_SHARE = 0.02
"""The share of a band's own variance in its gain. It steadies the gain where neighbours share no pattern."""
_OFFSET_ROUNDS = 10


@dataclass(frozen=True)
class Unchanged:
    """A model of unchanged ground, on which `whitener @ (later - gain * earlier - offset)` is noise of one size.

    `gain` and `offset` are `(bands,)`, and `whitener` is `(bands, bands)`.
    """

    gain: Array
    offset: Array
    whitener: Array

    def distance(self, both: Array) -> Array:
        """The Mahalanobis distance from no change of `(2 * bands, ...)` values, the earlier date's bands first."""
        weights = np.hstack([-self.whitener * self.gain, self.whitener]).astype(both.dtype)
        shift = (self.whitener @ self.offset).astype(both.dtype).reshape(-1, *[1] * (both.ndim - 1))
        return np.sqrt(np.square(np.einsum("vb,b...->v...", weights, both) - shift).sum(axis=0))


def patterned_ground(sample: PairSample) -> Array:
    """The sample's valid cells, less those that are plain on both dates, as `(rows, columns)` booleans.

    Water, fill and saturation agree between dates far better than land can. As the measure of no change, they would
    make all the land seem changed.
    """
    is_plain = sample.valid
    for image in (sample.earlier, sample.later):
        steps = np.abs(image - np.roll(image, 1, axis=2)) * (sample.valid & np.roll(sample.valid, 1, axis=1))
        relative = (steps / (steps.mean(axis=(1, 2), keepdims=True) + np.float32(1e-30))).mean(axis=0, keepdims=True)
        roughness = local_means(relative, sample.valid, _PLAIN_CELLS)[0]
        is_plain = is_plain & (roughness < _PLAIN_SHARE * np.quantile(roughness[sample.valid], 0.8))
    return sample.valid & ~is_plain


def fit_unchanged(sample: PairSample, rounds: int, progress: Progress = SILENT) -> Unchanged:
    """Fit unchanged ground in a pair of any units. Each of the `rounds` weighs pixels by their chance of no change."""
    grid = np.concatenate([sample.earlier, sample.later])
    pixels, steps = _pixels_and_steps(grid, sample.valid, 1)
    (is_patterned,), _ = _pixels_and_steps(patterned_ground(sample)[None], sample.valid, 0)
    usable = np.maximum(is_patterned, _PLAIN_VOTES)
    least = _LEAST_NOISE * (pixels.std(axis=1) + 1e-3 * np.abs(pixels).mean(axis=1)) + 1e-30
    # Wide, faint change stands apart in local means, while in single pixels it would pass for more noise.
    means, mean_steps = _pixels_and_steps(local_means(grid, sample.valid, _MEAN_CELLS), sample.valid, _MEAN_LAG)
    votes = np.where(is_patterned, _votes(_later_minus_earlier(means), _later_minus_earlier(mean_steps)), usable)
    # Wide change swells an image's deviation, but hardly its steps from pixel to pixel.
    gain = _later_over_earlier(np.average(np.abs(steps), axis=1, weights=votes) + least)
    residual = _later_minus_earlier(means, gain).T
    residual -= weighted_median(residual, votes)
    noise = MAD_TO_DEVIATION * weighted_median(np.abs(residual), votes) + least[len(gain) :]
    prior = usable * special.chdtrc(len(gain), np.square(residual / noise).sum(axis=1) / _PRIOR_SLACK)

    neighbours = pixels - steps
    fit = _weighted_fit(pixels, neighbours, prior, least)
    for round_ in range(rounds):
        progress(round_ / rounds)
        fit = _weighted_fit(pixels, neighbours, prior * special.chdtrc(len(gain), fit.distance(pixels) ** 2), least)
    return fit


def typical_difference(differences: Array, valid: Array) -> Array:
    """The `(bands,)` difference on unchanged ground, from a `(bands, rows, columns)` grid and its `valid` cells."""
    values, steps = _pixels_and_steps(local_means(differences, valid, _MEAN_CELLS), valid, _MEAN_LAG)
    # Untagged fill agrees perfectly, and says nothing of the rest.
    usable = np.where(steps.any(axis=0), 1, 1e-3)
    votes = usable * _votes(values, steps)
    typical = weighted_median(values.T, votes)
    for _ in range(_OFFSET_ROUNDS):
        # Narrower than the noise, so that the centre climbs onto one class and does not rest between two.
        gaps = np.sqrt(np.square(values.T - typical).mean(axis=1))
        width = 2 * weighted_quantile(gaps, votes, 0.25) + 1e-12
        typical = np.average(values, axis=1, weights=usable * np.exp(-np.square(gaps / width) / 2) + 1e-300)
    return typical


def _weighted_fit(both: Array, neighbours: Array, weights: Array, least: Array) -> Unchanged:
    shares = (weights + 1e-300) / (weights + 1e-300).sum()
    centre = np.einsum("bn,n->b", both, shares)
    centred = both - centre[:, None]
    own, shared = (np.einsum("bn,bn,n->b", centred, other, shares) for other in (centred, neighbours - centre[:, None]))
    # Neighbours share the ground's pattern but not the noise, which would pass for gain on the noisier date.
    gain = _later_over_earlier(np.sqrt(shared.clip(0) + _OWN_SHARE * own) + least)
    scale = np.split(np.sqrt(own) + least, 2)[1]
    residual = _later_minus_earlier(centred, gain) / scale[:, None]
    variances, axes = np.linalg.eigh(np.einsum("an,bn->ab", residual * shares, residual))
    whitener = (axes / np.sqrt(variances.clip(0) + _LEAST_NOISE**2)).T / scale
    return Unchanged(gain, _later_minus_earlier(centre[:, None], gain)[:, 0], whitener)


def _pixels_and_steps(grid: Array, valid: Array, lag: int) -> tuple[Array, Array]:
    """`(bands, n)` valid cells, and the step to each from the valid one that lies `lag` before it."""
    positions = np.flatnonzero(valid)
    stride = -(-len(positions) // _MOST_PIXELS)
    flat = grid.reshape(len(grid), -1)
    pixels = flat[:, positions[::stride]].astype(float)
    return pixels, pixels - flat[:, np.roll(positions, lag)[::stride]]


def _later_minus_earlier(both: Array, gain: Array | None = None) -> Array:
    earlier, later = np.split(both, 2)
    return later - (earlier if gain is None else gain[:, None] * earlier)


def _votes(differences: Array, steps: Array) -> Array:
    noise = robust_deviation(steps) / np.sqrt(2) + 1e-12
    return 1 + _SAME_VALUE_VOTES * np.exp(-np.square(differences / noise[:, None]).mean(axis=0) / 2)


def _later_over_earlier(both: Array) -> Array:
    earlier, later = np.split(both, 2)
    return later / earlier

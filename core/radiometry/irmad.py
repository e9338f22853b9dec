"""Iteratively reweighted multivariate alteration detection (IR-MAD; Nielsen 2007).

Canonical correlation finds the combinations of bands that agree best between two dates. What they
still differ by is change, whatever gain, offset or mixing of bands lies between the images.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ..base.arrays import Array
from ..base.progress import SILENT, Progress

_MOST_ROUNDS = 30
_SETTLED = 1e-3
_RIDGE = 1e-7
_HIGHEST_CORRELATION = 1 - 1e-6


@dataclass(frozen=True)
class Alteration:
    """A fitted MAD transform. Its variates, `weights @ (both dates - centre)`, have unit variance if unchanged."""

    weights: Array
    centre: Array
    correlations: Array

    def variates(self, both: Array) -> Array:
        """The `(bands, ...)` MAD variates of `(2 * bands, ...)` values, the earlier date's bands first."""
        weights = self.weights.astype(both.dtype)
        shift = (self.weights @ self.centre).astype(both.dtype).reshape(-1, *[1] * (both.ndim - 1))
        return np.einsum("vb,b...->v...", weights, both) - shift

    def no_change_probability(self, both: Array) -> Array:
        """Each pixel's chance, from 0 to 1, that unchanged ground has variates at least as large.

        The sum of their squares is high on change, and about chi-square where there is none.
        """
        return special.chdtrc(len(self.weights), np.square(self.variates(both)).sum(axis=0))


def fit_alteration(both: Array, progress: Progress = SILENT) -> Alteration:
    """Fit `(2 * bands, n)` valid pixels in any units, the earlier date's bands first.

    One round is plain MAD. Each further one weighs pixels by their no-change probability, which narrows the
    unchanged class, until the correlations settle.
    """
    both = both.astype(np.float64)
    fit = _weighted_fit(both, np.ones(both.shape[1]))
    for round_ in range(1, _MOST_ROUNDS):
        progress(round_ / _MOST_ROUNDS)
        previous, fit = fit, _weighted_fit(both, fit.no_change_probability(both))
        if np.abs(fit.correlations - previous.correlations).max() < _SETTLED:
            break
    return fit


def _weighted_fit(both: Array, weights: Array) -> Alteration:
    bands = len(both) // 2
    shares = (weights + 1e-300) / (weights + 1e-300).sum()
    centre = np.einsum("bn,n->b", both, shares)
    centred = both - centre[:, None]
    covariance = np.einsum("an,bn->ab", centred * shares, centred)
    # The ridge lets constant and duplicate bands through.
    covariance += np.diag(_RIDGE * np.diag(covariance) + 1e-15 * np.trace(covariance) + 1e-30)
    whiten_earlier, whiten_later = (
        linalg.inv(linalg.cholesky(block, lower=True))
        for block in (covariance[:bands, :bands], covariance[bands:, bands:])
    )
    left, correlations, right = linalg.svd(whiten_earlier @ covariance[:bands, bands:] @ whiten_later.T)
    correlations = np.minimum(correlations, _HIGHEST_CORRELATION)
    differences = np.hstack([-left.T @ whiten_earlier, right @ whiten_later])
    return Alteration(differences / np.sqrt(2 * (1 - correlations))[:, None], centre, correlations)

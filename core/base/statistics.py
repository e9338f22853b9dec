"""Small robust and weighted estimators."""

from __future__ import annotations

import numpy as np
from scipy import special

from .arrays import Array

_MOST_SORTED = 5000
MAD_TO_DEVIATION = 1.4826
"""A normal distribution's standard deviation over its median absolute deviation."""


def weighted_quantile(values: Array, weights: Array, share: float) -> float:
    """The value under which `share` of the total weight lies."""
    wanted = None
    if len(values) > _MOST_SORTED and share > 0 and weights.any():
        # Only the bin that holds the answer need be sorted. A float's leading bits, so flipped, rise with it.
        bits = np.fmin(values, np.inf).astype(np.float32).view(np.int32)
        bins = ((bits ^ ((bits >> 31) & 0x7FFFFFFF)) >> 16) + 2**15
        running = np.cumsum(np.bincount(bins, weights))
        found = int(np.searchsorted(running, share * running[-1]))
        wanted = share * running[-1] - (running[found - 1] if found else 0)
        values, weights = values[bins == found], weights[bins == found]
    order = np.argsort(values)
    total = np.cumsum(weights[order], dtype=np.float64)
    return float(values[order[np.searchsorted(total, share * total[-1] if wanted is None else min(wanted, total[-1]))]])


def weighted_median(rows: Array, weights: Array) -> Array:
    """The `(k,)` medians of the columns of `(n, k)` rows that have `(n,)` weights."""
    return np.array([weighted_quantile(column, weights, 0.5) for column in rows.T])


def robust_deviation(values: Array) -> Array:
    """A standard deviation along the last axis that outliers do not inflate: the scaled median absolute deviation."""
    deviations = np.abs(values - np.median(values, axis=-1, keepdims=True))
    return MAD_TO_DEVIATION * np.median(deviations, axis=-1)


def principal_axes(rows: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """Variances in falling order, and their unit axes as columns, of `(n, k)` rows."""
    centred = rows - np.average(rows, axis=0, weights=weights)
    shares = np.full(len(rows), 1 / len(rows)) if weights is None else weights / weights.sum()
    variances, axes = np.linalg.eigh(np.einsum("n,ni,nj->ij", shares, centred, centred))
    return np.maximum(variances[::-1], 0), axes[:, ::-1]


def deviation_about_zero(values: Array, weights: Array | None = None) -> float:
    """The standard deviation of noise that is centred on zero, however much change lies on one side of it."""
    weights = np.ones(len(values)) if weights is None else weights
    if not weights.any():
        return 0.0
    # The smaller side is all noise, and holds half of it.
    noise_share = 2 * min(weights[values <= 0].sum(), weights[values >= 0].sum()) / weights.sum()
    return MAD_TO_DEVIATION * weighted_quantile(np.abs(values), weights, min(noise_share, 1.0) / 2)


def squared_t_quantile(freedom: Array, share: float) -> Array:
    """The square of the quantile of Student's t, for each of the degrees of `freedom`."""
    # In older scipy, such as 1.10, `stdtrit` has static state, and hangs when two threads call it.
    beta = np.minimum(special.betaincinv(0.5, freedom / 2, abs(2 * share - 1)), 1 - 1e-15)
    return freedom * beta / (1 - beta)

"""Telling two classes apart by one number: Fisher's criterion and the linear SVM."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..base.arrays import Array


def fisher_criterion(values: Array, changed: Array) -> float:
    """The squared distance between the class means over the sum of their variances (eq. 2).

    The equation is Castro Filho and Stelle's. `values` and the booleans `changed` are `(n,)`. More is better apart.
    """
    one, other = values[changed], values[~changed]
    return float((one.mean() - other.mean()) ** 2 / max(one.var() + other.var(), 1e-30))


@dataclass(frozen=True)
class LinearSvm:
    """A linear classifier of one number: change is where `weight * value + bias` is positive."""

    weight: float
    bias: float

    def margin(self, values: Array) -> Array:
        """The signed margin of each value: positive on the side of change, and 1 or -1 at the margin's edges."""
        return self.weight * values + self.bias


def fit_svm(values: Array, changed: Array, penalty: float = 100.0) -> LinearSvm:
    """Fit a linear SVM to one number, by minimising w^2 / 2 + C x (the sum of hinge losses).

    In one dimension the best bias for a given weight is an order statistic, which leaves a convex search over the
    weight alone. `values` and the booleans `changed` are `(n,)`, and both classes must occur. A larger `penalty`
    (C) narrows the margin to fit the samples more closely.
    """
    values, signs, positives = values.astype(float), np.where(changed, 1.0, -1.0), int(changed.sum())

    def with_best_bias(weight: float) -> LinearSvm:
        kinks = np.partition(signs - weight * values, [positives - 1, positives])
        return LinearSvm(weight, float(kinks[positives - 1 : positives + 1].mean()))

    def cost(weight: float) -> float:
        return float(weight**2 / 2 + penalty * np.maximum(1 - signs * with_best_bias(weight).margin(values), 0).sum())

    # Searching on a logarithmic scale finds small weights as exactly as large ones.
    unit = 1e-6 / max(float(values.std()), 1e-30)
    widest = float(np.arcsinh(np.sqrt(2 * cost(0)) / unit))
    found = optimize.minimize_scalar(
        lambda step: cost(unit * np.sinh(step)), bounds=(-widest, widest), method="bounded", options={"xatol": 1e-9}
    )
    return with_best_bias(float(unit * np.sinh(found.x)))


def evened(values: Array, changed: Array) -> tuple[Array, Array]:
    """The `(n,)` values and their booleans `changed`, with the larger class thinned evenly to the size of the other."""
    classes = values[~changed], values[changed]
    count = min(map(len, classes))
    shares = (np.arange(count) + 0.5) / count
    kept = [np.sort(own)[(shares * len(own)).astype(int)] for own in classes]
    return np.concatenate(kept), np.repeat([False, True], count)

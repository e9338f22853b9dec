"""Stratified sampling and its estimators of area and accuracy (Olofsson et al. 2014)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.tiles import in_parallel, map_tiles, tiles


class Interval(NamedTuple):
    """A confidence interval: `value` plus or minus `margin`."""

    value: Array
    margin: Array


@dataclass(frozen=True)
class Estimates:
    """Estimated areas, in the mapped areas' unit, and accuracies from 0 to 1. All but the overall are by class."""

    areas: Interval
    users_accuracy: Interval
    producers_accuracy: Interval
    overall_accuracy: Interval


def sample_sizes(
    areas: Array, expected_accuracy: Array, standard_error: float, fewest: int, total: int | None = None
) -> Array:
    """Points for each stratum: in proportion to area, but at least `fewest`, which rare classes need.

    Without `total`, eq. 13 gives the number that reaches `standard_error` in the overall accuracy. `areas` and
    `expected_accuracy` (the user's, 0 to 1) are `(strata,)`. Halving the error takes four times the points. With
    `total`, the sizes add up to it, and `fewest` gives way if it must.
    """
    shares = areas / areas.sum()
    if total is None:
        deviation = shares @ np.sqrt(expected_accuracy * (1 - expected_accuracy))
        return np.maximum(np.ceil(shares * (deviation / standard_error) ** 2), fewest).astype(int)
    fewest = min(fewest, total // len(areas))
    extra = np.maximum(shares * total - fewest, 0)
    running = np.rint(np.cumsum(extra) / max(extra.sum(), 1e-12) * (total - fewest * len(areas)))
    return fewest + np.diff(running, prepend=0).astype(int)


def draw_pixels(
    strata: Sliceable, values: Sequence[float], sizes: Array, seed: int, progress: Progress = SILENT
) -> Array:
    """Draw a stratified sample: `(n, 3)` rows of stratum, row and column, without repeats and in random order.

    Every pixel of a stratum is equally likely. A stratum with fewer pixels than asked for is taken whole. Stratum i
    is where the map `strata` holds `values[i]`, and gets `sizes[i]` pixels.
    """
    counting, picking = progress.split(1, 1)

    def count_pixels(window: Window) -> Array:
        return (strata[window.index][..., None] == np.array(values)).sum(axis=(0, 1))

    counts = np.array(list(map_tiles(count_pixels, strata.shape, counting)))
    generator, ends = np.random.default_rng(seed), np.cumsum(counts, axis=0)
    ranks = [generator.choice(total, min(total, size), replace=False) for total, size in zip(ends[-1], sizes)]

    def pick(numbered: tuple[int, Window]) -> list[tuple[int, int, int]]:
        number, window = numbered
        own = [
            chosen[(chosen >= end - count) & (chosen < end)] - (end - count)
            for chosen, end, count in zip(ranks, ends[number], counts[number])
        ]
        tile = strata[window.index] if any(map(len, own)) else np.empty((0, 0))
        places = (np.argwhere(tile == value)[chosen] for value, chosen in zip(values, own))
        return [
            (stratum, row + window.top, column + window.left)
            for stratum, found in enumerate(places)
            for row, column in found
        ]

    picked = [row for rows in in_parallel(pick, list(enumerate(tiles(strata.shape))), picking) for row in rows]
    return generator.permutation(np.array(picked))


def estimate(counts: Array, mapped_areas: Array, confidence: float = 0.95) -> Estimates:
    """Estimate areas and accuracies (eq. 1 to 11) from counts with map classes in rows and true ones in columns.

    A class that only the reference has is a row of zeros, with no mapped area. `mapped_areas` is `(classes,)`, in
    any unit. A higher `confidence` widens the margins.
    """
    sizes, weights = counts.sum(axis=1, keepdims=True), mapped_areas[:, None]
    shares = counts / np.maximum(sizes, 1)
    variances = weights**2 * shares * (1 - shares) / np.maximum(sizes - 1, 1)
    areas, correct, own_variance = (weights * shares).sum(axis=0), np.diag(weights * shares), np.diag(variances)
    reach = special.ndtri((1 + confidence) / 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        producers = correct / areas
        producers_variance = (
            (1 - producers) ** 2 * own_variance + producers**2 * (variances.sum(axis=0) - own_variance)
        ) / areas**2
        return Estimates(
            Interval(areas, reach * np.sqrt(variances.sum(axis=0))),
            Interval(correct / mapped_areas, reach * np.sqrt(own_variance) / mapped_areas),
            Interval(producers, reach * np.sqrt(producers_variance)),
            Interval(correct.sum() / areas.sum(), reach * np.sqrt(own_variance.sum()) / areas.sum()),
        )


def unseen_area(stratum_area: float, points: int, confidence: float) -> float:
    """The most of a class that can lie in a stratum in which none of `points` met it: the exact binomial bound.

    The estimator's own margin is blind to this, since a count of zero has no variance. The bound is in the unit of
    `stratum_area`; more points lower it, and a higher `confidence` raises it.
    """
    return float(stratum_area * (1 - (1 - confidence) ** (1 / points)))

"""Stratified sampling and its estimators of area and accuracy (Olofsson et al. 2014; Stehman 2014)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.tiles import in_parallel, map_tiles, tiles

OFF_MAP = -1
_ROUNDING = 1e-12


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
    return generator.permutation(np.array(picked, int).reshape(-1, 3))


@dataclass(frozen=True)
class Sample:
    """Labelled points, as `(n,)` numbers from 0, and the `(strata,)` areas of the strata that they were drawn in."""

    strata: Array
    mapped: Array
    """Each point's class on the map, or `OFF_MAP`. The strata need not be these classes."""
    true: Array
    areas: Array
    clusters: Array
    """The same number for points that were drawn together, and so are not independent."""

    @property
    def sizes(self) -> Array:
        """The number of points in each stratum."""
        return np.bincount(self.strata, minlength=len(self.areas))

    @property
    def independent_sizes(self) -> Array:
        """The number of clusters that have points in each stratum."""
        return np.bincount(np.unique([self.strata, self.clusters], axis=1)[0], minlength=len(self.areas))


def estimate(sample: Sample, classes: int, confidence: float = 0.95) -> Estimates:
    """Estimate the areas and accuracies of `classes` classes on the ground of the map.

    These are Stehman's (2014) estimators, which are those of Olofsson et al. (eq. 1 to 11) where the strata are the
    map's classes. A cluster's errors are added up before they are squared. A higher `confidence` widens the margins.
    """
    strata, sizes, independent = sample.strata, np.maximum(sample.sizes, 1), sample.independent_sizes
    weights = (sample.areas / sizes)[strata]
    spread = weights * np.sqrt(independent / np.maximum(independent - 1, 1))[strata]
    reach = special.ndtri((1 + confidence) / 2)

    def total(values: Array) -> tuple[float, float]:
        errors = values - (np.bincount(strata, values) / sizes[: strata.max() + 1])[strata]
        errors[np.abs(errors) < _ROUNDING] = 0
        return float(weights @ values), float(reach * np.linalg.norm(np.bincount(sample.clusters, spread * errors)))

    def ratio(part: Array, whole: Array) -> tuple[float, float]:
        if not (area := weights @ whole):
            return np.nan, np.nan
        share = weights @ part / area
        return float(share), float(total(part - share * whole)[1] / area)

    is_on_map = sample.mapped != OFF_MAP
    mapped, true = (is_on_map & (own == np.arange(classes)[:, None]) for own in (sample.mapped, sample.true))
    return Estimates(
        Interval(*np.array([total(1.0 * own) for own in true]).T),
        Interval(*np.array(list(map(ratio, mapped & true, mapped))).T),
        Interval(*np.array(list(map(ratio, mapped & true, true))).T),
        Interval(*np.array(ratio((mapped & true).any(axis=0), is_on_map))),
    )


def sizes_for_margin(areas: Array, shares: Array, fewest: Array, margin: float, confidence: float = 0.95) -> Array:
    """The fewest points in all, with at least `fewest` in each stratum, that give one class's area this margin.

    `shares` is how much of each stratum is that class. Points go where area times deviation is largest (Neyman).
    """
    spreads = areas * np.sqrt(shares * (1 - shares))
    allowed = (margin / special.ndtri((1 + confidence) / 2)) ** 2
    is_settled = np.zeros(len(areas), bool)
    while not is_settled.all():
        left = allowed - (spreads**2 / np.maximum(fewest - 1, 1))[is_settled].sum()
        sizes = np.where(is_settled, fewest, 1 + spreads * spreads[~is_settled].sum() / left)
        if not (has_enough := ~is_settled & (sizes <= fewest)).any():
            return np.asarray(np.ceil(sizes), int)
        is_settled |= has_enough
    return fewest


def unseen_area(stratum_area: float, points: int, confidence: float) -> float:
    """The most of a class that can lie in a stratum in which none of `points` met it: the exact binomial bound.

    The estimator's own margin is blind to this, since a count of zero has no variance. The bound is in the unit of
    `stratum_area`; more points lower it, and a higher `confidence` raises it.
    """
    return float(stratum_area * (1 - (1 - confidence) ** (1 / points)))

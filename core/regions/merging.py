"""The later stages of region growing: similar regions merge, small ones are absorbed (3.3-3.4).

As in `seeding`, every region chooses before any moves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel, unsigned
from .graph import contracted_pairs, join_groups, touching_pairs

_ONE_SIDED_SIZE_RATIO = 4
"""A region this many times smaller than its choice joins it without being chosen back."""
_FAR = np.float32(1e30)
_NO_LIMIT = 2**62


@dataclass
class Regions:
    """Regions by size `(n,)`, mean `(n, bands)` and touching pairs `(m, 2)`.

    `renumbering` leads from the regions that there were at the start to the present ones.
    """

    sizes: Array
    means: Array
    pairs: Array
    renumbering: Array

    @classmethod
    def of(cls, sizes: Array, means: Array, pairs: Array) -> Regions:
        """From sizes, means and touching pairs, in which a pair may be listed more than once."""
        unchanged = np.arange(len(sizes), dtype=np.int32)
        return cls(sizes, means, contracted_pairs(pairs, unchanged, len(sizes)), unchanged)

    @classmethod
    def of_labels(cls, labels: Array, count: int, values: Array) -> Regions:
        """From a map of `count` regions (from 0, -1 outside) and its `(rows, columns, bands)` values."""
        return cls.of(*_sizes_and_means(labels, count, values), touching_pairs(labels))

    def rows(self, first: int) -> tuple[Array, ...]:
        """Sizes, means and pairs, with the regions numbered from `first`."""
        return self.sizes, self.means, self.pairs + np.int32(first)

    @classmethod
    def gathered(cls, rows: Sequence[Array], seams: Array) -> Regions:
        """One graph from the `rows` of all tiles, whose regions also touch at the `(n, 2)` `seams`."""
        sizes, means, pairs = rows
        return cls(sizes, means, np.concatenate([pairs, seams]), np.arange(len(sizes), dtype=np.int32))

    def join(self, links: Array) -> bool:
        """Merge the `(n, 2)` linked regions, and say whether there were any."""
        if len(links) == 0:
            return False
        groups, count = join_groups(len(self.sizes), links)
        self.sizes, self.means = _pooled(self.sizes, self.means, groups, count)
        self.pairs = contracted_pairs(self.pairs, groups, count)
        self.renumbering = groups.take(self.renumbering)
        return True

    def merge_similar(self, limit: float, tolerances: Array, largest: int = _NO_LIMIT) -> bool:
        """One round of merging between regions that pass both of the paper's tests.

        Their squared distance must be within `limit`, and within `tolerances[degrees of freedom] * (1/n1 + 1/n2)`,
        which is eq. 3.5 squared. No pair may exceed `largest` pixels together. Says whether any merged.
        """
        return self.join(_similar_links(self.sizes, self.means, self.pairs, limit, tolerances, largest))

    def absorb_small(self, min_size: int) -> None:
        """Regions under `min_size` join their most similar neighbour, if they have any."""
        while self.join(_small_links(self.sizes, self.means, self.pairs, min_size)):
            pass


@kernel
def _sizes_and_means(labels: Array, count: int, values: Array) -> tuple[Array, Array]:
    bands = values.shape[2]
    sizes, sums = np.zeros(count, np.int64), np.zeros((count, bands))
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            region = labels[row, column]
            if region >= 0:
                sizes[region] += 1
                for band in range(bands):
                    sums[region, band] += values[row, column, band]
    return sizes, _divided(sums, sizes)


@kernel
def _pooled(sizes: Array, means: Array, groups: Array, count: int) -> tuple[Array, Array]:
    totals, sums = np.zeros(count, np.int64), np.zeros((count, means.shape[1]))
    for region in range(len(sizes)):
        group = unsigned(groups[region])
        totals[group] += sizes[region]
        for band in range(means.shape[1]):
            sums[group, band] += np.float64(means[region, band]) * sizes[region]
    return totals, _divided(sums, totals)


@kernel
def _divided(sums: Array, sizes: Array) -> Array:
    means = np.empty(sums.shape, np.float32)
    for region in range(len(sizes)):
        share = 1.0 / sizes[region]
        for band in range(sums.shape[1]):
            means[region, band] = sums[region, band] * share
    return means


@kernel
def _nearest(sizes: Array, means: Array, pairs: Array, limit: float, tolerances: Array, largest: int) -> Array:
    """Each region's most similar neighbour among those it may merge with, or itself."""
    choice = np.empty(len(sizes), np.int32)
    least = np.empty(len(sizes), np.float32)
    for region in range(len(sizes)):
        choice[region], least[region] = region, _FAR
    for pair in range(len(pairs)):
        first, second = unsigned(pairs[pair, 0]), unsigned(pairs[pair, 1])
        squared = np.float32(0)
        for band in range(means.shape[1]):
            squared += (means[first, band] - means[second, band]) ** 2
        total = sizes[first] + sizes[second]
        tolerance = tolerances[unsigned(min(total - 2, len(tolerances) - 1))]
        alike = squared * np.float64(sizes[first]) * sizes[second] <= tolerance * total
        allowed = (squared <= limit) & alike & (total <= largest)
        # Among equals the smaller pair goes first, which keeps flat ground from growing lopsided.
        cost = squared + np.float32(1e-6) * np.float32(min(total, 1000)) if allowed else _FAR
        choice[first] = np.int32(second) if cost < least[first] else choice[first]
        choice[second] = np.int32(first) if cost < least[second] else choice[second]
        least[first], least[second] = min(least[first], cost), min(least[second], cost)
    return choice


@kernel
def _similar_links(sizes: Array, means: Array, pairs: Array, limit: float, tolerances: Array, largest: int) -> Array:
    choice = _nearest(sizes, means, pairs, limit, tolerances, largest)
    links = np.empty((len(sizes) + 1, 2), np.int32)
    count = 0
    for region in range(len(sizes)):
        other = unsigned(choice[region])
        mutual = (choice[other] == region) & (region < other)
        same = other != region
        for band in range(means.shape[1]):
            same &= means[region, band] == means[other, band]
        links[count, 0], links[count, 1] = region, other
        count += mutual | same | (sizes[other] >= _ONE_SIDED_SIZE_RATIO * sizes[region])
    return links[:count]


def _small_links(sizes: Array, means: Array, pairs: Array, min_size: int) -> Array:
    small = sizes < min_size
    candidates = pairs[small[pairs[:, 0]] | small[pairs[:, 1]]]
    choice = _nearest(sizes, means, candidates, np.inf, np.array([np.inf]), _NO_LIMIT)
    regions = np.arange(len(sizes), dtype=np.int32)
    # A small region that others are joining may be large enough next round, so it waits.
    leaving = small & (choice != regions)
    yields = (sizes < sizes[choice]) | ((sizes == sizes[choice]) & (regions < choice))
    first_to_go = leaving & (yields | ~small[choice])
    leaving = first_to_go if first_to_go.any() else leaving
    return np.column_stack([regions[leaving], choice[leaving]])

"""The later stages of region growing: similar regions merge, small ones are absorbed (3.3-3.4).

As in `seeding`, every region chooses before any moves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel, unsigned
from .graph import contracted_pairs, find_root, join_groups, touching_pairs

_ONE_SIDED_SIZE_RATIO = 4
"""The ratio of sizes from which a region joins its choice without being chosen back."""
_FAR = np.float32(1e30)
_SAME_COST = np.uint64(np.float32(0.002).view(np.uint32))
"""The bits of a cost that two regions with one mean stay under, whatever their sizes."""
_NO_LIMIT = 2**62
_FEW_SHARE = 0.01
"""The share of regions that a round must merge for the lists of pairs to be made anew, and not mended."""
_HALF, _NO_CHOICE = np.uint64(32), np.uint64(2**64 - 1)
"""The kernels pack two 32-bit numbers in one: the regions of a pair, or a choice's cost and region."""
_RECENT, _SLOT_SHIFT, _SCRAMBLE = 2**13, np.uint64(64 - 13), np.uint64(0x9E3779B97F4A7C15)
"""A hash table of pairs, small enough for the processor's cache."""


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
    def of_labels(cls, labels: Array, count: int, values: Array, tidy: bool = True) -> Regions:
        """The graph of a map of `count` regions (from 0, -1 outside) and its `(rows, columns, bands)` values.

        Unless `tidy`, pairs may be listed twice, which is quicker where regions are only a few pixels.
        """
        sizes, means = _sizes_and_means(labels, count, values, (0,) * values.shape[2])
        pairs, unchanged = touching_pairs(labels), np.arange(count, dtype=np.int32)
        return cls(sizes, means, contracted_pairs(pairs, unchanged, count) if tidy else pairs, unchanged)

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

    def merge_similar(
        self, limits: Array, tolerances: Array, rounds: int = _NO_LIMIT, largest: int = _NO_LIMIT
    ) -> None:
        """Merge regions that pass both of the paper's tests, for up to `rounds` at each of the `limits`.

        Their squared distance must be within the limit, and within `tolerances[degrees of freedom] * (1/n1 + 1/n2)`,
        which is eq. 3.5 squared. No pair may exceed `largest` pixels together.
        """
        each_band = (0,) * self.means.shape[1]
        groups, count, pairs = _merge(
            self.sizes, self.means, each_band, self.pairs, limits, rounds, tolerances, largest
        )
        self.sizes, self.means = self.sizes[:count], self.means[:count]
        self.pairs = contracted_pairs(self.pairs[:pairs], groups, count)
        self.renumbering = groups.take(self.renumbering)

    def absorb_small(self, min_size: int) -> None:
        """Join each region under `min_size` to its most similar neighbour, if it has any."""
        while self.join(_small_links(self.sizes, self.means, self.pairs, min_size)):
            pass


@kernel
def _sizes_and_means(labels: Array, count: int, values: Array, each_band: tuple[int, ...]) -> tuple[Array, Array]:
    bands = len(each_band)
    sizes, sums = np.zeros(count, np.int64), np.zeros((count, bands))
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            region = labels[row, column]
            if region >= 0:
                sizes[unsigned(region)] += 1
                for band in range(bands):
                    sums[unsigned(region), band] += values[row, column, band]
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
def _merge(
    sizes: Array,
    means: Array,
    each_band: tuple[int, ...],
    pairs: Array,
    limits: Array,
    rounds: int,
    tolerances: Array,
    largest: int,
) -> tuple[Array, int, int]:
    """Merge similar regions in place. Returns each region's group, and how many groups and pairs are left.

    A pair's distance is kept between rounds, and found anew only where one of its regions has changed.
    """
    regions = len(sizes)
    parents, best, changed = np.empty(regions, np.uint32), np.empty(regions, np.uint64), np.ones(regions, np.uint8)
    for region in range(regions):
        parents[region], best[region] = region, _NO_CHOICE
    choosers, links = np.empty(regions + 1, np.uint32), np.empty((regions + 1, 2), np.uint32)
    distances = np.zeros(len(pairs), np.float32)
    stale, near = np.empty(len(pairs) + 1, np.uint32), np.empty(len(pairs) + 1, np.uint32)
    packed, flat_means, recent = pairs.reshape(-1).view(np.uint64), means.reshape(-1), np.empty(_RECENT, np.uint64)
    left, within, linked = len(pairs), 0, 0
    for limit in limits:
        for round_ in range(rounds):
            if round_ == 0 or linked > _FEW_SHARE * regions:
                left, changing = _drop_spent(packed, distances[:left], changed, stale)
                _measure(flat_means, each_band, packed, stale[:changing], parents, distances, recent)
                within = _within(distances[:left], limit, near)
            else:
                changing = _touching_changed(packed[:left], distances, changed, stale)
                within = _unchanged(packed, changed, near[:within])
                _measure(flat_means, each_band, packed, stale[:changing], parents, distances, recent)
                for pair in stale[:changing]:
                    near[unsigned(within)] = pair
                    within += distances[pair] <= limit
            changed[:] = 0
            choosing = _choose(sizes, packed, distances, near[:within], tolerances, largest, best, choosers)
            linked = _link(sizes, means, choosers[:choosing], best, links)
            if not linked:
                break
            _unite(sizes, means, each_band, links[:linked], parents, changed)
    left, _ = _drop_spent(packed, distances[:left], changed, stale)
    groups, count = _numbered(sizes, means, parents)
    return groups, count, left


@kernel
def _has_changed(both: np.uint64, changed: Array) -> bool:
    return bool(changed[both >> _HALF] | changed[unsigned(both)])


@kernel
def _drop_spent(packed: Array, distances: Array, changed: Array, stale: Array) -> tuple[int, int]:
    """Close up the pairs that are still wanted, and list those with a changed region. Returns how many of each."""
    kept = count = 0
    for pair in range(len(distances)):
        both, distance, place = packed[pair], distances[pair], unsigned(kept)
        packed[place], distances[place], stale[unsigned(count)] = both, distance, place
        count += (distance < _FAR) & _has_changed(both, changed)
        kept += distance < _FAR
    return kept, count


@kernel
def _touching_changed(packed: Array, distances: Array, changed: Array, stale: Array) -> int:
    """The list that `_drop_spent` makes, where it is short: the pairs are then only read."""
    count = 0
    for pair in range(len(packed)):
        if _has_changed(packed[pair], changed) and distances[pair] < _FAR:
            stale[unsigned(count)] = pair
            count += 1
    return count


@kernel
def _unchanged(packed: Array, changed: Array, listed: Array) -> int:
    """Move the listed pairs without a changed region to the front, and count them."""
    count = 0
    for position in range(len(listed)):
        pair = listed[unsigned(count)] = listed[position]
        count += not _has_changed(packed[pair], changed)
    return count


@kernel
def _measure(
    means: Array,
    each_band: tuple[int, ...],
    packed: Array,
    stale: Array,
    parents: Array,
    distances: Array,
    recent: Array,
) -> None:
    """Rename the `stale` pairs after their groups, and find their distances.

    A pair within one group is spent. So is a repeat of a `recent` one; the few other repeats do no harm.
    """
    bands = np.uint64(len(each_band))
    recent[:] = 0
    for position in range(len(stale)):
        pair = stale[position]
        one, other = np.uint64(parents[packed[pair] >> _HALF]), np.uint64(parents[unsigned(packed[pair])])
        both = packed[pair] = min(one, other) << _HALF | max(one, other)
        slot, squared = (both * _SCRAMBLE) >> _SLOT_SHIFT, np.float32(0)
        for band in range(len(each_band)):
            squared += (means[one * bands + np.uint64(band)] - means[other * bands + np.uint64(band)]) ** 2
        distances[pair] = squared + _FAR * np.float32((one == other) | (recent[slot] == both))
        recent[slot] = both


@kernel
def _within(distances: Array, limit: float, near: Array) -> int:
    count = 0
    for pair in range(len(distances)):
        near[unsigned(count)] = pair
        count += distances[pair] <= limit
    return count


@kernel
def _choose(
    sizes: Array,
    packed: Array,
    distances: Array,
    near: Array,
    tolerances: Array,
    largest: int,
    best: Array,
    choosers: Array,
) -> int:
    """Each region's most similar neighbour among those it may merge with. Returns how many have one.

    `best` has the bits of the cost above the neighbour's number, so that the least is the choice.
    """
    choosing = 0
    for position in range(len(near)):
        pair = near[position]
        first, second, squared = packed[pair] >> _HALF, np.uint64(unsigned(packed[pair])), distances[pair]
        total = sizes[first] + sizes[second]
        tolerance = tolerances[unsigned(min(total - 2, len(tolerances) - 1))]
        if total > largest or squared * np.float64(sizes[first]) * sizes[second] > tolerance * total:
            continue
        # Among equals the smaller pair goes first, which keeps flat ground from growing lopsided.
        cost = np.float32(squared + np.float32(1e-6) * np.float32(min(total, 1000)))
        rank = np.uint64(cost.view(np.uint32)) << _HALF
        for own, other in ((first, second), (second, first)):
            choosers[unsigned(choosing)] = own
            choosing += best[own] == _NO_CHOICE
            best[own] = min(best[own], rank | other)
    return choosing


@kernel
def _link(sizes: Array, means: Array, choosers: Array, best: Array, links: Array) -> int:
    """Fill `links` with the choices that are acted on, and clear the choices."""
    count = 0
    for position in range(len(choosers)):
        region = choosers[position]
        other = unsigned(best[region])
        same = best[region] >> _HALF < _SAME_COST
        for band in range(means.shape[1] if same else 0):
            same &= means[region, band] == means[other, band]
        links[unsigned(count), 0], links[unsigned(count), 1] = region, other
        mutual = (unsigned(best[other]) == region) & (region < other)
        count += mutual | same | (sizes[other] >= _ONE_SIDED_SIZE_RATIO * sizes[region])
    for position in range(len(choosers)):
        best[choosers[position]] = _NO_CHOICE
    return count


@kernel
def _unite(
    sizes: Array, means: Array, each_band: tuple[int, ...], links: Array, parents: Array, changed: Array
) -> None:
    """Merge the linked regions. A group takes its first region's place, which keeps the regions in reading order."""
    for link in range(len(links)):
        one, other = find_root(parents, links[link, 0]), find_root(parents, links[link, 1])
        if one != other:
            first, second = min(one, other), max(one, other)
            share = sizes[second] / (sizes[first] + sizes[second])
            for band in range(len(each_band)):
                means[first, band] += (np.float64(means[second, band]) - means[first, band]) * share
            sizes[first] += sizes[second]
            parents[second], changed[first], changed[second] = first, 1, 1
    for link in range(len(links)):
        for side in range(2):
            parents[links[link, side]] = find_root(parents, links[link, side])


@kernel
def _numbered(sizes: Array, means: Array, parents: Array) -> tuple[Array, int]:
    """Number the groups, and move their sizes and means to the front."""
    groups, count = np.empty(len(parents), np.int32), 0
    for region in range(len(parents)):
        if parents[region] == region:
            groups[region], sizes[count] = count, sizes[region]
            for band in range(means.shape[1]):
                means[count, band] = means[region, band]
            count += 1
        else:
            groups[region] = groups[parents[region]]
    return groups, count


@kernel
def _nearest(sizes: Array, means: Array, pairs: Array) -> Array:
    """Each region's most similar neighbour among the `pairs`, or itself."""
    choice = np.empty(len(sizes), np.int32)
    least = np.empty(len(sizes), np.float32)
    for region in range(len(sizes)):
        choice[region], least[region] = region, _FAR
    for pair in range(len(pairs)):
        first, second = unsigned(pairs[pair, 0]), unsigned(pairs[pair, 1])
        squared = np.float32(0)
        for band in range(means.shape[1]):
            squared += (means[first, band] - means[second, band]) ** 2
        cost = squared + np.float32(1e-6) * np.float32(min(sizes[first] + sizes[second], 1000))
        choice[first] = np.int32(second) if cost < least[first] else choice[first]
        choice[second] = np.int32(first) if cost < least[second] else choice[second]
        least[first], least[second] = min(least[first], cost), min(least[second], cost)
    return choice


def _small_links(sizes: Array, means: Array, pairs: Array, min_size: int) -> Array:
    small = sizes < min_size
    candidates = pairs[small[pairs[:, 0]] | small[pairs[:, 1]]]
    choice = _nearest(sizes, means, candidates)
    regions = np.arange(len(sizes), dtype=np.int32)
    # A small region that others are joining may be large enough next round, so it waits.
    leaving = small & (choice != regions)
    yields = (sizes < sizes[choice]) | ((sizes == sizes[choice]) & (regions < choice))
    first_to_go = leaving & (yields | ~small[choice])
    leaving = first_to_go if first_to_go.any() else leaving
    return np.column_stack([regions[leaving], choice[leaving]])

"""Regions that know their colour and shape, and what it would cost to merge two (Baatz and Schäpe 2000)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel, unsigned
from .graph import contracted_borders, join_groups, shared_borders

# The columns of `Shapes.outlines`.
_PERIMETER, _TOP, _LEFT, _BOTTOM, _RIGHT, _ZONE = range(6)
_ANY, _AT_ONCE = 2**62, 256


@dataclass(frozen=True)
class Criterion:
    """The cost of a merge and its limit, with `(bands,)` weights. `MultiresolutionSettings` explains the fields."""

    band_weights: Array
    shape: float
    compactness: float
    limit: float
    """The square of the scale."""


@dataclass
class Shapes:
    """A `RegionGraph` with each region's colour, in working units, and its size and outline, in pixels.

    `renumbering` leads from the regions that there were at the start to the present ones.
    """

    sizes: Array
    moments: Array
    """Each band's mean and its sum of squared deviations, as `(n, 2, bands)`."""
    outlines: Array
    """Each region's perimeter, its bounding window, and the zone that it may not leave, as `(n, 6)`."""
    borders: Array
    """Pairs of regions with the length of their common border, as `(m, 3)`."""
    renumbering: Array

    @classmethod
    def of_labels(cls, labels: Array, count: int, values: Array, zones: Array, window: Window) -> Shapes:
        """The graph of labels that rise in reading order, on `(bands, rows, columns)` values in working units."""
        labels, zones = np.ascontiguousarray(labels, np.int32), np.ascontiguousarray(zones, np.int32)
        sizes, moments, outlines = _described(labels, count, np.ascontiguousarray(values), zones, *window[:2])
        borders, unchanged = shared_borders(labels), np.arange(count, dtype=np.int32)
        if count < sizes.sum():
            borders = contracted_borders(borders, unchanged, count)[0]
        return cls(sizes, moments, outlines, borders, unchanged)

    def rows(self, first: int) -> tuple[Array, ...]:
        """Sizes, moments, outlines and borders, with the regions numbered from `first`."""
        return self.sizes, self.moments, self.outlines, self.borders + np.array([first, first, 0], np.int32)

    @classmethod
    def gathered(cls, rows: Sequence[Array], seams: Array) -> Shapes:
        """One graph from the `rows` of all tiles. Each of the `(n, 2)` `seams` is one pixel of common border."""
        sizes, moments, outlines, borders = rows
        unchanged = np.arange(len(sizes), dtype=np.int32)
        across = contracted_borders(np.pad(seams, ((0, 0), (0, 1)), constant_values=1), unchanged, len(sizes))[0]
        return cls(sizes, moments, outlines, np.concatenate([borders, across]), unchanged)

    def join(self, links: Array) -> bool:
        """Merge the `(n, 2)` linked regions, and say whether there were any."""
        if len(links) == 0:
            return False
        groups, count = join_groups(len(self.sizes), links)
        self.borders, inner_lengths = contracted_borders(self.borders, groups, count)
        _pool_in_place(self.sizes, self.moments, self.outlines, groups)
        self.sizes, self.moments, self.outlines = self.sizes[:count], self.moments[:count], self.outlines[:count]
        self.outlines[:, _PERIMETER] -= 2 * inner_lengths
        self.renumbering = groups.take(self.renumbering)
        return True

    def merge_best_fits(
        self, criterion: Criterion, largest: int = _ANY, edge: int = _ANY, trifle: float = -np.inf
    ) -> bool:
        """Run one round of merging, which joins all pairs that are each other's cheapest merge.

        A merge must cost less than the criterion's limit, and make at most `largest` pixels. Says whether any did.
        If the ground from the row `edge` down is yet to come, the regions that reach it wait, with their neighbours.
        A region whose best fit is no smaller, and costs less than a `trifle`, joins it also if that pairs with another.
        Several may join one pair, and together pass `largest`.
        """
        graph = (self.sizes, self.moments, self.outlines, self.borders)
        weights = (criterion.band_weights, criterion.shape, criterion.compactness)
        return self.join(_mutual_best_fits(*graph, *weights, criterion.limit, largest, edge, trifle))


@kernel
def _described(
    labels: Array, count: int, values: Array, zones: Array, top: int, left: int
) -> tuple[Array, Array, Array]:
    sizes, moments = np.zeros(count, np.int64), np.zeros((count, 2, len(values)))
    outlines = np.zeros((count, 6), np.int32)
    for row in range(unsigned(labels.shape[0])):
        for column in range(unsigned(labels.shape[1])):
            if labels[row, column] < 0:
                continue
            region = unsigned(labels[row, column])
            if sizes[region] == 0:
                outlines[region, _TOP], outlines[region, _LEFT] = top + row, left + column
                outlines[region, _ZONE] = zones[row, column]
            outlines[region, _LEFT] = min(outlines[region, _LEFT], left + column)
            outlines[region, _BOTTOM] = top + row + 1
            outlines[region, _RIGHT] = max(outlines[region, _RIGHT], left + column + 1)
            outlines[region, _PERIMETER] += 2 * (row == 0 or labels[row - 1, column] != region)
            outlines[region, _PERIMETER] += 2 * (column == 0 or labels[row, column - 1] != region)
            share = 1 / (sizes[region] + 1)
            for band in range(unsigned(len(values))):
                gap = values[band, row, column] - moments[region, 0, band]
                moments[region, 0, band] += gap * share
                moments[region, 1, band] += gap * gap * (1 - share)
            sizes[region] += 1
    return sizes, moments, outlines


@kernel
def _pool_in_place(sizes: Array, moments: Array, outlines: Array, groups: Array) -> None:
    """Merge regions into their groups in place. Groups go in the order of their first regions, so rows are free."""
    begun = 0
    for region in range(len(sizes)):
        group = unsigned(groups[region])
        if group == begun:
            begun += 1
            sizes[group] = sizes[region]
            for band in range(unsigned(moments.shape[2])):
                moments[group, 0, band], moments[group, 1, band] = moments[region, 0, band], moments[region, 1, band]
            for column in range(6):
                outlines[group, column] = outlines[region, column]
            continue
        share = sizes[region] / (sizes[group] + sizes[region])
        for band in range(unsigned(moments.shape[2])):
            gap = moments[region, 0, band] - moments[group, 0, band]
            moments[group, 0, band] += gap * share
            moments[group, 1, band] += moments[region, 1, band] + gap * gap * sizes[group] * share
        outlines[group, _PERIMETER] += outlines[region, _PERIMETER]
        for low, high in ((_TOP, _BOTTOM), (_LEFT, _RIGHT)):
            outlines[group, low] = min(outlines[group, low], outlines[region, low])
            outlines[group, high] = max(outlines[group, high], outlines[region, high])
        sizes[group] += sizes[region]


@kernel
def _heterogeneities(terms: Array, count: int, weights: Array, shape: float, compactness: float, found: Array) -> None:
    """Fill `found` for the first `count` columns of `terms`: a region's size, perimeter, box and squared spreads.

    Gathering those first lets the roots be taken many at a step.
    """
    sizes, perimeters, box_sides = terms[0], terms[1], terms[2]
    for at in range(count):
        # Size times the blend of compactness, perimeter / sqrt(size), and smoothness, perimeter / the box's.
        blend = compactness * np.sqrt(sizes[at]) + (1 - compactness) * sizes[at] / (2 * box_sides[at])
        found[at] = shape * perimeters[at] * blend
    for band in range(len(weights)):
        spreads, weight = terms[3 + band], (1 - shape) * weights[band]
        for at in range(count):
            found[at] += weight * np.sqrt(spreads[at])


@kernel
def _mutual_best_fits(
    sizes: Array,
    moments: Array,
    outlines: Array,
    borders: Array,
    weights: Array,
    shape: float,
    compactness: float,
    limit: float,
    largest: int,
    edge: int,
    trifle: float,
) -> Array:
    count = len(sizes)
    own, least, choice = np.empty(count), np.full(count, np.inf), np.arange(count).astype(np.int32)
    terms, merged, places = np.empty((3 + len(weights), _AT_ONCE)), np.empty(_AT_ONCE), np.empty(_AT_ONCE, np.int64)
    for first in range(0, count, _AT_ONCE):
        for at in range(unsigned(min(_AT_ONCE, count - first))):
            region = unsigned(first + at)
            box = (
                outlines[region, _BOTTOM] - outlines[region, _TOP] + outlines[region, _RIGHT] - outlines[region, _LEFT]
            )
            terms[0, at], terms[1, at], terms[2, at] = sizes[region], outlines[region, _PERIMETER], box
            for band in range(unsigned(len(weights))):
                terms[unsigned(3 + band), at] = sizes[region] * moments[region, 1, band]
        _heterogeneities(terms, min(_AT_ONCE, count - first), weights, shape, compactness, own[first:])

    for first in range(0, len(borders), _AT_ONCE):
        some = borders[first : first + _AT_ONCE]
        for at in range(unsigned(len(some))):
            one, other = unsigned(some[at, 0]), unsigned(some[at, 1])
            size, product = float(sizes[one] + sizes[other]), float(sizes[one] * sizes[other])
            for band in range(unsigned(len(weights))):
                gap, squares = (
                    moments[one, 0, band] - moments[other, 0, band],
                    moments[one, 1, band] + moments[other, 1, band],
                )
                terms[unsigned(3 + band), at] = size * squares + gap * gap * product
            top, left = (
                min(outlines[one, _TOP], outlines[other, _TOP]),
                min(outlines[one, _LEFT], outlines[other, _LEFT]),
            )
            bottom, right = (
                max(outlines[one, _BOTTOM], outlines[other, _BOTTOM]),
                max(outlines[one, _RIGHT], outlines[other, _RIGHT]),
            )
            perimeter = outlines[one, _PERIMETER] + outlines[other, _PERIMETER] - 2 * some[at, 2]
            terms[0, at], terms[1, at], terms[2, at] = size, perimeter, bottom - top + right - left
            places[at] = (top + bottom) * 7919 + (left + right) * 104729 if bottom < edge else -1
        _heterogeneities(terms, len(some), weights, shape, compactness, merged)
        for at in range(unsigned(len(some))):
            one, other = unsigned(some[at, 0]), unsigned(some[at, 1])
            if outlines[one, _ZONE] != outlines[other, _ZONE]:
                continue
            if places[at] < 0:
                # Neither can know its best fit yet. Others may still choose them, and then wait as well.
                least[one], choice[one], least[other], choice[other] = -np.inf, one, -np.inf, other
                continue
            cost = merged[at] - (own[one] + own[other])
            # Ties are broken by place, not by number, so that neighbouring tiles break them alike.
            chance = np.int64(np.uint64(places[at] * places[at]) % np.uint64(9973))
            cost = cost + 1e-10 * chance if cost < limit else np.inf
            # Whether it is the least cannot be predicted, so it is used without a branch.
            choice[one] += (np.int32(other) - choice[one]) * (cost < least[one])
            choice[other] += (np.int32(one) - choice[other]) * (cost < least[other])
            least[one], least[other] = min(cost, least[one]), min(cost, least[other])

    links = np.empty((count + 1, 2), np.int32)
    found = 0
    for region in range(count):
        links[found, 0], links[found, 1] = region, choice[region]
        other = unsigned(choice[region])
        # A region whose best fit would be too large waits for it, or a stray pixel would cross a border.
        is_mutual = choice[other] == region
        is_paired = (choice[unsigned(choice[other])] == other) & (choice[other] != other)
        # A smaller best fit could be a bridge to a region that is quite unlike this one.
        is_trifle = (least[region] < trifle) & (sizes[region] <= sizes[other])
        joins = region < other if is_mutual else is_paired & is_trifle
        found += joins & (sizes[region] + sizes[other] <= largest)
    return links[:found]

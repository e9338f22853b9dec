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
_ANY = 2**62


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

    def merge_best_fits(self, criterion: Criterion, largest: int = _ANY, edge: int = _ANY) -> bool:
        """Run one round of merging, which joins all pairs that are each other's cheapest merge.

        A merge must cost less than the criterion's limit, and make at most `largest` pixels. Says whether any did.
        If the ground from the row `edge` down is yet to come, the regions that reach it wait, with their neighbours.
        """
        graph = (self.sizes, self.moments, self.outlines, self.borders)
        weights = (criterion.band_weights, criterion.shape, criterion.compactness)
        return self.join(_mutual_best_fits(*graph, *weights, criterion.limit, largest, edge))


@kernel
def _described(
    labels: Array, count: int, values: Array, zones: Array, top: int, left: int
) -> tuple[Array, Array, Array]:
    sizes, moments = np.zeros(count, np.int64), np.zeros((count, 2, len(values)))
    outlines = np.zeros((count, 6), np.int32)
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            region = labels[row, column]
            if region < 0:
                continue
            if sizes[region] == 0:
                outlines[region, _TOP], outlines[region, _LEFT] = top + row, left + column
                outlines[region, _ZONE] = zones[row, column]
            outlines[region, _LEFT] = min(outlines[region, _LEFT], left + column)
            outlines[region, _BOTTOM] = top + row + 1
            outlines[region, _RIGHT] = max(outlines[region, _RIGHT], left + column + 1)
            outlines[region, _PERIMETER] += 2 * (row == 0 or labels[row - 1, column] != region)
            outlines[region, _PERIMETER] += 2 * (column == 0 or labels[row, column - 1] != region)
            share = 1 / (sizes[region] + 1)
            for band in range(len(values)):
                gap = values[band, row, column] - moments[region, 0, band]
                moments[region, 0, band] += gap * share
                moments[region, 1, band] += gap * gap * sizes[region] * share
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
            for band in range(moments.shape[2]):
                moments[group, 0, band], moments[group, 1, band] = moments[region, 0, band], moments[region, 1, band]
            for column in range(6):
                outlines[group, column] = outlines[region, column]
            continue
        share = sizes[region] / (sizes[group] + sizes[region])
        for band in range(moments.shape[2]):
            gap = moments[region, 0, band] - moments[group, 0, band]
            moments[group, 0, band] += gap * share
            moments[group, 1, band] += moments[region, 1, band] + gap * gap * sizes[group] * share
        outlines[group, _PERIMETER] += outlines[region, _PERIMETER]
        for low, high in ((_TOP, _BOTTOM), (_LEFT, _RIGHT)):
            outlines[group, low] = min(outlines[group, low], outlines[region, low])
            outlines[group, high] = max(outlines[group, high], outlines[region, high])
        sizes[group] += sizes[region]


@kernel
def _shape_heterogeneity(size: int, perimeter: int, box_sides: int, compactness: float) -> float:
    """Size times the blend of compactness, perimeter / sqrt(size), and smoothness, perimeter / the box's."""
    return perimeter * (compactness * np.sqrt(size) + (1 - compactness) * size / (2 * box_sides))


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
) -> Array:
    count = len(sizes)
    own, least, choice = np.empty(count), np.empty(count), np.empty(count, np.int32)
    for region in range(count):
        colour = 0.0
        for band in range(len(weights)):
            colour += weights[band] * np.sqrt(sizes[region] * moments[region, 1, band])
        box = outlines[region, _BOTTOM] - outlines[region, _TOP] + outlines[region, _RIGHT] - outlines[region, _LEFT]
        own[region] = (1 - shape) * colour + shape * _shape_heterogeneity(
            sizes[region], outlines[region, _PERIMETER], box, compactness
        )
        least[region], choice[region] = np.inf, region

    for border in range(len(borders)):
        one, other = unsigned(borders[border, 0]), unsigned(borders[border, 1])
        size = sizes[one] + sizes[other]
        if size > largest or outlines[one, _ZONE] != outlines[other, _ZONE]:
            continue
        colour = 0.0
        for band in range(len(weights)):
            gap = moments[one, 0, band] - moments[other, 0, band]
            colour += weights[band] * np.sqrt(
                size * (moments[one, 1, band] + moments[other, 1, band]) + gap * gap * sizes[one] * sizes[other]
            )
        top, left = min(outlines[one, _TOP], outlines[other, _TOP]), min(outlines[one, _LEFT], outlines[other, _LEFT])
        bottom, right = (
            max(outlines[one, _BOTTOM], outlines[other, _BOTTOM]),
            max(outlines[one, _RIGHT], outlines[other, _RIGHT]),
        )
        if bottom >= edge:
            # Neither can know its best fit yet. Others may still choose them, and then wait as well.
            least[one], choice[one], least[other], choice[other] = -np.inf, one, -np.inf, other
            continue
        perimeter = outlines[one, _PERIMETER] + outlines[other, _PERIMETER] - 2 * borders[border, 2]
        cost = (1 - shape) * colour + shape * _shape_heterogeneity(
            size, perimeter, bottom - top + right - left, compactness
        )
        cost -= own[one] + own[other]
        if cost < limit:
            # Ties are broken by place, not by number, so that neighbouring tiles break them alike.
            cost += 1e-6 * (((top + bottom) * 7919 + (left + right) * 104729) ** 2 % 9973) / 9973
            if cost < least[one]:
                least[one], choice[one] = cost, other
            if cost < least[other]:
                least[other], choice[other] = cost, one

    links = np.empty((count + 1, 2), np.int32)
    found = 0
    for region in range(count):
        links[found, 0], links[found, 1] = region, choice[region]
        found += (region < choice[region]) & (choice[choice[region]] == region)
    return links[:found]

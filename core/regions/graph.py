"""Regions and who touches whom: what the segmentations have in common.

Regions are numbered from 0 here, and -1 marks a pixel outside all of them.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel, unsigned
from ..base.runs import Runs


@kernel
def touching_pairs(labels: Array) -> Array:
    """`(n, 2)` regions that share a side. A pair may be listed more than once."""
    rows, columns = labels.shape
    pairs = np.empty((2 * rows * columns + 1, 2), np.int32)
    count, outside = 0, np.int32(-1)
    for row in range(rows):
        left = corner = outside
        for column in range(columns):
            here, above = labels[row, column], labels[unsigned(row - 1), column] if row else outside
            # Writing always and counting sometimes avoids branches that cannot be predicted.
            pairs[unsigned(count), 0], pairs[unsigned(count), 1] = here, left
            count += (here != left) & ((here != above) | (left != corner)) & (here | left >= 0)
            pairs[unsigned(count), 0], pairs[unsigned(count), 1] = here, above
            count += (here != above) & (above != left) & ((here != left) | (above != corner)) & (here | above >= 0)
            left, corner = here, above
    return pairs[:count]


@kernel
def _by_lower_region(pairs: Array, renumbering: Array, regions: int) -> tuple[Array, Array, Array]:
    """Renumbered pairs, sorted by counting: where each region's run starts, the higher regions, and their rows."""
    starts = np.zeros(regions + 2, np.int32)
    for pair in range(len(pairs)):
        starts[unsigned(min(renumbering[unsigned(pairs[pair, 0])], renumbering[unsigned(pairs[pair, 1])]) + 2)] += 1
    for region in range(regions):
        starts[region + 2] += starts[region + 1]
    has_lengths = pairs.shape[1] > 2
    partners, sources = np.empty(len(pairs), np.int32), np.empty(len(pairs) * has_lengths, np.int32)
    for pair in range(len(pairs)):
        first, second = renumbering[unsigned(pairs[pair, 0])], renumbering[unsigned(pairs[pair, 1])]
        run = unsigned(min(first, second) + 1)
        partners[unsigned(starts[run])] = max(first, second)
        if has_lengths:
            sources[unsigned(starts[run])] = pair
        starts[run] += 1
    return starts, partners, sources


@kernel
def contracted_pairs(pairs: Array, renumbering: Array, regions: int) -> Array:
    """The pairs after regions were renumbered, each once, the lower number first."""
    starts, partners, _ = _by_lower_region(pairs, renumbering, regions)
    unique = np.empty((len(pairs) + 1, 2), np.int32)
    last_seen_with = np.empty(regions, np.int32)
    last_seen_with[:] = -1
    count = 0
    for region in range(regions):
        last_seen_with[region] = region
        for position in range(starts[region], starts[region + 1]):
            partner = unsigned(partners[unsigned(position)])
            unique[unsigned(count), 0], unique[unsigned(count), 1] = region, partner
            count += last_seen_with[partner] != region
            last_seen_with[partner] = region
    return unique[:count]


@kernel
def find_root(parents: Array, node: int) -> int:
    """The root of a node's tree in the union-find array `parents`, whose paths it shortens on the way."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def join_groups(count: int, pairs: Array) -> tuple[Array, int]:
    """Number the groups that `pairs` link `count` nodes into, in the order of their first nodes.

    Takes `(n, 2)` pairs, and returns each node's group and the number of groups.
    """
    parents = np.empty(count, np.int32)
    for node in range(count):
        parents[node] = node
    for pair in range(len(pairs)):
        first = find_root(parents, np.int64(pairs[pair, 0]))  # type: ignore[arg-type]
        second = find_root(parents, np.int64(pairs[pair, 1]))  # type: ignore[arg-type]
        parents[max(first, second)] = min(first, second)
    groups = 0
    for node in range(count):
        if parents[node] == node:
            parents[node] = groups
            groups += 1
        else:
            parents[node] = parents[parents[node]]
    return parents, groups


def connected_pieces(labels: Runs) -> tuple[Runs, int]:
    """Number the 4-connected pieces of each region, in reading order. Returns the runs so numbered, and a count."""
    inside = labels.values >= 0
    groups, count = join_groups(int(inside.sum()), _stacked_runs(labels.stops, labels.values, labels.shape[1]))
    pieces = np.full(len(inside), -1, np.int32)
    pieces[inside] = groups
    return labels._replace(values=pieces), count


@kernel
def _stacked_runs(stops: Array, values: Array, width: int) -> Array:
    """`(n, 2)` runs of one region that touch from row to row, numbered without those outside."""
    numbers, links = np.empty(len(stops), np.int32), np.empty((2 * len(stops), 2), np.int32)
    count = below = 0
    for run in range(len(stops)):
        numbers[run] = count
        count += values[run] >= 0
        below += stops[run] <= width
    above = count = 0
    while below < len(stops):
        upper, lower = unsigned(above), unsigned(below)
        links[unsigned(count), 0], links[unsigned(count), 1] = numbers[upper], numbers[lower]
        count += (values[upper] == values[lower]) & (values[lower] >= 0)
        above += stops[upper] + width <= stops[lower]
        below += stops[upper] + width >= stops[lower]
    return links[:count]


def renumbered(labels: Array, renumbering: Array) -> Array:
    """The labels after a renumbering, with -1 kept as it is."""
    return np.append(renumbering, np.int32(-1)).take(labels)


@kernel
def shared_borders(labels: Array) -> Array:
    """The `(n, 3)` pixel edges between regions: the regions on the two sides of each, and its length, 1."""
    rows, columns = labels.shape
    borders = np.empty((2 * rows * columns + 1, 3), np.int32)
    count = 0
    for down, right in ((1, 0), (0, 1)):
        for row in range(rows - down):
            for column in range(columns - right):
                one, other = labels[row, column], labels[row + down, column + right]
                borders[count, 0], borders[count, 1], borders[count, 2] = one, other, 1
                count += (one != other) & (one >= 0) & (other >= 0)
    return borders[:count]


@kernel
def contracted_borders(borders: Array, renumbering: Array, regions: int) -> tuple[Array, Array]:
    """The borders after a renumbering, each once with its lengths added up; and the length inside each region."""
    starts, partners, sources = _by_lower_region(borders, renumbering, regions)
    unique = np.empty((len(borders), 3), np.int32)
    inside, row_with = np.zeros(regions, np.int32), np.empty(regions, np.int32)
    row_with[:] = -1
    count = 0
    for region in range(regions):
        first_row = count
        for position in range(starts[region], starts[region + 1]):
            partner = unsigned(partners[unsigned(position)])
            length = borders[unsigned(sources[unsigned(position)]), 2]
            if partner == region:
                inside[region] += length
            elif row_with[partner] >= first_row:
                unique[unsigned(row_with[partner]), 2] += length
            else:
                row = unsigned(count)
                unique[row, 0], unique[row, 1], unique[row, 2] = region, partner, length
                row_with[partner] = count
                count += 1
    return unique[:count], inside

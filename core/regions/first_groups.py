"""A quick start for multiresolution segmentation: pixels that are much alike join their best fit at once.

That is the "best fitting" of Baatz and Schäpe (2000). It stands in for the first four rounds of mutual best fitting,
which take two thirds of the time.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel, unsigned

_STEPS_TO_A_PAIR = 2
"""A pixel joins only if so few steps lead to two that are each other's best fit. On a gradient no group grows long."""


def first_groups(values: Array, zones: Array, weights: Array, most: float, window: Window) -> tuple[Array, int]:
    """Labels that rise in reading order, with -1 where `zones` is 0, and their count.

    Neighbours of one zone may join if their `(bands, rows, columns)` values differ by less than `most`, as a sum
    with these `weights`. Ties are broken by place in the scene, so that neighbouring tiles break them alike.
    """
    flat, columns = np.ascontiguousarray(values, np.float32).reshape(len(values), -1), window.shape[1]
    own = np.ascontiguousarray(zones, np.int32).ravel()
    # A pixel's cost with its right neighbour, and with the one below; after a margin for those to the left and above.
    costs = np.full((2, columns + len(own)), np.inf)
    for way, step in enumerate((1, columns)):
        differences = np.zeros(len(own) - step, np.float32)
        for band, weight in zip(flat, weights):
            _add_difference(differences, band, band[step:], np.float32(weight))
        _set_costs(costs[way, columns:], differences, own, own[step:], most, window.top, window.left + way / 2, columns)
    costs[0, columns - 1 :: columns] = np.inf
    steps = _best_steps(costs[0, columns:], costs[0, columns - 1 :], costs[1, columns:], costs[1], columns)
    labels, count = _labelled(steps, own)
    return labels.reshape(window.shape), count


@kernel
def _add_difference(sums: Array, values: Array, others: Array, weight: np.float32) -> None:
    for at in range(len(sums)):
        sums[at] += weight * abs(values[at] - others[at])


@kernel
def _set_costs(
    costs: Array, differences: Array, zones: Array, others: Array, most: float, top: int, left: float, columns: int
) -> None:
    for first in range(0, len(differences), columns):
        place = (top + first // columns) * 104729 + int(2 * left) * 7919
        _set_row(costs[first:], differences[first : first + columns], zones[first:], others[first:], most, place)


@kernel
def _set_row(costs: Array, differences: Array, zones: Array, others: Array, most: float, place: int) -> None:
    for at in range(len(differences)):
        own = np.uint32(place + 2 * 7919 * at)
        chance = np.int32(np.uint32(np.uint32(own * own) * np.uint32(2654435761)) >> 8)
        can_join = (differences[at] < most) & (zones[at] == others[at]) & (zones[at] != 0)
        costs[at] = differences[at] + 1e-13 * chance if can_join else np.inf


@kernel
def _best_steps(right: Array, left: Array, down: Array, up: Array, columns: int) -> Array:
    """The step from each pixel to its best fit, or 0 if it has none."""
    steps = np.empty(len(right), np.int32)
    for at in range(len(steps)):
        across, along = min(right[at], left[at]), min(down[at], up[at])
        step = (1 if right[at] < left[at] else -1) if across < along else (columns if down[at] < up[at] else -columns)
        steps[at] = step if min(across, along) < np.inf else 0
    return steps


@kernel
def _labelled(steps: Array, zones: Array) -> tuple[Array, int]:
    labels, numbers, count = np.empty(len(steps), np.int32), np.full(len(steps), -1, np.int32), 0
    for at in range(len(steps)):
        one = at
        for _ in range(_STEPS_TO_A_PAIR):
            one += steps[unsigned(one)]
        other = one + steps[unsigned(one)]
        root = unsigned(min(one, other) if other + steps[unsigned(other)] == one else at)
        # Writing always and counting sometimes avoids branches that cannot be predicted.
        is_new = (numbers[root] < 0) & (zones[at] != 0)
        labels[at] = numbers[root] = numbers[root] + (count + 1) * is_new
        count += is_new
    return labels, count

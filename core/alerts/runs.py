"""The patches of a watch as runs of pixels along rows, which are few: alerts cover little ground."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel
from ..regions.graph import join_groups

ROW, START, STOP, ID, HAS_UNCONFIRMED = range(5)
"""The columns of a table of runs."""


class Patches(NamedTuple):
    """Patches as `runs` in reading order, with each run's patch in `owners`. The other arrays are by patch."""

    runs: Array
    owners: Array
    areas: Array
    ids: Array


@kernel
def find_runs(chosen: Array, top: int, ids: Array, ranks: Array, confirmed: Array, area: Array) -> tuple[Array, Array]:
    """The runs of a strip that begins at the row `top`, and their areas. `chosen` has their pixels' flat positions.

    A run's id is that of its pixels with the highest of the `ranks`, which are by id; 0 if none is above 0.
    """
    runs, areas = np.empty((len(chosen), 5), np.int32), np.empty(len(chosen))
    run, row, stop = -1, 0, -1
    for position in chosen:
        while position >= (row + 1) * ids.shape[1]:
            row, stop = row + 1, -1
        column = position - row * ids.shape[1]
        if column != stop:
            run += 1
            runs[run, ROW], runs[run, START] = top + row, column
            runs[run, ID] = runs[run, HAS_UNCONFIRMED] = areas[run] = 0
        runs[run, STOP] = stop = column + 1
        if ranks[ids[row, column]] > ranks[runs[run, ID]]:
            runs[run, ID] = ids[row, column]
        runs[run, HAS_UNCONFIRMED] |= confirmed[row, column] == 0
        areas[run] += area[row, column]
    return runs[: run + 1].copy(), areas[: run + 1].copy()


def patches_of(strips: Sequence[tuple[Array, Array]], ranks: Array) -> Patches:
    """The 4-connected patches of what `find_runs` gave for each strip, from the top. Ids go by `ranks` here too."""
    runs, areas = (np.concatenate(parts) for parts in zip(*strips))
    owners, count = join_groups(len(runs), _touching(runs))
    return Patches(runs, owners, np.bincount(owners, areas, count), _best_ids(runs, owners, count, ranks))


@kernel
def _touching(runs: Array) -> Array:
    links = np.empty((2 * len(runs), 2), np.int32)
    count = above = 0
    for run in range(len(runs)):
        row = runs[run, ROW]
        while runs[above, ROW] < row - 1 or (runs[above, ROW] == row - 1 and runs[above, STOP] <= runs[run, START]):
            above += 1
        other = above
        while runs[other, ROW] == row - 1 and runs[other, START] < runs[run, STOP]:
            links[count, 0], links[count, 1] = other, run
            count += 1
            other += 1
    return links[:count]


@kernel
def _best_ids(runs: Array, owners: Array, count: int, ranks: Array) -> Array:
    best = np.zeros(count, np.int32)
    for run in range(len(runs)):
        if ranks[runs[run, ID]] > ranks[best[owners[run]]]:
            best[owners[run]] = runs[run, ID]
    return best


def within(runs: Array, top: int, bottom: int) -> slice:
    """The slice of the runs that lie in the rows from `top` to just before `bottom`."""
    return slice(*np.searchsorted(runs[:, ROW], (top, bottom)))

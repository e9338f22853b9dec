"""The patches of a watch as runs of pixels along rows, which are few: alerts cover little ground."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel

ROW, START, STOP, ID, IS_CONFIRMED = range(5)
"""The columns of a table of runs, which is in reading order."""


@kernel
def find_runs(chosen: Array, top: int, ids: Array, confirmed: Array, area: Array) -> tuple[Array, Array]:
    """The runs of a strip that begins at the row `top`, and their areas. `chosen` has their pixels' flat positions.

    A run's pixels have one id and one status.
    """
    runs, areas = np.empty((len(chosen), 5), np.int32), np.empty(len(chosen))
    run, row, stop = -1, 0, -1
    for position in chosen:
        while position >= (row + 1) * ids.shape[1]:
            row, stop = row + 1, -1
        column = position - row * ids.shape[1]
        own, is_confirmed = ids[row, column], confirmed[row, column] > 0
        if column != stop or own != runs[run, ID] or is_confirmed != runs[run, IS_CONFIRMED]:
            run += 1
            runs[run, ROW], runs[run, START] = top + row, column
            runs[run, ID], runs[run, IS_CONFIRMED], areas[run] = own, is_confirmed, 0
        runs[run, STOP] = stop = column + 1
        areas[run] += area[row, column]
    return runs[: run + 1].copy(), areas[: run + 1].copy()


@kernel
def touching(runs: Array) -> Array:
    """The `(n, 2)` pairs of runs that share a side."""
    links = np.empty((3 * len(runs), 2), np.int32)
    count = above = 0
    for run in range(len(runs)):
        row = runs[run, ROW]
        if run and runs[run - 1, ROW] == row and runs[run - 1, STOP] == runs[run, START]:
            links[count, 0], links[count, 1] = run - 1, run
            count += 1
        while runs[above, ROW] < row - 1 or (runs[above, ROW] == row - 1 and runs[above, STOP] <= runs[run, START]):
            above += 1
        other = above
        while runs[other, ROW] == row - 1 and runs[other, START] < runs[run, STOP]:
            links[count, 0], links[count, 1] = other, run
            count += 1
            other += 1
    return links[:count]


@kernel
def oldest_ids(ids: Array, owners: Array, count: int) -> Array:
    """The lowest id above 0 of each of `count` owners, or 0."""
    oldest = np.zeros(count, np.int32)
    for run in range(len(ids)):
        if ids[run] and not 0 < oldest[owners[run]] < ids[run]:
            oldest[owners[run]] = ids[run]
    return oldest


@kernel
def paint_runs(runs: Array, values: Array, top: int, strip: Array) -> None:
    """Give each run its value, in a strip that begins at the row `top`."""
    for run in range(len(runs)):
        strip[runs[run, ROW] - top, runs[run, START] : runs[run, STOP]] = values[run]


def within(runs: Array, top: int, bottom: int) -> slice:
    """The slice of the runs that lie in the rows from `top` to just before `bottom`."""
    return slice(*np.searchsorted(runs[:, ROW], (top, bottom)))

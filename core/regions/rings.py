"""The rings that bound regions, traced from their runs, so that empty ground costs nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel
from ..base.runs import Runs
from .graph import connected_pieces


class Rings(NamedTuple):
    """Closed rings, piece by piece: the outer one, then its holes. No ring touches itself."""

    corners: Array
    """`(n, 2)` columns and rows, of one ring after the other."""
    stops: Array
    """Where each ring's corners end."""
    is_outer: Array
    regions: Array


def trace_rings(labels: Runs) -> Rings:
    """Trace the rings around the 4-connected pieces of regions that are numbered from 0, with -1 outside.

    Each run has a left and a right side. On the line between two rows, the ends of a piece's sides pair up in turn,
    and the rings go from side to side through those pairs.
    """
    pieces = connected_pieces(labels)[0].values
    runs = np.flatnonzero(pieces >= 0)
    runs = runs[np.argsort(pieces[runs], kind="stable")]
    (height, width), lengths = labels.shape, labels.lengths()[runs]
    rows, lefts = np.divmod(labels.stops[runs] - lengths, width)
    rights = lefts + lengths
    # Four ends for each run: down its left side, then up its right.
    x, y = np.column_stack([lefts, lefts, rights, rights]), np.column_stack([rows, rows + 1, rows + 1, rows])
    # Left before right keeps pixels together that meet at a corner, so that the ground beside them gets two rings.
    lines = pieces[runs, None].astype(np.int64) * (height + 1) + y
    order = np.argsort((lines * (width + 1) + x) * 2 + [0, 0, 1, 1], axis=None)
    partners = np.empty_like(order)
    partners[order[::2]], partners[order[1::2]] = order[1::2], order[::2]
    ends, stops, first_runs = _walk(partners, x.ravel())
    is_outer = np.diff(pieces[runs[first_runs]], prepend=-1) > 0
    return Rings(np.column_stack([x.take(ends), y.take(ends)]), stops, is_outer, labels.values[runs[first_runs]])


@kernel
def _walk(partners: Array, x: Array) -> tuple[Array, Array, Array]:
    """The ends at which the rings turn, where each ring's stop, and the run at which each was met."""
    ends, count, rings = np.empty(2 * len(x), np.int64), 0, 0
    stops, first_runs, is_done = np.empty(len(x), np.int64), np.empty(len(x), np.int64), np.zeros(len(x), np.uint8)
    for start in range(1, len(x), 2):
        end, first = start, count
        while not is_done[end]:
            is_done[end] = 1
            if x[partners[end]] != x[end]:
                ends[count], ends[count + 1] = end, partners[end]
                count += 2
            end = partners[end] + 1
        if count > first:
            ends[count], stops[rings], first_runs[rings] = ends[first], count + 1, start // 4
            count, rings = count + 1, rings + 1
    return ends[:count], stops[:rings], first_runs[:rings]

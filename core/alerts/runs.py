"""The patches of a watch as runs of pixels along rows, which are few: alerts cover little ground."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.compiled import kernel
from ..base.packing import positions_of
from ..base.tiled import TiledMap
from ..base.tiles import TILE
from .state import CONFIRMED, ENOUGH, EVIDENCE, FIRST_SEEN, LAST_SEEN

ROW, START, STOP, ID, IS_CONFIRMED, SUSPICION = range(6)
"""The columns of a table of runs, which is in reading order. No run crosses the side of a tile."""
SUSPECT, SURE = 1, 2
"""Values of `SUSPICION`, beside 0: the evidence is enough to show an alert, or to confirm one."""
PROVISIONAL = ENOUGH // 3
"""The evidence at which an alert is first shown."""


def runs_of_tile(plane: Callable[[int], Array], ids: Array, pixel_area: Sliceable, tile: Window) -> tuple[Array, Array]:
    """The runs of a tile's pixels that have an id or are suspect, and their areas. `plane` gives a band there."""
    evidence = plane(EVIDENCE)
    if not len(chosen := _of_alerts(evidence.ravel(), ids.ravel())):
        return np.empty((0, 6), np.int32), np.empty(0)
    confirmed, first_seen, last_seen = map(plane, (CONFIRMED, FIRST_SEEN, LAST_SEEN))
    area = np.asarray(pixel_area[tile.index], np.float32)
    return _find_runs(chosen, tile.top, tile.left, ids, evidence, confirmed, first_seen, last_seen, area)


def joined(parts: Sequence[tuple[Array, ...]]) -> tuple[Array, Array]:
    """The runs and the areas of all `tiles`, as one table."""
    runs, areas = map(np.concatenate, zip(*parts))
    order = np.argsort(runs[:, ROW], kind="stable")
    return runs.take(order, axis=0), areas.take(order)


@kernel
def _of_alerts(evidence: Array, ids: Array) -> Array:
    """The flat positions of the pixels that have an id or are suspect."""
    is_chosen = np.empty(len(ids), np.bool_)
    for at in range(len(ids)):
        is_chosen[at] = (evidence[at] >= PROVISIONAL) | (ids[at] != 0)
    return positions_of(is_chosen)


@kernel
def _find_runs(
    chosen: Array,
    top: int,
    left: int,
    ids: Array,
    evidence: Array,
    confirmed: Array,
    first_seen: Array,
    last_seen: Array,
    area: Array,
) -> tuple[Array, Array]:
    runs, areas = np.empty((len(chosen), 6), np.int32), np.empty(len(chosen))
    run, row, stop, last = -1, 0, -1, (np.int32(0), False, 0)
    for position in chosen:
        while position >= (row + 1) * ids.shape[1]:
            row, stop = row + 1, -1
        at = row, position - row * ids.shape[1]
        # One day is never enough to confirm, whatever it shows.
        is_sure = evidence[at] >= ENOUGH and last_seen[at] > first_seen[at]
        own = ids[at], confirmed[at] > 0, SURE if is_sure else SUSPECT * (evidence[at] >= PROVISIONAL)
        if at[1] != stop or own != last:
            run, last = run + 1, own
            runs[run, ROW], runs[run, START], areas[run] = top + row, left + at[1], 0
            runs[run, ID], runs[run, IS_CONFIRMED], runs[run, SUSPICION] = own
        stop = at[1] + 1
        runs[run, STOP] = left + stop
        areas[run] += area[at]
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


def tile_numbers(runs: Array, shape: tuple[int, ...]) -> Array:
    """The position of each run's tile among the `tiles`."""
    return np.asarray(runs[:, ROW] // TILE * -(-shape[1] // TILE) + runs[:, START] // TILE)


def paint_runs(band: TiledMap, runs: Array, values: Array) -> None:
    """Give each run its value."""
    numbers = tile_numbers(runs, band.shape)
    order = np.argsort(numbers, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(runs) else ():
        tile = band.tile_at(*runs[own[0], :STOP].tolist())
        block = band.tile(tile)
        _paint(block, tile.top, tile.left, runs[own], values[own])
        band.put(tile, block)


@kernel
def _paint(block: Array, top: int, left: int, runs: Array, values: Array) -> None:
    for run in range(len(runs)):
        block[runs[run, ROW] - top, runs[run, START] - left : runs[run, STOP] - left] = values[run]


@kernel
def windows_of(runs: Array, labels: Array, count: int) -> Array:
    """The smallest window around the runs of each of the labels from 1 to `count`. An absent label's is empty."""
    windows = np.zeros((count + 1, 4), np.int64)
    windows[:, :2] = 2**31
    for run in range(len(runs)):
        own = windows[labels[run] * (labels[run] <= count)]
        own[0], own[1] = min(own[0], runs[run, ROW]), min(own[1], runs[run, START])
        own[2], own[3] = runs[run, ROW] + 1, max(own[3], runs[run, STOP])
    return windows[1:]


@kernel
def fingerprints(runs: Array, labels: Array, count: int) -> Array:
    """A 64-bit hash of the ground of each of the labels from 1 to `count`, however that is cut into runs."""
    sums = np.zeros(count + 1, np.uint64)
    for run in range(len(runs)):
        row = np.int64(runs[run, ROW]) << 32
        sums[labels[run]] += _mixed(row | runs[run, STOP]) - _mixed(row | runs[run, START])
    return sums[1:]


@kernel
def _mixed(number: int) -> np.uint64:
    """Bits that look random, by the last step of the generator SplitMix64."""
    bits = np.uint64(number)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)

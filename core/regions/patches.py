"""Connected patches of a map, and dropping the small ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, Window, per_neighbourhood, per_pixel, where_changed
from ..base.compiled import kernel
from ..base.progress import SILENT, Progress
from ..base.runs import Runs
from ..base.tiles import each_tile
from .graph import connected_pieces, join_groups
from .seams import Labels, Mosaic
from .totals import label_totals

_WIDEST_GAP = 28
"""The widest gap that is bridged, in pixels: the widest stripes of two Landsat 7 images, side by side."""


@dataclass(frozen=True)
class Patches:
    """The connected patches of a map: `values[i]` belongs to label `i + 1`."""

    labels: Labels
    values: Array
    """The map's value on each patch."""


def find_patches(classes: Sliceable, progress: Progress = SILENT) -> Patches:
    """The 4-connected patches of equal value in an integer map. Zero is background."""

    def label_tile(window: Window) -> tuple[Runs, Array]:
        runs = Runs.of(classes[window.index])
        pieces, count = connected_pieces(runs._replace(values=runs.values - np.int32(1)))
        piece_values = np.empty(count + 1, np.int32)
        piece_values[pieces.values] = runs.values
        return pieces, piece_values[:-1]

    mosaic, parts = Mosaic(classes.shape), []
    for window, (pieces, piece_values) in each_tile(label_tile, classes.shape, progress):
        mosaic.add(window, pieces, len(piece_values))
        parts.append(piece_values)
    values, pairs = np.concatenate(parts), mosaic.touching()
    groups, count = join_groups(mosaic.count, pairs[values[pairs[:, 0]] == values[pairs[:, 1]]])
    patch_values = np.empty(count, np.int32)
    patch_values[groups] = values
    return Patches(mosaic.labels(groups), patch_values)


def large_enough(areas: Array, min_area: float) -> Array:
    """Which of the `areas` reach `min_area`, in the same unit."""
    # The slack keeps a patch of exactly the minimum area from falling to rounding.
    return areas >= min_area * (1 - 1e-6)


def drop_small_patches(
    change: Sliceable,
    pixel_area: Sliceable,
    min_area: float,
    progress: Progress = SILENT,
    gaps: Sliceable | None = None,
) -> Sliceable:
    """A change map in which patches under `min_area` (in the unit of `pixel_area`) are no change.

    The boolean map `gaps` says where there may be narrow unanalysed gaps, such as Landsat 7's stripes. Change on both
    sides of one is then one patch. A patch is taken to reach halfway into each gap that it touches, for as much again
    as what was seen at most.
    """
    if min_area <= 0:
        return change
    finding, measuring = progress.split(2, 1)
    if gaps is None:
        labels = find_patches(where_changed(change), finding).labels
        areas = label_totals(labels, pixel_area, progress=measuring)[1]
    else:
        bridged = per_neighbourhood(_bridged, change, gaps, margin=_WIDEST_GAP + 1, dtype=np.uint8)
        labels = find_patches(bridged, finding).labels
        seen_area = per_pixel(lambda values, area: area * (values == 1), change, pixel_area, dtype=np.float32)
        _, whole, seen = label_totals(labels, pixel_area, seen_area, progress=measuring)
        areas = np.minimum(whole, 2 * seen)
    kept = labels.paint(large_enough(areas, min_area).astype(np.uint8))
    return per_pixel(
        lambda values, large: np.where(values == NOT_ANALYSED, values, large), change, kept, dtype=np.uint8
    )


def _bridged(change: Array, gaps: Array) -> Array:
    joined = (change == 1).astype(np.uint8)
    if (hidden := gaps & (change == NOT_ANALYSED)).any():
        _fill_gaps(change, hidden, joined)
    return joined


@kernel
def _fill_gaps(change: Array, hidden: Array, joined: Array) -> None:
    """Give each hidden pixel the class of the nearest seen one above or below it, as scanner gaps run across."""
    rows, columns = change.shape
    starts = np.zeros(columns, np.int64)
    for row in range(rows + 1):
        for column in range(columns):
            if row < rows and hidden[row, column]:
                continue
            start, starts[column] = starts[column], row + 1
            if 0 < row - start <= _WIDEST_GAP:
                above = change[start - 1, column] if start > 0 else NOT_ANALYSED
                below = change[row, column] if row < rows else NOT_ANALYSED
                middle = start if above == NOT_ANALYSED else row if below == NOT_ANALYSED else (start + row) // 2
                joined[start:middle, column] = above == 1
                joined[middle:row, column] = below == 1

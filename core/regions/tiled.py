"""Segmenting a scene of any size without seams.

Each tile is segmented with a margin, but only into regions small enough to fit in that margin, so
that two tiles see the same regions along their seam. Those regions are stitched, and then go on
merging on one graph of the whole scene.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ..base.arrays import Array, Window
from ..base.progress import Progress
from ..base.row_buffer import RowBuffer
from ..base.tiles import each_tile
from .graph import connected_pieces
from .seams import Mosaic

MARGIN = 16
LARGEST_IN_TILE = 64

Graph = TypeVar("Graph", bound="RegionGraph")


class RegionGraph(Protocol):
    """What `stitch_tiles` needs of a segmentation's regions. `sizes` is `(n,)`, in pixels."""

    sizes: Array

    def rows(self, first: int) -> tuple[Array, ...]:
        """The graph's arrays, with its regions numbered from `first`."""

    @classmethod
    def gathered(cls: type[Graph], rows: Sequence[Array], seams: Array) -> Graph:
        """One graph from the `rows` of all tiles, whose regions also touch at `seams`."""

    def join(self, links: Array) -> bool: ...


Describe = Callable[[Array, int, Window], Graph]
"""From a tile's labels, their count and the tile's window to its graph."""


def stitch_tiles(
    shape: tuple[int, ...], segment: Callable[[Window], tuple[Array, Describe[Graph]]], progress: Progress
) -> tuple[Mosaic, Graph]:
    """Segment every tile, and return the map of their regions and one graph, joined across the seams.

    `segment` labels a window (from 0, -1 outside), and says how to describe a part of it.
    """

    def segment_tile(window: Window) -> tuple[Array, Graph, list[Array]]:
        outer = window.grown(MARGIN, shape)
        labels, describe = segment(outer)
        inner = window.within(outer)
        own, count = connected_pieces(np.ascontiguousarray(labels[inner]))
        return own, describe(own, count, window), _crossings(labels, *inner[1:])

    mosaic = Mosaic(shape[-2:])
    buffers: list[RowBuffer] = []
    for window, (labels, part, crosses) in each_tile(segment_tile, shape, progress):
        rows = part.rows(mosaic.add(window, labels, len(part.sizes), crosses))
        buffers = buffers or [RowBuffer(array) for array in rows]
        for buffer, array in zip(buffers, rows):
            buffer.add(array)
    graph = part.gathered([buffer.finish() for buffer in buffers], mosaic.touching())
    buffers.clear()
    graph.join(mosaic.continuing())
    return mosaic, graph


def _crossings(labels: Array, rows: slice, columns: slice) -> list[Array]:
    """Where a region goes on beyond the top, left, bottom and right side of the inner window."""
    last_row, last_column = labels.shape[0] - 1, labels.shape[1] - 1
    return [
        labels[rows.start, columns] == labels[max(rows.start - 1, 0), columns],
        labels[rows, columns.start] == labels[rows, max(columns.start - 1, 0)],
        labels[rows.stop - 1, columns] == labels[min(rows.stop, last_row), columns],
        labels[rows, columns.stop - 1] == labels[rows, min(columns.stop, last_column)],
    ]

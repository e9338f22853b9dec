"""Segmenting a scene of any size without seams.

Each tile is segmented with a margin, but only into regions small enough to fit in that margin, so
that two tiles see the same regions along their seam. Those regions are stitched, and then go on
merging on one graph of the whole scene. A method may start on that before the last tile is in, to keep the graph small.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from ..base.arrays import Array, Window
from ..base.errors import UserError
from ..base.progress import Progress
from ..base.row_buffer import RowBuffer
from ..base.runs import Runs
from ..base.tiles import in_parallel, tiles
from .graph import connected_pieces
from .seams import Mosaic

MARGIN = 16
LARGEST_IN_TILE = 64
_REGIONS_BETWEEN_THINNINGS = 500_000
"""The regions added between thinnings. Not taken from the memory budget: the order of merging affects the result."""
_AHEAD = 16
"""The tiles that may be segmented during a thinning, which takes only one thread."""

Graph = TypeVar("Graph", bound="RegionGraph")


class RegionGraph(Protocol):
    """What `stitch_tiles` needs of a segmentation's regions. `sizes` is `(n,)`, in pixels."""

    sizes: Array
    renumbering: Array
    """The present number of each region that there was at the start."""

    def rows(self, first: int) -> tuple[Array, ...]:
        """The graph's arrays, with its regions numbered from `first`."""

    @classmethod
    def gathered(cls: type[Graph], rows: Sequence[Array], seams: Array) -> Graph:
        """One graph from the `rows` of all tiles, whose regions also touch at `seams`."""

    def join(self, links: Array) -> bool: ...


Describe = Callable[[Array, int, Window], Graph]
"""A function from a tile's labels, their count and the tile's window to its graph."""


def nothing_to_segment(layer: str) -> UserError:
    """The error to raise when the named layer has no valid pixel to segment."""
    return UserError(
        'Nothing is left to segment in "{layer}": every pixel is masked or nodata. Check the mask.', layer=layer
    )


def stitch_tiles(
    shape: tuple[int, ...],
    segment: Callable[[Window], tuple[Array, Describe[Graph]]],
    progress: Progress,
    thin: Callable[[Graph, int], None] | None = None,
) -> tuple[Mosaic, Graph]:
    """Segment every tile, and return the map of their regions and one graph, joined across the seams.

    `segment` labels a window (from 0, -1 outside), and says how to describe a part of it. On a large scene,
    `thin` is now and then given the graph so far and the row of pixels where it ends, to merge what need not wait.
    """

    def segment_tile(window: Window) -> tuple[Runs, Graph, list[Array]]:
        outer = window.grown(MARGIN, shape)
        labels, describe = segment(outer)
        inner = window.within(outer)
        own, count = connected_pieces(Runs.of(labels[inner]))
        return own, describe(own.painted(), count, window), _crossings(labels, *inner[1:])

    builder: _GraphBuilder[Graph] = _GraphBuilder(shape)
    windows = tiles(shape)
    for done, (labels, part, crosses) in enumerate(in_parallel(segment_tile, windows, progress, _AHEAD if thin else 0)):
        window = windows[done]
        builder.add(window, labels, part, crosses)
        if thin and window.right == shape[-1] and window.bottom < shape[-2] and builder.is_crowded():
            builder.thin(thin, window.bottom)
    return builder.mosaic, builder.finish()


class _GraphBuilder(Generic[Graph]):
    """The rows of a graph: first the regions that the last thinning kept, then those of the tiles since."""

    _kind: type[Graph]

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.mosaic = Mosaic(shape[-2:])
        self._buffers: list[RowBuffer] = []
        self._kept = 0
        self._row_of_thinned: Array = np.empty(0, np.int32)
        self._touching_done = self._continuing_done = 0

    def add(self, window: Window, labels: Runs, part: Graph, crosses: list[Array]) -> None:
        first = self.mosaic.add(window, labels, len(part.sizes), crosses)
        self._kind = type(part)
        self._append(part.rows(first - len(self._row_of_thinned) + self._kept))

    def is_crowded(self) -> bool:
        # Waiting longer as the graph grows keeps the time of all thinnings in proportion to the scene.
        return self.mosaic.count - len(self._row_of_thinned) >= max(_REGIONS_BETWEEN_THINNINGS, self._kept // 2)

    def thin(self, merge: Callable[[Graph, int], None], edge: int) -> None:
        graph = self._stitched()
        merge(graph, edge)
        self._row_of_thinned, self._kept = self._from_mosaic(graph.renumbering), len(graph.sizes)
        self._append(graph.rows(0))

    def finish(self) -> Graph:
        graph = self._stitched()
        graph.renumbering = self._from_mosaic(graph.renumbering)
        return graph

    def _append(self, rows: Sequence[Array]) -> None:
        self._buffers = self._buffers or [RowBuffer(array) for array in rows]
        for buffer, array in zip(self._buffers, rows):
            buffer.add(array)

    def _stitched(self) -> Graph:
        touching, continuing = self.mosaic.touching(), self.mosaic.continuing()
        seams, links = self._rows(touching[self._touching_done :]), self._rows(continuing[self._continuing_done :])
        self._touching_done, self._continuing_done = len(touching), len(continuing)
        graph = self._kind.gathered([buffer.finish() for buffer in self._buffers], seams)
        self._buffers = []
        graph.join(links)
        return graph

    def _rows(self, numbers: Array) -> Array:
        """The rows of regions that go by the mosaic's numbers."""
        rows = numbers - np.int32(len(self._row_of_thinned) - self._kept)
        thinned = numbers < len(self._row_of_thinned)
        rows[thinned] = self._row_of_thinned[numbers[thinned]]
        return rows

    def _from_mosaic(self, renumbering: Array) -> Array:
        """A renumbering of the rows as one of the mosaic's regions."""
        if not self._kept:
            return renumbering
        return np.concatenate([renumbering[self._row_of_thinned], renumbering[self._kept :]])


def _crossings(labels: Array, rows: slice, columns: slice) -> list[Array]:
    """Where a region goes on beyond the top, left, bottom and right side of the inner window."""
    last_row, last_column = labels.shape[0] - 1, labels.shape[1] - 1
    return [
        labels[rows.start, columns] == labels[max(rows.start - 1, 0), columns],
        labels[rows, columns.start] == labels[rows, max(columns.start - 1, 0)],
        labels[rows.stop - 1, columns] == labels[min(rows.stop, last_row), columns],
        labels[rows, columns.stop - 1] == labels[rows, min(columns.stop, last_column)],
    ]

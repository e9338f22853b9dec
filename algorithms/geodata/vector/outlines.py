"""Tracing labels into valid polygons.

GDAL's `Polygonize` visits every pixel, and its rings need repair. On a map of clearings it takes over twice as long.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array, Window
from ....core.base.progress import SILENT, Progress
from ....core.base.runs import Runs
from ....core.base.tiles import TILE, in_parallel
from ....core.regions.rings import Rings, trace_rings
from ....core.regions.seams import Labels
from ....core.regions.totals import label_windows
from ..grid import Grid


def outlines(
    labels: Labels, grid: Grid, progress: Progress = SILENT, windows: Array | None = None
) -> Iterator[tuple[int, ogr.Geometry]]:
    """Yield `label - 1` and the multipolygon of each label. Each label is traced whole, so tiles leave no cuts.

    `windows` are those of `label_windows`, if they are known.
    """
    bounding, tracing = progress.split(1, 4)
    bounds = label_windows(labels, bounding) if windows is None else windows
    for traced in in_parallel(lambda group: _trace(labels, grid, group, bounds[group]), _groups(bounds), tracing):
        yield from traced


def _groups(windows: Array) -> list[Array]:
    """Groups of labels that lie close together; a far-reaching one goes alone."""
    present = np.flatnonzero(windows[:, 2])
    top, left, bottom, right = windows[present].T
    alone = np.maximum(bottom - top, right - left) > TILE / 2
    keys = np.where(alone, -1 - present, top // TILE * 2**20 + left // TILE)
    order = np.argsort(keys, kind="stable")
    return np.split(present[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(present) else []


def _trace(labels: Labels, grid: Grid, group: Array, windows: Array) -> list[tuple[int, ogr.Geometry]]:
    window = Window.around(windows)
    numbers = np.zeros(labels.count, np.min_scalar_type(len(group)))
    numbers[group] = np.arange(1, len(group) + 1)
    own, values = labels.paint(numbers), np.empty(window.shape, numbers.dtype)
    for top in range(window.top, window.bottom, TILE):
        strip = Window(top, window.left, min(top + TILE, window.bottom), window.right)
        values[strip.within(window)] = own[strip.index]
    runs = Runs.of(values)
    rings = trace_rings(runs._replace(values=runs.values - np.int32(1)))
    return list(zip(group.tolist(), _shapes(rings, len(group), grid, window)))


def _shapes(rings: Rings, count: int, grid: Grid, window: Window) -> list[ogr.Geometry]:
    """Each region's multipolygon, built as well-known binary, which hands GDAL all of its corners at once."""
    columns, rows = rings.corners.T
    points = np.column_stack(grid.to_map(columns + window.left, rows + window.top)).astype("<f8")
    polygons: list[list[list[bytes]]] = [[] for _ in range(count)]
    stops = rings.stops.tolist()
    for start, stop, is_outer, region in zip([0, *stops], stops, rings.is_outer.tolist(), rings.regions.tolist()):
        if is_outer:
            polygons[region].append([])
        polygons[region][-1].append(struct.pack("<I", stop - start) + points[start:stop].tobytes())
    return [
        ogr.CreateGeometryFromWkb(_wkb(ogr.wkbMultiPolygon, [_wkb(ogr.wkbPolygon, polygon) for polygon in own]))
        for own in polygons
    ]


def _wkb(kind: int, parts: list[bytes]) -> bytes:
    return struct.pack("<BII", ogr.wkbNDR, kind, len(parts)) + b"".join(parts)

"""Tracing labels into valid polygons."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from osgeo import gdal, ogr

from ....core.base.arrays import Array, Window
from ....core.base.progress import SILENT, Progress
from ....core.base.tiles import TILE, in_parallel
from ....core.objects.totals import label_windows
from ....core.regions.seams import Labels
from ..gdal_calls import checked, memory_layer
from ..grid import Grid


def outlines(labels: Labels, grid: Grid, progress: Progress = SILENT) -> Iterator[tuple[int, ogr.Geometry]]:
    """`label - 1` and its multipolygon. Each label is traced whole, so tiles leave no cuts."""
    bounding, tracing = progress.split(1, 4)
    windows = label_windows(labels, bounding)
    for traced in in_parallel(lambda group: _trace(labels, grid, group, windows[group]), _groups(windows), tracing):
        yield from traced


def _groups(windows: Array) -> list[Array]:
    """Labels that lie close together; a far-reaching one goes alone."""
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
    image = Grid(window.shape, grid.part(window).transform).in_memory(values)
    _dataset, layer = memory_layer(None)
    gdal.Polygonize(image.GetRasterBand(1), image.GetRasterBand(1), layer, 0)
    shapes = [ogr.Geometry(ogr.wkbMultiPolygon) for _ in group]
    for feature in layer:
        shapes[feature.GetFieldAsInteger(0) - 1].AddGeometry(feature.GetGeometryRef())
    for number in _meeting_at_corners(values):
        shapes[number - 1] = _valid(shapes[number - 1])
    return list(zip(group.tolist(), shapes))


def _meeting_at_corners(values: Array) -> set[int]:
    """The values of pixels that share a corner and no neighbour. Only there can a ring touch itself."""
    found: set[int] = set()
    for top in range(0, len(values), TILE):
        strip = values[top : top + TILE + 1]
        left, right = strip[:, :-1], strip[:, 1:]
        for own, other in ((left, right), (right, left)):
            found.update(own[:-1][(own[:-1] == other[1:]) & (own[:-1] != other[:-1]) & (own[:-1] != own[1:])].tolist())
    return found - {0}


def _valid(shape: ogr.Geometry) -> ogr.Geometry:
    with checked(None):
        if not shape.IsValid():
            shape = ogr.ForceToMultiPolygon(shape.MakeValid())
    return shape

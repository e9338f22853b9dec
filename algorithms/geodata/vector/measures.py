"""Measuring, moving and joining many shapes of one CRS."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from osgeo import ogr, osr

from ....core.base.arrays import Array
from ..gdal_calls import checked
from ..grid import DEGREES, Grid, reproject, spatial_reference
from .repairs import only_areas

_EQUAL_AREA = "EPSG:6933"
_METRES_A_DEGREE = 111_320
_LONGEST_EDGE_METRES = 1000
"""A longer straight edge is a curve in another CRS."""


class Reprojection:
    """Moves shapes from one CRS to another. Setting that up takes far longer than moving a shape."""

    def __init__(self, source: str, target: str) -> None:
        self._step, self._transformation = _LONGEST_EDGE_METRES / metres_a_unit(source), None
        if source != target:
            self._transformation = osr.CoordinateTransformation(spatial_reference(source), spatial_reference(target))

    def __call__(self, shape: ogr.Geometry) -> ogr.Geometry | None:
        """A moved copy; None if the shape has no place in the other CRS."""
        moved, is_moved = shape.Clone(), self._transformation is None
        if not is_moved:
            with checked(None):
                west, east, south, north = shape.GetEnvelope()
                moved.Segmentize(max(self._step, (east - west + north - south) / 1000))
                is_moved = moved.Transform(self._transformation) == 0
        return moved if is_moved else None


class Ruler:
    """Measures shapes of one CRS on the ellipsoid."""

    def __init__(self, crs: str) -> None:
        self.crs, self._flattened = crs, Reprojection(crs, _EQUAL_AREA)

    def hectares(self, shape: ogr.Geometry | None) -> float:
        moved = shape and self._flattened(shape)
        return float(moved.GetArea() / 10_000) if moved else 0.0

    def circles(self, points: Array, hectares: Array) -> list[ogr.Geometry | None]:
        """Circles of these areas around `(n, 2)` points; None where a point is not on the Earth."""
        angles = np.linspace(0, 2 * np.pi, 65)[[*range(64), 0]]
        longitude, latitude = (own[:, None] for own in reproject(points[:, 0], points[:, 1], self.crs, DEGREES))
        squeeze = np.cos(np.radians(latitude))
        # The ellipsoid's degrees of latitude and of longitude, as shares of one along the equator.
        factor = 1 - 0.00669438 * (1 - squeeze**2)
        radius = np.sqrt(hectares[:, None] * 10_000 / (32 * np.sin(np.pi / 32))) / _METRES_A_DEGREE
        east, north = radius * factor**0.5 / squeeze, radius * factor**1.5 / (1 - 0.00669438)
        x, y = reproject(longitude + east * np.cos(angles), latitude + north * np.sin(angles), DEGREES, self.crs)
        rings = (np.column_stack(own) for own in zip(x, y))
        start = np.array([ogr.wkbPolygon, 1, len(angles)], "<u4").tobytes()
        return [
            ogr.CreateGeometryFromWkb(b"\1" + start + ring.astype("<f8").tobytes()) if np.isfinite(ring).all() else None
            for ring in rings
        ]


def metres_a_unit(crs: str) -> float:
    """About how long a CRS's unit is."""
    reference = spatial_reference(crs)
    return 1.0 if reference is None else _METRES_A_DEGREE if reference.IsGeographic() else reference.GetLinearUnits()


def boxes_of(shapes: Iterable[ogr.Geometry], source: str = "", target: str = "") -> Array:
    """Each shape's west, south, east and north, as `(n, 4)`; in another CRS, those of its box's corners."""
    boxes = np.array([shape.GetEnvelope() for shape in shapes]).reshape(-1, 4)
    x, y = reproject(boxes[:, [0, 0, 1, 1]], boxes[:, [2, 3, 2, 3]], source, target)
    return np.column_stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)])


def touching_boxes(boxes: Array, box: Array | Sequence[float]) -> Array:
    """The positions of those of `(n, 4)` boxes that meet one."""
    west, south, east, north = boxes.T
    return np.flatnonzero((west <= box[2]) & (east >= box[0]) & (south <= box[3]) & (north >= box[1]))


def united(shapes: Sequence[ogr.Geometry]) -> ogr.Geometry | None:
    """The ground of valid polygons, with what they share only once."""
    if len(shapes) < 2:
        return next(iter(shapes), None)
    every = ogr.Geometry(ogr.wkbMultiPolygon)
    for polygon in (polygon for shape in shapes for polygon in polygons_of(shape)):
        every.AddGeometry(polygon)
    return every.UnionCascaded()


def shared_ground(one: ogr.Geometry, other: ogr.Geometry) -> ogr.Geometry | None:
    """The polygons that two shapes share; None if there are none."""
    shared = None
    with checked(None):
        shared = one.Intersection(other)
    # A traced outline touches itself at corners, and may cross there once it is moved to another CRS.
    return only_areas(shared or one.Buffer(0).Intersection(other.Buffer(0)))


def polygons_of(shape: ogr.Geometry) -> Iterator[ogr.Geometry]:
    return iter([shape] if ogr.GT_Flatten(shape.GetGeometryType()) == ogr.wkbPolygon else shape)


def edges_on(grid: Grid, shapes: Sequence[ogr.Geometry], crs: str) -> list[Array]:
    """Each polygon's edges in a grid's columns and rows, as `core.plots.cover` takes them."""
    moved, found = Reprojection(crs, grid.crs), []
    transform = np.reshape(grid.transform, (2, 3))
    origin, axes = transform[:, 0], np.linalg.inv(transform[:, 1:]).T
    for shape in map(moved, shapes):
        edges: list[Array] = [np.zeros((0 if shape else 1, 4))]
        for position, ring in (own for polygon in (polygons_of(shape) if shape else ()) for own in enumerate(polygon)):
            x, y = ((np.array(ring.GetPoints())[:, :2] - origin) @ axes).T
            own = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
            edges.append(own if (x[:-1] @ y[1:] > x[1:] @ y[:-1]) == (position == 0) else own[:, [2, 3, 0, 1]])
        found.append(np.ascontiguousarray(np.concatenate(edges)))
    return found

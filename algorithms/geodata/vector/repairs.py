"""The ground that a drawn shape was meant to enclose, whatever is amiss with the drawing."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

import numpy as np
from osgeo import ogr

from ..gdal_calls import checked

_WIDEST_GAP = 0.05
"""How far apart the ends of a walked boundary may lie, as a share of its length."""
_SAME_RING = 0.99


def enclosed_area(shape: ogr.Geometry) -> ogr.Geometry | None:
    """A valid polygon of the ground inside a shape's polygons and closed lines; None if there is none."""
    area = None
    with checked(None):
        if ogr.GT_Flatten(shape.GetGeometryType()) in (ogr.wkbPolygon, ogr.wkbMultiPolygon) and shape.IsValid():
            return shape
        parts = list(_simple_parts(shape))
        polygons = [_inside_rings(list(part)) for part in parts if part.GetDimension() == 2]
        pieces = [own for own in polygons or _inside_lines([part for part in parts if part.GetDimension() == 1]) if own]
        area = only_areas(reduce(ogr.Geometry.Union, pieces)) if pieces else None
    return area


def only_areas(shape: ogr.Geometry) -> ogr.Geometry | None:
    """A shape's polygons, without its points and lines; None if it has none."""
    if ogr.GT_Flatten(shape.GetGeometryType()) in (ogr.wkbPolygon, ogr.wkbMultiPolygon):
        return None if shape.IsEmpty() else shape
    areas = ogr.Geometry(ogr.wkbMultiPolygon)
    for part in (part for part in _simple_parts(shape) if part.GetDimension() == 2):
        areas.AddGeometry(part)
    return None if areas.IsEmpty() else areas


def _simple_parts(shape: ogr.Geometry) -> Iterator[ogr.Geometry]:
    if ogr.GT_IsSubClassOf(shape.GetGeometryType(), ogr.wkbGeometryCollection):
        for part in shape:
            yield from _simple_parts(part)
    elif not shape.IsEmpty():
        yield shape


def _inside_rings(rings: list[ogr.Geometry]) -> ogr.Geometry | None:
    """The ground inside rings. One inside another is a hole, unless it is that ring once more."""
    filled = sorted(filter(None, map(_filled, rings)), key=lambda own: -own.GetArea())
    area = filled[0] if filled else None
    for before, ring in zip(filled, filled[1:]):
        if area and ring.Intersection(before).Buffer(0).GetArea() < _SAME_RING * before.GetArea():
            is_hole = ring.Intersection(area).Buffer(0).GetArea() > ring.GetArea() / 2
            area = only_areas(area.Difference(ring) if is_hole else area.Union(ring))
    return area


def _inside_lines(lines: list[ogr.Geometry]) -> list[ogr.Geometry | None]:
    """The ground inside lines that each close, or that close when they are followed one after the other."""
    if closed := list(filter(_is_closed, lines)):
        return [_inside_rings(closed)]
    whole = ogr.Geometry(ogr.wkbLineString)
    for x, y, *_ in (point for line in lines for point in line.GetPoints()):
        whole.AddPoint_2D(x, y)
    ends = [
        np.hypot(*np.subtract(one.GetPoints()[-1], other.GetPoints()[0])[:2]) for one, other in zip(lines, lines[1:])
    ]
    return [_filled(whole)] if ends and sum(ends) <= _WIDEST_GAP * whole.Length() and _is_closed(whole) else []


def _is_closed(line: ogr.Geometry) -> bool:
    points = line.GetPoints()
    return len(points) > 3 and np.hypot(*np.subtract(points[0], points[-1])[:2]) <= _WIDEST_GAP * line.Length()


def _filled(ring: ogr.Geometry) -> ogr.Geometry | None:
    """All that a ring goes round, whether it crosses itself or goes round twice."""
    points = [point[:2] for point in ring.GetPoints() or []]
    if len(set(points)) < 3:
        return None
    outline = ogr.Geometry(ogr.wkbLinearRing)
    for point in (*points, points[0]):
        outline.AddPoint_2D(*point)
    polygon = ogr.Geometry(ogr.wkbPolygon)
    polygon.AddGeometry(outline)
    # Mending leaves out what is enclosed twice, and a buffer what is enclosed the other way round.
    ways = [own for way in (polygon.MakeValid(), polygon.Buffer(0)) if way and (own := only_areas(way))]
    return only_areas(reduce(ogr.Geometry.Union, ways)) if ways else None

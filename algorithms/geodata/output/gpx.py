"""Shapes as GPX, which has no polygons: each is a waypoint inside it, and a track around it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from osgeo import gdal, ogr

from ..gdal_calls import writing
from ..grid import DEGREES, spatial_reference
from ..vector.shapes import reprojected
from .staging import Target


def write_gpx(
    path: str, target: Target, fields: Sequence[str], rows: Iterable[tuple[list[Any], Any]], crs: str
) -> None:
    """The field `name`, or else the first, names each shape. `description`, or else all the fields, describe it."""
    degrees = spatial_reference(DEGREES)
    places = [(dict(zip(fields, values)), shape.Clone()) for values, shape in rows if shape and not shape.IsEmpty()]
    with writing(target.final):
        dataset = gdal.GetDriverByName("GPX").Create(path, 0, 0, 0, gdal.GDT_Unknown)
        for name, kind, drawn in (("waypoints", ogr.wkbPoint, _inside), ("tracks", ogr.wkbMultiLineString, _around)):
            layer = dataset.CreateLayer(name, degrees, kind)
            for values, shape in places:
                if not (geometry := drawn(shape)).IsEmpty():
                    feature, listed = (
                        ogr.Feature(layer.GetLayerDefn()),
                        (f"{key}: {own}" for key, own in values.items()),
                    )
                    feature.SetField("name", str(values.get("name", values[fields[0]])))
                    feature.SetField("desc", str(values.get("description") or "; ".join(listed)))
                    feature.SetGeometry(reprojected(geometry, crs, DEGREES))
                    layer.CreateFeature(feature)
        del dataset


def _inside(shape: ogr.Geometry) -> ogr.Geometry:
    return shape.PointOnSurface()


def _around(shape: ogr.Geometry) -> ogr.Geometry:
    lines = ogr.Geometry(ogr.wkbMultiLineString)
    for polygon in ogr.ForceToMultiPolygon(shape) if shape.GetDimension() == 2 else ():
        line = ogr.Geometry(ogr.wkbLineString)
        for x, y, *_ in polygon.GetGeometryRef(0).GetPoints():
            line.AddPoint_2D(x, y)
        lines.AddGeometry(line)
    return lines

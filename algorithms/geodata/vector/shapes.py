"""Vector features on the grid of a run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import DTypeLike
from osgeo import gdal, ogr, osr

from ....core.base.arrays import Array, Sliceable
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.scratch import scratch_array
from ....core.base.tiles import strips
from ..gdal_calls import checked, memory_layer, reading
from ..grid import Bounds, Grid, overlaps, spatial_reference
from ..layers import Feature, VectorLayer, rectangle
from ..raster.site import Site
from .measures import boxes_of
from .repairs import enclosed_area, only_areas
from .table_layer import TableLayer

_STRIP_ROWS = 512
_EDGE_PIECES, _MARGIN = 50, 0.01
_FEATURES_BETWEEN_CHECKS = 256


class Placement:
    """How a layer's shapes come onto the grid of a site."""

    def __init__(self, layer: VectorLayer, site: Site, progress: Progress = SILENT, crs_if_degrees: str = "") -> None:
        grid, self._name = site.grid, layer.name
        lies_below_origin = not grid.crs and np.allclose(np.take(grid.transform, (1, 5)), (1, -1), atol=0.1)
        extent = layer.extent() if lies_below_origin and grid.transform[3] < grid.shape[0] / 2 else None
        # Drawn in GDAL's pixel coordinates, whose y is the row.
        self._is_mirrored = bool(extent and extent[1] + extent[3] > 0)
        crs = "" if self._is_mirrored else _crs_to_use(layer, site, crs_if_degrees, progress)
        self.bounds = extent if self._is_mirrored else _padded(grid.bounds(crs))
        """The ground near the grid, in the layer's coordinates. None if the grid has no place in its CRS."""
        self._transformation = None
        if crs and grid.crs and crs != grid.crs:
            self._transformation = osr.CoordinateTransformation(spatial_reference(crs), spatial_reference(grid.crs))

    def is_near(self, box: Bounds) -> bool:
        return bool(self.bounds and overlaps(box, self.bounds))

    def share_placed(self, area: ogr.Geometry) -> float:
        """How much of a polygon `placed` keeps, since it cuts one that is huge."""
        if self._is_mirrored or not (self._transformation and self.bounds and area.GetArea()):
            return 1.0
        return float(_clipped_if_huge(area, self.bounds).GetArea() / area.GetArea())

    def placed(self, geometry: ogr.Geometry) -> ogr.Geometry:
        """A shape that lies near the grid, in the grid's CRS."""
        shape = geometry.GetLinearGeometry() if geometry.HasCurveGeometry() else geometry
        if self._is_mirrored:
            return _mirrored(shape)
        if self._transformation and (bounds := self.bounds):
            shape = _clipped_if_huge(shape, bounds)
            # A long straight edge is a curve in another CRS.
            shape.Segmentize(max(bounds[2] - bounds[0], bounds[3] - bounds[1]) / (1 + 2 * _MARGIN) / _EDGE_PIECES)
            with reading(self._name):
                shape.Transform(self._transformation)
        return shape


def _padded(bounds: Bounds | None) -> Bounds | None:
    if bounds is None:
        return None
    across, down = (bounds[2] - bounds[0]) * _MARGIN, (bounds[3] - bounds[1]) * _MARGIN
    return bounds[0] - across, bounds[1] - down, bounds[2] + across, bounds[3] + down


def features_on(
    layer: VectorLayer, site: Site, progress: Progress = SILENT, crs_if_degrees: str = ""
) -> Iterator[Feature]:
    """The features near the grid, in its CRS. Only those are fetched from the layer."""
    placement = Placement(layer, site, progress, crs_if_degrees)
    for count, (geometry, values) in enumerate(layer.features(placement.bounds) if placement.bounds else ()):
        if count % _FEATURES_BETWEEN_CHECKS == 0:
            progress(0)
        if geometry is not None and not geometry.IsEmpty():
            yield Feature(placement.placed(geometry), values)


def _mirrored(shape: ogr.Geometry) -> ogr.Geometry:
    for part in range(shape.GetGeometryCount()):
        _mirrored(shape.GetGeometryRef(part))
    for position, (x, y, *_) in enumerate([] if shape.GetGeometryCount() else shape.GetPoints() or []):
        shape.SetPoint_2D(position, x, -y)
    return shape


def _clipped_if_huge(shape: ogr.Geometry, bounds: Bounds) -> ogr.Geometry:
    """Cut a shape that reaches so far beyond the grid that the grid's CRS may not hold it."""
    west, east, south, north = shape.GetEnvelope()
    reach = 20 * max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    if max(east - west, north - south) < reach:
        return shape
    cut = None
    with checked(None):
        cut = shape.MakeValid().Intersection(rectangle(bounds))
    return cut or shape


def _crs_to_use(layer: VectorLayer, site: Site, crs_if_degrees: str, progress: Progress) -> str:
    extent = None if layer.crs or not site.grid.crs else layer.extent()
    if extent is None:
        return layer.crs
    if crs_if_degrees and max(map(abs, extent)) <= 180:
        crs_name = Grid((1, 1), crs=crs_if_degrees).crs_name
        progress.warn('"{layer}" has no CRS. Its degrees are taken to be {crs}.', layer=layer.name, crs=crs_name)
        return crs_if_degrees
    if site.grid.window_in(extent).grown(1, site.grid.shape).is_empty:
        if isinstance(layer, TableLayer):
            raise UserError(
                'The coordinates in "{layer}" do not fall on "{other}". Check that x and y are not swapped, or add a '
                'column "crs" with their code, such as EPSG:31980.',
                layer=layer.name,
                other=site.name,
            )
        raise UserError(
            '"{layer}" has no CRS, and its coordinates do not fall on "{other}". '
            "Assign its CRS in the layer's properties.",
            layer=layer.name,
            other=site.name,
        )
    progress.warn('"{layer}" has no CRS. It is taken to have that of "{other}".', layer=layer.name, other=site.name)
    return ""


def areas_on(
    layer: VectorLayer, site: Site, progress: Progress = SILENT, crs_if_degrees: str = "", mends: bool = True
) -> Iterator[Feature]:
    """The areas near the grid, in its CRS. Points and open lines are skipped, and a layer of only those is refused.

    Unless it `mends`, closed lines are skipped too and faulty rings stay, which is quicker for a very large layer.
    """
    areas = others = 0
    for feature in features_on(layer, site, progress, crs_if_degrees):
        if area := (enclosed_area if mends else only_areas)(feature.geometry):
            areas += 1
            yield Feature(area, feature.values)
        else:
            others += feature.geometry.GetDimension() < 2 and not feature.geometry.IsEmpty()
    if others and not areas:
        raise UserError(
            '"{layer}" holds points or lines where areas are needed. Use a polygon layer.', layer=layer.name
        )
    if others:
        progress.note(
            '{count:# point or line|# points or lines} in "{layer}" {count:has no area, and is|have no area, and are} '
            "skipped.",
            count=others,
            layer=layer.name,
        )


def burn(
    shapes: Iterable[tuple[ogr.Geometry, int]], grid: Grid, dtype: DTypeLike = np.uint8, progress: Progress = SILENT
) -> Sliceable:
    """A map with each shape's value on the pixels whose centres it covers, and 0 elsewhere. Later shapes win."""
    listed = list(shapes)
    west, south, east, north = boxes_of(shape for shape, _ in listed).T
    burnt = scratch_array(grid.shape, dtype)
    for window in strips(grid.shape, _STRIP_ROWS):
        progress(window.top / grid.shape[0])
        strip = grid.part(window)
        x, y = strip.outline()
        # Boxes are compared here because OGR's own filter stumbles over invalid rings.
        near = np.flatnonzero((east >= x.min()) & (west <= x.max()) & (north >= y.min()) & (south <= y.max()))
        if len(near):
            burnt[window.index] = _burn_strip([listed[position] for position in near], strip, dtype)
    return burnt


def _burn_strip(shapes: list[tuple[ogr.Geometry, int]], strip: Grid, dtype: DTypeLike) -> Array:
    _dataset, layer = memory_layer(spatial_reference(strip.crs))
    for shape, value in shapes:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(shape)
        feature.SetField(0, value)
        layer.CreateFeature(feature)
    values = np.zeros(strip.shape, dtype)
    with checked(
        lambda cause: UserError(
            "The polygons cannot be drawn on the image ({cause}). Repair their geometries.", cause=cause
        )
    ):
        gdal.RasterizeLayer(strip.in_memory(values), [1], layer, options=["ATTRIBUTE=value"])
    return values


def rings_of(shape: ogr.Geometry) -> Iterator[Array]:
    """The `(n, 2)` coordinates of each of a shape's rings, lines or points."""
    for part in range(shape.GetGeometryCount()):
        yield from rings_of(shape.GetGeometryRef(part))
    if not shape.GetGeometryCount() and shape.GetPointCount():
        yield np.array(shape.GetPoints())[:, :2]


def reprojected(shape: ogr.Geometry, source: str, target: str) -> ogr.Geometry:
    if source != target:
        shape.Transform(osr.CoordinateTransformation(spatial_reference(source), spatial_reference(target)))
    return shape

"""Input layers, described without QGIS. The tools fill the same shapes from QGIS's own layers."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Union

from osgeo import gdal, ogr

from ...core.base.errors import UserError
from .gdal_calls import reading, try_open
from .grid import Bounds, crs_of
from .text_files import readable


class SourceBand(NamedTuple):
    """One band of a file, as a band of an image that is put together from several. Number 0 is the file's mask."""

    source: str
    number: int
    description: str
    calibration: tuple[float, float] | None = None
    """A scale and an offset in place of the file's own."""


@dataclass(frozen=True)
class RasterLayer:
    source: str
    """A path, or any other source that GDAL opens. Of an image that is put together, that of its first band."""
    name: str
    crs: str = ""
    """The CRS that the user assigned, where the file has none or a wrong one."""
    legend: Mapping[int, str] = field(default_factory=dict)
    """The labels of the layer's style."""
    extra_nodata: tuple[tuple[float, float], ...] = ()
    """Ranges of stored values that the user declared to be nodata."""
    bands: tuple[SourceBand, ...] = ()
    """The image's bands, if it is not the whole of one file: a date of a stack, or a file for each band."""
    tags: Mapping[str, str] = field(default_factory=dict)
    """Metadata that the files do not hold themselves, such as the date on their folder."""

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys([self.source, *(band.source for band in self.bands)]))


class Feature(NamedTuple):
    geometry: ogr.Geometry
    """The shape, or None in a plain table."""
    values: dict[str, Any]
    """The attributes by lower-case field name; None for null, and dates as text."""


class VectorLayer(Protocol):
    name: str
    crs: str
    fields: Sequence[str]
    """The field names, in lower case."""
    headings: Sequence[str]
    """The same, as they are written."""
    source: str
    """A path that gives just these features; empty if there is none."""
    stored_at: str
    """The source that holds the layer, whatever is filtered or edited in it; empty if there is none."""
    is_partial: bool
    """Whether a filter, a selection or a limit hides some features."""

    def extent(self) -> Bounds | None: ...

    def features(self, bounds: Bounds | None = None) -> Iterator[Feature]:
        """All features, or only those near `bounds` (in the layer's CRS), by its spatial index."""

    def rows(self, fields: Sequence[str], bounds: Bounds | None) -> Iterator[tuple[Any, ...]]:
        """The values of these fields for the features near `bounds`, without the cost of their shapes."""


Layer = Union[RasterLayer, VectorLayer]
PathLike = Union[str, "os.PathLike[str]"]


class OgrLayer:
    """One layer of a vector file."""

    is_partial = False

    def __init__(self, dataset: gdal.Dataset, layer: ogr.Layer) -> None:
        self._dataset, self._layer = dataset, layer
        self.name = layer.GetName()
        path = dataset.GetDescription()
        self.source = f"{os.path.abspath(path) if os.path.exists(path) else path}|layername={self.name}"
        self.stored_at = self.source
        self.crs = crs_of(layer.GetSpatialRef())
        self.headings: Sequence[str] = [definition.GetName() for definition in layer.schema]
        self.fields: Sequence[str] = [name.lower() for name in self.headings]

    def count(self) -> int:
        self._layer.SetSpatialFilter(None)
        return int(self._layer.GetFeatureCount())

    def extent(self) -> Bounds | None:
        self._layer.SetSpatialFilter(None)
        extent = self._layer.GetExtent(can_return_null=True)
        return (extent[0], extent[2], extent[1], extent[3]) if extent else None

    def features(self, bounds: Bounds | None = None) -> Iterator[Feature]:
        for feature in self._near(bounds):
            geometry = feature.GetGeometryRef()
            values = {name: _value(feature, position) for position, name in enumerate(self.fields)}
            yield Feature(geometry.Clone() if geometry else None, values)

    def rows(self, fields: Sequence[str], bounds: Bounds | None) -> Iterator[tuple[Any, ...]]:
        positions = list(map(self.fields.index, fields))
        return (tuple(_value(feature, position) for position in positions) for feature in self._near(bounds))

    def _near(self, bounds: Bounds | None) -> Iterator[ogr.Feature]:
        if bounds:
            self._layer.SetSpatialFilterRect(*bounds)
        else:
            self._layer.SetSpatialFilter(None)
        self._layer.ResetReading()
        while True:
            with reading(self.name):
                feature = self._layer.GetNextFeature()
            if feature is None:
                return
            yield feature


def _value(feature: ogr.Feature, position: int) -> Any:
    value = feature.GetField(position)
    return readable(value) if isinstance(value, str) else value


class JoinedLayers:
    """The folders of a KML file, or the tracks and waypoints of a GPX file, as the one layer that their user sees."""

    is_partial, source, stored_at = False, "", ""

    def __init__(self, name: str, parts: Sequence[OgrLayer]) -> None:
        self.name, self.crs, self._parts = name, parts[0].crs, parts
        written = {field: heading for part in parts for field, heading in zip(part.fields, part.headings)}
        self.fields: Sequence[str] = list(written)
        self.headings: Sequence[str] = list(written.values())

    def extent(self) -> Bounds | None:
        return extent_of(feature.geometry for feature in self.features())

    def features(self, bounds: Bounds | None = None) -> Iterator[Feature]:
        for part in self._parts:
            for geometry, values in part.features(bounds):
                yield Feature(geometry, {name: values.get(name) for name in self.fields})

    def rows(self, fields: Sequence[str], bounds: Bounds | None) -> Iterator[tuple[Any, ...]]:
        return (tuple(values[name] for name in fields) for _, values in self.features(bounds))


def as_vector(layer: Layer) -> VectorLayer:
    if isinstance(layer, RasterLayer):
        raise UserError(
            '"{layer}" is a raster, where a vector layer is needed. Check which layer you chose.', layer=layer.name
        )
    return layer


def extent_of(shapes: Iterable[ogr.Geometry]) -> Bounds | None:
    boxes = [shape.GetEnvelope() for shape in shapes if shape and not shape.IsEmpty()]
    if not boxes:
        return None
    west, east, south, north = zip(*boxes)
    return min(west), min(south), max(east), max(north)


def rectangle(bounds: Bounds) -> ogr.Geometry:
    ring = ", ".join(f"{bounds[x]!r} {bounds[y]!r}" for x, y in ((0, 1), (2, 1), (2, 3), (0, 3), (0, 1)))
    return ogr.CreateGeometryFromWkt(f"POLYGON (({ring}))")


def split_source(source: PathLike) -> tuple[str, str | None]:
    """The file and the layer name in QGIS's `file|layername=name`."""
    path, *options = os.fspath(source).split("|")
    names = [option.partition("=")[2] for option in options if option.startswith("layername=")]
    return path, names[0] if names else None


def file_of(source: str) -> str:
    """The path of the file that holds a raster, which may lie in an archive or be one of its variables."""
    inner = re.search(r'(?i)/vsi\w+/\{?(?!/vsi|\{)(.*?\.(?:zip|tar|gz|tgz))(?=[}/\\]|$)|^\w+:"(.*)":', source)
    return file_of(inner[1] or inner[2]) if inner else source


def raster_layer(source: PathLike | RasterLayer) -> RasterLayer:
    return source if isinstance(source, RasterLayer) else RasterLayer(os.fspath(source), Path(source).stem)


def open_layers(source: PathLike) -> list[Layer]:
    """What a file holds: all its layers of shapes, the one named by `|layername=`, or its raster."""
    path, wanted = split_source(source)
    dataset = try_open(path, gdal.OF_VECTOR)
    layers = [dataset.GetLayer(position) for position in range(dataset.GetLayerCount())] if dataset else []
    if wanted:
        layers = [layer for layer in layers if layer.GetName().lower() == wanted.lower()]
    elif len(layers) > 1:
        layers = [layer for layer in layers if layer.GetGeomType() != ogr.wkbNone]
    if dataset and len(layers) > 1 and dataset.GetDriver().ShortName in ("KML", "LIBKML", "GPX"):
        # GPX lists the points of its lines once more.
        parts = [OgrLayer(dataset, own) for own in layers if own.GetName() not in ("route_points", "track_points")]
        return [JoinedLayers(Path(path).stem, parts)]
    if layers:
        return [OgrLayer(dataset, layer) for layer in layers]
    if not wanted and try_open(path, gdal.OF_RASTER):
        return [raster_layer(path)]
    raise UserError(
        '"{layer}" cannot be opened as a layer. Check the path and the layer name.', layer=os.fspath(source)
    )

"""QGIS's layers in the form that `geodata` reads, with their filters, edits and selections."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsPalettedRasterRenderer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.base.errors import UserError
from ..geodata.grid import Bounds, crs_of, spatial_reference
from ..geodata.layers import Feature, RasterLayer, VectorLayer, extent_of, open_layers, split_source
from ..geodata.raster.raster import web_map_error
from ..geodata.vector.csv_table import read_csv
from ..geodata.vector.table_layer import TableLayer, is_typed_table, no_coordinates, placed
from . import compat


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs_of(spatial_reference(crs.toWkt(compat.WKT))) if crs.isValid() else ""


def raster_of(layer: QgsRasterLayer) -> RasterLayer:
    if layer.providerType() in ("wms", "wcs", "arcgismapserver"):
        raise web_map_error(layer.name())
    if layer.providerType() != "gdal":
        raise UserError('"{layer}" is not a raster file. Export it as GeoTIFF first.', layer=layer.name())
    provider, renderer = layer.dataProvider(), layer.renderer()
    classes = renderer.classes() if isinstance(renderer, QgsPalettedRasterRenderer) else []
    return RasterLayer(
        layer.source(),
        layer.name(),
        wkt_of(layer.crs()) if layer.crs() != provider.crs() else "",
        {int(entry.value): entry.label for entry in classes},
        tuple((limits.min(), limits.max()) for limits in provider.userNoDataValues(1)),
    )


def has_shapes(layer: QgsVectorLayer) -> bool:
    """Whether the layer has geometries. QGIS's own `isSpatial` is false where the first is a collection."""
    return bool(QgsWkbTypes.displayString(layer.wkbType()) != "NoGeometry")


class QgisVectorLayer:
    """A QGIS layer as a `VectorLayer` of `geodata`: all of its features, or only those with the given `ids`."""

    def __init__(self, layer: QgsVectorLayer, ids: list[int] | None = None) -> None:
        self.name: str = layer.name()
        self.crs = wkt_of(layer.crs())
        self.headings: Sequence[str] = layer.fields().names()
        self.fields: Sequence[str] = [name.lower() for name in self.headings]
        self.is_partial = bool(layer.subsetString()) or ids is not None
        provider = layer.dataProvider()
        is_plain = layer.providerType() == "ogr" and not (self.is_partial or layer.isModified())
        is_plain = is_plain and layer.crs() == provider.crs() and "|layerid=" not in layer.source()
        is_plain = is_plain and len(self.fields) == provider.fields().count()
        self.source: str = os.path.abspath(layer.source()) if is_plain and not layer.source().startswith("/vsi") else ""
        self.stored_at: str = layer.source() if layer.providerType() == "ogr" else ""
        if not self.crs and self.stored_at and has_shapes(layer) and not layer.isSpatial():
            with suppress(UserError):  # QGIS gives no CRS to a layer whose first shape is a collection.
                self.crs = open_layers(self.stored_at)[0].crs
        self._layer = layer
        # A snapshot that is safe to read off the main thread.
        self._source = QgsVectorLayerFeatureSource(layer)
        self._ids = ids

    def extent(self) -> Bounds | None:
        if not has_shapes(self._layer):
            raise no_coordinates(self)
        if self._ids is not None:
            return extent_of(feature.geometry for feature in self.features())
        box = self._layer.extent()
        return None if box.isNull() else (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())

    def features(self, bounds: Bounds | None = None) -> Iterator[Feature]:
        for feature in self._source.getFeatures(self._request(bounds)):
            geometry = ogr.CreateGeometryFromWkb(bytes(feature.geometry().asWkb())) if feature.hasGeometry() else None
            yield Feature(geometry, dict(zip(self.fields, map(plain_value, feature.attributes()))))

    def rows(self, fields: Sequence[str], bounds: Bounds | None) -> Iterator[tuple[Any, ...]]:
        positions = list(map(self.fields.index, fields))
        request = self._request(bounds).setSubsetOfAttributes(positions)
        for feature in self._source.getFeatures(request):
            yield tuple(map(plain_value, map(feature.attribute, positions)))

    def _request(self, bounds: Bounds | None) -> QgsFeatureRequest:
        if bounds and not has_shapes(self._layer):
            raise no_coordinates(self)
        request = QgsFeatureRequest()
        if self._ids is not None:
            request.setFilterFids(self._ids)
        if bounds:
            request.setFilterRect(QgsRectangle(*bounds))
        return request


def plain_value(value: Any) -> Any:
    """A field's value without Qt's types: None for NULL, and a date or a time as text."""
    if hasattr(value, "isNull") and value.isNull():
        return None
    if isinstance(value, QDateTime) and value.time() != QTime(0, 0):
        return value.toString(Qt.DateFormat.ISODate)
    return value.toString("yyyy-MM-dd") if isinstance(value, (QDate, QDateTime)) else value


def chosen_ids(definition: QgsProcessingFeatureSourceDefinition, context: QgsProcessingContext) -> list[int] | None:
    """The ids of the features that a source's selection, filter and limit leave; None if it has none of these."""
    is_filtered = getattr(definition, "filterExpression", "")  # Since QGIS 3.32.
    if not (definition.selectedFeaturesOnly or definition.featureLimit >= 0 or is_filtered):
        return None
    source = QgsProcessingUtils.variantToSource(definition, context)
    return [feature.id() for feature in source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)]


def vector_of(layer: QgsVectorLayer, ids: list[int] | None = None) -> VectorLayer:
    """A QGIS vector layer in the form that `geodata` reads.

    A CSV file is read anew, since QGIS misreads titles, code pages and decimal commas. That is not done if the user
    has filtered or edited the layer, or has told QGIS how to read it.
    """
    as_loaded = QgisVectorLayer(layer, ids)
    path = split_source(as_loaded.source)[0]
    if is_typed_table(path) and "|option:" not in as_loaded.source:
        table = TableLayer(read_csv(path), as_loaded.name, as_loaded.crs, stored_at=path)
        if table.is_placed or not has_shapes(layer):
            return table
    return as_loaded if has_shapes(layer) else placed(as_loaded)

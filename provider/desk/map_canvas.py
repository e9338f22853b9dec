"""What the desk does to the map canvas."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsHighlight, QgsMapCanvas
from qgis.PyQt.QtGui import QColor

from ...algorithms.geodata.deliveries.companions import RESULT_BANDS
from ...algorithms.geodata.layers import raster_layer
from ...algorithms.geodata.raster.raster import Raster
from ...core.base.conventions import REVIEW_FIELD
from ...core.base.errors import UserError
from .verdict_fields import verdict_field


class MapView:
    """Highlights the current item on QGIS's map and zooms to it, and hides the layers that would sway a label."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._highlight: QgsHighlight | None = None
        self._hidden: list[str] = []

    def show(self, shape: QgsGeometry, layer: QgsVectorLayer) -> None:
        self._remove_highlight()
        if shape.isEmpty():
            return
        self._highlight = QgsHighlight(self._canvas, shape, layer)
        self._highlight.setColor(QColor(255, 255, 0))
        self._highlight.setFillColor(QColor(0, 0, 0, 0))
        self._highlight.setWidth(2)
        self.zoom_to(shape.boundingBox(), layer, factor=3)

    def zoom_to(self, box: QgsRectangle, layer: QgsVectorLayer, factor: float) -> None:
        """Show `factor` times a box in the layer's CRS. A point has no size to zoom to, and is only centred."""
        crs = self._canvas.mapSettings().destinationCrs()
        with suppress(QgsCsException):
            box = QgsCoordinateTransform(layer.crs(), crs, QgsProject.instance()).transformBoundingBox(box)
            if box.width() or box.height():
                box.scale(factor)
                self._canvas.setExtent(box)
            else:
                self._canvas.setCenter(box.center())
            self._canvas.refresh()

    def hide_results(self, images: Collection[str]) -> int:
        """Hide the layers that would give away what the map says of a sample point, and return their count."""
        nodes = [node for node in QgsProject.instance().layerTreeRoot().findLayers() if node.itemVisibilityChecked()]
        nodes = [node for node in nodes if _is_result(node.layer()) and node.layer().source() not in images]
        for node in nodes:
            node.setItemVisibilityChecked(False)
        self._hidden += [node.layerId() for node in nodes]
        return len(nodes)

    def restore(self) -> None:
        self._remove_highlight()
        for node in filter(None, map(QgsProject.instance().layerTreeRoot().findLayer, self._hidden)):
            node.setItemVisibilityChecked(True)
        self._hidden = []

    def _remove_highlight(self) -> None:
        if self._highlight is not None:
            self._canvas.scene().removeItem(self._highlight)
            self._highlight = None


def _is_result(layer: QgsMapLayer | None) -> bool:
    if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" and layer.bandCount() == 1:
        with suppress(UserError):
            raster = Raster(raster_layer(layer.source()))
            is_paletted = layer.renderer() is not None and layer.renderer().type() == "paletted"
            return is_paletted or raster.dtype.kind == "u" or raster.descriptions[0] in (*RESULT_BANDS, "membership")
    return verdict_field(layer) == REVIEW_FIELD

"""Putting a style to use: saved with the file, and applied when QGIS loads the layer."""

from __future__ import annotations

from collections import deque
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingLayerPostProcessorInterface, QgsRasterLayer, QgsVectorLayer

from ..geodata.layers import split_source
from . import compat
from .field_labels import label_fields
from .styles import Style

_DATA_SUFFIXES = (".tif", ".tiff", ".shp", ".geojson", ".fgb", ".kml", ".csv")


def save_with_file(source: str, path: Path, style: Style) -> None:
    """Save a layer's style as a .qml beside its file, or else inside its GeoPackage."""
    name = split_source(source)[1] or path.stem
    is_raster = path.suffix.lower().endswith(("tif", "tiff"))
    layer = QgsRasterLayer(source, name) if is_raster else QgsVectorLayer(source, name)
    if not layer.isValid() or not layer.isSpatial():
        return
    apply(layer, style)
    namesakes = [path.with_suffix(suffix) for suffix in _DATA_SUFFIXES if suffix != path.suffix.lower()]
    # One .qml would serve every file of that name, and every layer of a GeoPackage.
    is_alone = source == str(path) and not any(other.exists() for other in namesakes)
    if is_alone:
        layer.saveNamedStyle(str(path.with_suffix(".qml")))
    elif path.suffix.lower() == ".gpkg":
        # An older style of this name would make QGIS ask, off the main thread, whether to replace it.
        _, identifiers, names, *_ = layer.listStylesInDatabase()
        for identifier in [identifier for identifier, other in zip(identifiers, names) if other == f"clareira {name}"]:
            layer.deleteStyleFromDatabase(identifier)
        compat.save_default_style(layer, f"clareira {name}")


def apply(layer: QgsMapLayer, style: Style | None) -> None:
    if isinstance(layer, QgsVectorLayer):
        label_fields(layer)
    if style:
        style(layer)


class PostProcessor(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer once QGIS has loaded it, on the main thread."""

    def __init__(self, style: Style | None) -> None:
        super().__init__()
        self._style = style
        _ALIVE.append(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        apply(layer, self._style)
        layer.triggerRepaint()


# QGIS holds only the C++ half of a post-processor, so the Python half must be kept alive here.
_ALIVE: deque[PostProcessor] = deque(maxlen=10_000)

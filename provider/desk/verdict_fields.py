"""Which layers the desk can take. QGIS imports this when it starts."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsVectorLayer, QgsWkbTypes

from ...core.base.conventions import REFERENCE_FIELD, REVIEW_FIELD


def verdict_field(layer: QgsMapLayer | None) -> str | None:
    """The layer's field that the desk would fill in; None if it has none."""
    field = {"Point": REFERENCE_FIELD, "Polygon": REVIEW_FIELD}.get(_kind_of(layer))
    return field if layer is not None and field and layer.fields().lookupField(field) >= 0 else None


def can_review(layer: QgsMapLayer | None) -> bool:
    """Whether the desk takes a layer: a sample's points, or any polygons."""
    return _kind_of(layer) == "Polygon" or verdict_field(layer) is not None


def _kind_of(layer: QgsMapLayer | None) -> str:
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        return ""
    return str(QgsWkbTypes.geometryDisplayString(layer.geometryType()))

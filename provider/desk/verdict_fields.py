"""Which layers the desk can take. QGIS imports this when it starts."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsVectorLayer, QgsWkbTypes

from ...core.base.conventions import REFERENCE_FIELD, REVIEW_FIELD


def verdict_field(layer: QgsMapLayer | None) -> str | None:
    """The field that the desk would fill in; None if the layer is not for it."""
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        return None
    kind = QgsWkbTypes.geometryDisplayString(layer.geometryType())
    field = {"Point": REFERENCE_FIELD, "Polygon": REVIEW_FIELD}.get(kind)
    return field if field and layer.fields().lookupField(field) >= 0 else None

"""Which features of a layer a parameter means, and who reads them."""

from __future__ import annotations

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
)

from . import compat


def chosen_ids(definition: QgsProcessingFeatureSourceDefinition, context: QgsProcessingContext) -> list[int] | None:
    """What the source's selection, filter and limit leave; None if it has none of them."""
    is_filtered = getattr(definition, "filterExpression", "")  # Since QGIS 3.32.
    if not (definition.selectedFeaturesOnly or definition.featureLimit >= 0 or is_filtered):
        return None
    source = QgsProcessingUtils.variantToSource(definition, context)
    return [feature.id() for feature in source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)]

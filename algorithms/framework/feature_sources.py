"""Which features of a layer a parameter means, and who reads them."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ..geodata.layers import VectorLayer, split_source
from ..geodata.vector.csv_table import LARGEST_BYTES, read_csv
from ..geodata.vector.table_layer import TableLayer, placed
from . import compat
from .qgis_layers import QgisVectorLayer, has_shapes


def chosen_ids(definition: QgsProcessingFeatureSourceDefinition, context: QgsProcessingContext) -> list[int] | None:
    """What the source's selection, filter and limit leave; None if it has none of them."""
    is_filtered = getattr(definition, "filterExpression", "")  # Since QGIS 3.32.
    if not (definition.selectedFeaturesOnly or definition.featureLimit >= 0 or is_filtered):
        return None
    source = QgsProcessingUtils.variantToSource(definition, context)
    return [feature.id() for feature in source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)]


def is_text_table(path: str) -> bool:
    return path.lower().endswith((".csv", ".tsv", ".txt")) and os.path.isfile(path)


def table_at(path: str) -> TableLayer:
    return TableLayer(read_csv(path), Path(path).stem)


def vector_of(layer: QgsVectorLayer, ids: list[int] | None = None) -> VectorLayer:
    """A CSV file is read anew, since QGIS stumbles over titles, code pages and decimal commas.

    That is not done if the user has filtered or edited the layer, or has told QGIS how to read it.
    """
    as_loaded = QgisVectorLayer(layer, ids)
    path = split_source(as_loaded.source)[0]
    if is_text_table(path) and "|option:" not in as_loaded.source and os.path.getsize(path) <= LARGEST_BYTES:
        table = TableLayer(read_csv(path), as_loaded.name, as_loaded.crs)
        if table.is_placed or not has_shapes(layer):
            return table
    return as_loaded if has_shapes(layer) else placed(as_loaded)

"""The enums that moved between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.PyQt import QtCore


def _moved(new: str, old: str) -> Any:
    found: Any = core
    path = new if hasattr(core.Qgis, new.split(".")[1]) else old
    for name in path.split("."):
        found = getattr(found, name)
    return found


INTEGER = _moved("Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer")
DOUBLE = _moved("Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double")
ADVANCED = _moved("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced")
OPTIONAL = _moved("Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional")
ANY_LAYER = _moved("Qgis.ProcessingSourceType.MapLayer", "QgsProcessing.SourceType.TypeMapLayer")
RASTER = _moved("Qgis.ProcessingSourceType.Raster", "QgsProcessing.SourceType.TypeRaster")
TABLE = _moved("Qgis.ProcessingSourceType.Vector", "QgsProcessing.SourceType.TypeVector")
POINTS = _moved("Qgis.ProcessingSourceType.VectorPoint", "QgsProcessing.SourceType.TypeVectorPoint")
POLYGONS = _moved("Qgis.ProcessingSourceType.VectorPolygon", "QgsProcessing.SourceType.TypeVectorPolygon")
WKT = _moved("Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED")
FILES = _moved("Qgis.ProcessingSourceType.File", "QgsProcessing.SourceType.TypeFile")
INSTANT_FROM_FIELD = _moved(
    "Qgis.VectorTemporalMode.FeatureDateTimeInstantFromField",
    "QgsVectorLayerTemporalProperties.TemporalMode.ModeFeatureDateTimeInstantFromField",
)
FOLDER = _moved("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder")
ANY_GEOMETRY = _moved(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
NO_GEOMETRY = _moved("Qgis.FeatureRequestFlag.NoGeometry", "QgsFeatureRequest.Flag.NoGeometry")
CAN_CHANGE_VALUES = _moved(
    "Qgis.VectorProviderCapability.ChangeAttributeValues", "QgsVectorDataProvider.Capability.ChangeAttributeValues"
)


def text_field(name: str) -> Any:
    takes_meta_types = core.Qgis.QGIS_VERSION_INT >= 33800
    return core.QgsField(name, QtCore.QMetaType.Type.QString if takes_meta_types else QtCore.QVariant.String)

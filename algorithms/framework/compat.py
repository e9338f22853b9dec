"""The enums and calls that changed between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from qgis import core
from qgis.PyQt import QtCore


def _enum(new: str, old: str) -> Any:
    """The enum value at the dotted path `new` if this QGIS has it, and otherwise the one at `old`."""
    return attrgetter(new if hasattr(core.Qgis, new.split(".")[1]) else old)(core)


INTEGER = _enum("Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer")
DOUBLE = _enum("Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double")
ADVANCED = _enum("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced")
OPTIONAL = _enum("Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional")
ANY_LAYER = _enum("Qgis.ProcessingSourceType.MapLayer", "QgsProcessing.SourceType.TypeMapLayer")
RASTER = _enum("Qgis.ProcessingSourceType.Raster", "QgsProcessing.SourceType.TypeRaster")
TABLE = _enum("Qgis.ProcessingSourceType.Vector", "QgsProcessing.SourceType.TypeVector")
POINTS = _enum("Qgis.ProcessingSourceType.VectorPoint", "QgsProcessing.SourceType.TypeVectorPoint")
POLYGONS = _enum("Qgis.ProcessingSourceType.VectorPolygon", "QgsProcessing.SourceType.TypeVectorPolygon")
WKT = _enum("Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED")
FILES = _enum("Qgis.ProcessingSourceType.File", "QgsProcessing.SourceType.TypeFile")
INSTANT_FROM_FIELD = _enum(
    "Qgis.VectorTemporalMode.FeatureDateTimeInstantFromField",
    "QgsVectorLayerTemporalProperties.TemporalMode.ModeFeatureDateTimeInstantFromField",
)
FOLDER = _enum("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder")
DISCRETE_RAMP = _enum("Qgis.ShaderInterpolationMethod.Discrete", "QgsColorRampShader.Type.Discrete")
ANY_GEOMETRY = _enum(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
NO_GEOMETRY = _enum("Qgis.FeatureRequestFlag.NoGeometry", "QgsFeatureRequest.Flag.NoGeometry")
CAN_CHANGE_VALUES = _enum(
    "Qgis.VectorProviderCapability.ChangeAttributeValues", "QgsVectorDataProvider.Capability.ChangeAttributeValues"
)
_TAKES_META_TYPES = core.Qgis.QGIS_VERSION_INT >= 33800


def text_field(name: str) -> Any:
    return core.QgsField(name, QtCore.QMetaType.Type.QString if _TAKES_META_TYPES else QtCore.QVariant.String)


def real_field(name: str) -> Any:
    return core.QgsField(name, QtCore.QMetaType.Type.Double if _TAKES_META_TYPES else QtCore.QVariant.Double)


def save_default_style(layer: Any, name: str) -> None:
    """Save a layer's style in its database, as the one that it opens with."""
    save = layer.saveStyleToDatabaseV2 if hasattr(layer, "saveStyleToDatabaseV2") else layer.saveStyleToDatabase
    save(name, "", True, "")

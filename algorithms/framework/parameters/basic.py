"""Short ways to declare parameters. Every one takes a label and a line of help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ....core.base.conventions import FIRST_YEAR, LAST_YEAR
from .. import compat
from ..wording import tr


def _with_help(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(help)
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return list(parameters)


def added_later(*parameters: Parameter) -> list[Parameter]:
    """Advanced parameters that a released tool gained. They are optional, or QGIS would call saved models invalid."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | compat.OPTIONAL)
    return advanced(*parameters)


def raster(name: str, label: str, help: str, optional: bool = False) -> Parameter:
    return _with_help(QgsProcessingParameterRasterLayer(name, label, optional=optional), help)


def layer(name: str, label: str, help: str, optional: bool = True, points: bool = False) -> Parameter:
    """An input that may be polygons or a raster, or `points` too."""
    types = [compat.RASTER, compat.POLYGONS, *[compat.POINTS] * points]
    return _with_help(QgsProcessingParameterMapLayer(name, label, optional=optional, types=types), help)


def layers(name: str, label: str, help: str, kind: Any = compat.ANY_LAYER, optional: bool = True) -> Parameter:
    return _with_help(QgsProcessingParameterMultipleLayers(name, label, kind, optional=optional), help)


def features(
    name: str, label: str, help: str, kinds: Sequence[Any] = (compat.TABLE,), optional: bool = False
) -> Parameter:
    return _with_help(QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional), help)


def polygons(name: str, label: str, help: str, optional: bool = False) -> Parameter:
    return features(name, label, help, [compat.POLYGONS], optional)


def field(name: str, label: str, help: str, parent: str, multiple: bool = False) -> Parameter:
    return _with_help(
        QgsProcessingParameterField(name, label, None, parent, allowMultiple=multiple, optional=True), help
    )


def band(name: str, label: str, help: str, parent: str | None, multiple: bool = False) -> Parameter:
    """A choice among the bands of the image `parent`, or a plain number where there is no single image."""
    if parent is None:
        return integer(name, label, help, low=1)
    return _with_help(
        QgsProcessingParameterBand(name, label, None, parent, optional=True, allowMultiple=multiple), help
    )


def _number(
    kind: Any, name: str, label: str, help: str, default: float | None, low: float, high: float | None
) -> Parameter:
    parameter = QgsProcessingParameterNumber(name, label, kind, default, optional=default is None, minValue=low)
    if high is not None:
        parameter.setMaximum(high)
    return _with_help(parameter, help)


def integer(
    name: str, label: str, help: str, default: int | None = None, low: int = 0, high: int | None = None
) -> Parameter:
    return _number(compat.INTEGER, name, label, help, default, low, high)


def real(
    name: str, label: str, help: str, default: float | None = None, low: float = 0, high: float | None = None
) -> Parameter:
    parameter = _number(compat.DOUBLE, name, label, help, default, low, high)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return parameter


def year(name: str, label: str, help: str) -> Parameter:
    return integer(name, label, help, low=FIRST_YEAR, high=LAST_YEAR)


def choice(name: str, label: str, help: str, options: Sequence[str], default: int = 0) -> Parameter:
    return _with_help(QgsProcessingParameterEnum(name, label, list(options), defaultValue=default), help)


def choices(name: str, label: str, help: str, options: Sequence[str], default: Sequence[int]) -> Parameter:
    return _with_help(QgsProcessingParameterEnum(name, label, list(options), True, list(default), optional=True), help)


def switch(name: str, label: str, help: str, default: bool = False) -> Parameter:
    return _with_help(QgsProcessingParameterBoolean(name, label, default), help)


def extent(name: str, label: str, help: str, optional: bool = True) -> Parameter:
    return _with_help(QgsProcessingParameterExtent(name, label, optional=optional), help)


def text(name: str, label: str, help: str, optional: bool = True, default: str | None = None) -> Parameter:
    return _with_help(QgsProcessingParameterString(name, label, default, optional=optional), help)


def file(name: str, label: str, help: str, kinds: str, optional: bool = True) -> Parameter:
    """An input file of any name. With `kinds` alone, QGIS would refuse a name that differs only by its case."""
    kinds = ";;".join(filter(None, (kinds, tr("All files") + " (*)")))
    return _with_help(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds), help)


def folder(name: str, label: str, help: str) -> Parameter:
    return _with_help(QgsProcessingParameterFile(name, label, compat.FOLDER, optional=True), help)


def _destination(parameter: Parameter, help: str, by_default: bool) -> Parameter:
    """An output that the user may skip, unless it is the tool's main one."""
    if parameter.name() != "OUTPUT":
        parameter.setFlags(parameter.flags() | compat.OPTIONAL)
    parameter.setCreateByDefault(by_default)
    return _with_help(parameter, help)


def raster_output(name: str, label: str, help: str, by_default: bool = True) -> Parameter:
    return _destination(QgsProcessingParameterRasterDestination(name, label), help, by_default)


def vector_output(name: str, label: str, help: str, kind: Any = compat.POLYGONS, by_default: bool = True) -> Parameter:
    return _destination(QgsProcessingParameterVectorDestination(name, label, kind), help, by_default)


def table_output(name: str, label: str, help: str, by_default: bool = True) -> Parameter:
    return vector_output(name, label, help, compat.TABLE, by_default)


def file_output(name: str, label: str, help: str, kinds: str, by_default: bool = True) -> Parameter:
    return _destination(QgsProcessingParameterFileDestination(name, label, kinds), help, by_default)


def folder_output(name: str, label: str, help: str, by_default: bool = True) -> Parameter:
    return _destination(QgsProcessingParameterFolderDestination(name, label), help, by_default)

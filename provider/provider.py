"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms.common import plugin_files
from .settings import add_settings, remove_settings
from .tools import TOOLS


class ClareiraProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "clareira"

    def name(self) -> str:
        return "Clareira"

    def versionInfo(self) -> str:
        return plugin_files.version()

    def icon(self) -> QIcon:
        return plugin_files.icon("clareira")

    def svgIconPath(self) -> str:
        return plugin_files.icon_path("clareira")

    def load(self) -> bool:
        add_settings(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        remove_settings()

    def loadAlgorithms(self) -> None:
        for tool in TOOLS:
            self.addAlgorithm(tool())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson", "fgb", "kml", "csv", "xlsx", "ods"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False

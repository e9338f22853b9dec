"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms.framework import plugin_files
from ..algorithms.framework.wording import language_cached
from ..core.base.version import VERSION
from . import bundled_models
from .settings import add_settings, remove_settings
from .tools import TOOLS


class ClareiraProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "clareira"

    def name(self) -> str:
        return "Clareira"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return plugin_files.icon("clareira")

    def svgIconPath(self) -> str:
        return plugin_files.icon_path("clareira")

    def load(self) -> bool:
        add_settings(self.name(), self.icon())
        return True

    def unload(self) -> None:
        remove_settings()

    def loadAlgorithms(self) -> None:
        with language_cached():
            for tool in TOOLS:
                self.addAlgorithm(tool())
            for path in sorted(bundled_models.FOLDER.glob("*.model3")):
                self.addAlgorithm(bundled_models.BundledModel(path))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """The raster formats with their extensions, which QGIS 4 asks for instead of the extensions alone."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson", "fgb", "kml", "gpx", "csv", "xlsx", "ods"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False

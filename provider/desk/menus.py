"""The menu entries that open the desk. QGIS imports this when it starts, so the desk is imported on first use."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from ...algorithms.framework import plugin_files
from ...algorithms.framework.wording import tr
from .verdict_fields import can_review


class DeskMenus:
    def __init__(self, iface: Any, menu: str) -> None:
        self._iface, self._menu = iface, menu
        self.dock: Any = None
        self._in_menu, self._on_layers = (
            QAction(plugin_files.icon("assess"), text, iface.mainWindow())
            for text in (tr("Review desk"), tr("Open in the review desk"))
        )
        self._in_menu.setObjectName("clareiraReviewDesk")
        self._is_on_layers = False
        for action in (self._in_menu, self._on_layers):
            action.triggered.connect(self.open)
        iface.addPluginToMenu(menu, self._in_menu)
        QgsProject.instance().layersAdded.connect(self._offer)
        self._offer(list(QgsProject.instance().mapLayers().values()))

    def open(self) -> None:
        """Show the desk, on the selected layer if that is one to review."""
        from .dock import DeskDock

        if self.dock is None:
            self.dock = DeskDock(self._iface.mapCanvas(), self._iface.mainWindow())
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        layer = self._iface.activeLayer()
        self.dock.present(layer if can_review(layer) else None)

    def remove(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._offer)
        self._iface.removePluginMenu(self._menu, self._in_menu)
        if self._is_on_layers:
            self._iface.removeCustomActionForLayerType(self._on_layers)
        self._in_menu.deleteLater()
        self._on_layers.deleteLater()
        if self.dock is not None:
            self.dock.desk.release_layer()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()

    def _offer(self, layers: list[QgsMapLayer]) -> None:
        for layer in filter(can_review, layers):
            if not self._is_on_layers:
                self._iface.addCustomActionForLayerType(self._on_layers, "", layer.type(), False)
                self._is_on_layers = True
            self._iface.addCustomActionForLayer(self._on_layers, layer)

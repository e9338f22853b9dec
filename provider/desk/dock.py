"""The panel that holds the desk."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFrame, QMainWindow, QScrollArea

from ...algorithms.framework.wording import tr
from .desk import Desk

_SHARE_OF_WINDOW, _MOST_WIDTH = 0.53, 1000


class DeskDock(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, window: QMainWindow) -> None:
        super().__init__(tr("Review desk"), window)
        self.setObjectName("clareiraReviewDeskPanel")
        self.desk, self._window, self._is_sized = Desk(canvas), window, False
        # On a small screen the desk must not push QGIS's window beyond it.
        scroller = QScrollArea()
        scroller.setWidgetResizable(True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setFocusProxy(self.desk)
        scroller.setWidget(self.desk)
        self.setWidget(scroller)
        QgsProject.instance().layersAdded.connect(self.desk.list_layers)
        QgsProject.instance().layersRemoved.connect(self.desk.list_layers)

    def present(self, layer: QgsVectorLayer | None) -> None:
        """Show the panel and open `layer` in it. Without one, the desk keeps the layer that it has."""
        self.setUserVisible(True)
        if not self._is_sized:
            self._is_sized = True
            neighbours = [
                dock
                for dock in self._window.findChildren(QgsDockWidget)
                if dock is not self
                and dock.isVisible()
                and not dock.isFloating()
                and self._window.dockWidgetArea(dock) == self._window.dockWidgetArea(self)
            ]
            # Beside the toolbox, not under it: the pictures need the height.
            if neighbours:
                self._window.tabifyDockWidget(neighbours[0], self)
                self.show()
                self.raise_()
            width = min(round(_SHARE_OF_WINDOW * self._window.width()), _MOST_WIDTH)
            self._window.resizeDocks([self], [width], Qt.Orientation.Horizontal)
        if layer is not None:
            self.desk.open(layer)
        self.desk.setFocus()

    def closeEvent(self, event: Any) -> None:
        self.desk.open(None)
        super().closeEvent(event)

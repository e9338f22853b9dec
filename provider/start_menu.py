"""The entries of the Clareira menu that open one dialog each."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QAction, QApplication, QMessageBox

from ..algorithms.framework.start_tool import StartTool
from ..algorithms.framework.tool import Tool
from ..algorithms.framework.wording import tr

MENU = "Clareira"


class StartMenu(QObject):
    _asked = pyqtSignal(str, object)

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self.dialog: Any = None
        self._actions: list[QAction] = []
        self._asked.connect(self._put_question, Qt.ConnectionType.BlockingQueuedConnection)

    def add(self, tools: Iterable[type[Tool]]) -> None:
        for kind in tools:
            action = QAction(kind().icon(), f"{tr(kind.TITLE)}…", self._iface.mainWindow())
            action.setObjectName(f"clareira:{kind.ID}")
            action.triggered.connect(partial(self._open, kind))
            self._add(action)

    def add_separator(self) -> None:
        self._add(action := QAction(self._iface.mainWindow()))
        action.setSeparator(True)

    def _add(self, action: QAction) -> None:
        self._iface.addPluginToMenu(MENU, action)
        self._actions.append(action)

    def remove(self) -> None:
        for action in self._actions:
            self._iface.removePluginMenu(MENU, action)
            action.deleteLater()

    def _open(self, kind: type[Tool], *_: object) -> None:
        import processing

        tool = kind(self._ask) if issubclass(kind, StartTool) else kind()
        tool.setProvider(QgsApplication.processingRegistry().providerById("clareira"))
        values = kind.proposed() if issubclass(kind, StartTool) else {}
        self.dialog = processing.createAlgorithmDialog(tool, values)
        self.dialog.show()

    def _ask(self, size: str) -> bool:
        """Ask whether to download, from the thread of the run."""
        answers: list[bool] = []
        (self._put_question if QThread.currentThread() == self.thread() else self._asked.emit)(size, answers)
        return any(answers)

    @pyqtSlot(str, object)
    def _put_question(self, size: str, answers: list[bool]) -> None:
        parent = QApplication.activeWindow() or self._iface.mainWindow()
        answer = QMessageBox.question(parent, MENU, f"{size}\n\n{tr('Download now?')}")
        answers.append(answer == QMessageBox.StandardButton.Yes)

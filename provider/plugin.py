"""The plugin object, which adds the provider and the Clareira menu to QGIS and takes them away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ..algorithms.framework.compiling import stop_compiling
from .provider import ClareiraProvider
from .tools import CheckInstallation, StartClearing, StartPlots, StartWatch


class ClareiraPlugin:
    """The object that QGIS starts and stops. `iface` is None where QGIS has no window."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: ClareiraProvider | None = None
        self._menu_entry: Any = None
        self.desk_menus: Any = None
        self.start_menu: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = ClareiraProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # Only now can the bundled models find their tools in the registry.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is not None:
            from .desk.menus import DeskMenus
            from .model_menu import EditCopy
            from .start_menu import MENU, StartMenu

            self._menu_entry = EditCopy()
            self._menu_entry.add_to_menu()
            self.start_menu = StartMenu(self._iface)
            self.start_menu.add([StartClearing, StartWatch, StartPlots])
            self.desk_menus = DeskMenus(self._iface, MENU)
            self.start_menu.add_separator()
            self.start_menu.add([CheckInstallation])

    def unload(self) -> None:
        stop_compiling()
        if self._menu_entry is not None:
            self._menu_entry.remove_from_menu()
            self.desk_menus.remove()
            self.start_menu.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._menu_entry = self.desk_menus = self.start_menu = None

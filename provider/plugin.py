"""The plugin object, which adds the provider to Processing and takes it away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .provider import ClareiraProvider


class ClareiraPlugin:
    def __init__(self, has_window: bool) -> None:
        self._has_window = has_window
        self._provider: ClareiraProvider | None = None
        self._menu_entry: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = ClareiraProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # Only now can the bundled models find their tools in the registry.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()
        if self._has_window:
            from .model_menu import EditCopy

            self._menu_entry = EditCopy()
            self._menu_entry.add_to_menu()

    def unload(self) -> None:
        if self._menu_entry is not None:
            self._menu_entry.remove_from_menu()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._menu_entry = None

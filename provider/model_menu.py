"""The toolbox's menu entry that opens a bundled model in the modeler."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import gui
from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingModelAlgorithm
from qgis.PyQt import sip

from ..algorithms.framework.wording import tr
from .bundled_models import FOLDER, read_model

_PROVIDER = "clareira"


class EditCopy:
    """The entry, which takes one form up to QGIS 4.2 and another from 4.4."""

    def __init__(self) -> None:
        self._remove: Callable[[], None] = lambda: None

    def add_to_menu(self) -> None:
        # From QGIS 4.4, to subclass the older action is enough to draw a warning.
        add = _add_to_registry if hasattr(gui, "QgsProcessingToolboxContextAction") else _add_to_processing_plugin
        self._remove = add(tr("Edit a copy of the model…"))

    def remove_from_menu(self) -> None:
        self._remove()


def _add_to_registry(text: str) -> Callable[[], None]:
    """Add the entry from QGIS 4.4 on, and return what removes it."""

    class Action(gui.QgsProcessingToolboxContextAction):
        def isCompatibleWithAlgorithm(self, provider: str, name: str) -> bool:
            return _is_bundled(f"{provider}:{name}")

        def trigger(self, context: Any) -> None:
            _open_copy(context.algorithmName())

    registry = gui.QgsGui.processingGuiRegistry()
    registry.registerProviderToolboxContextAction(_PROVIDER, Action(text))
    return lambda: registry.deregisterProviderToolboxContextActions(_PROVIDER)


def _add_to_processing_plugin(text: str) -> Callable[[], None]:
    """Add the entry before QGIS 4.4, and return what removes it."""
    from processing.gui.ContextAction import ContextAction
    from processing.gui.ProviderActions import ProviderContextMenuActions

    class Action(ContextAction):
        def isEnabled(self) -> bool:
            return isinstance(self.itemData, QgsProcessingAlgorithm) and _is_bundled(self.itemData.id())

        def execute(self) -> None:
            _open_copy(self.itemData.name())

    action = Action()
    action.name = text
    ProviderContextMenuActions.registerProviderContextMenuActions([action])
    return lambda: ProviderContextMenuActions.deregisterProviderContextMenuActions([action])


def _is_bundled(identifier: str) -> bool:
    return identifier.startswith(f"{_PROVIDER}:model")


def _open_copy(name: str) -> None:
    modeler = _new_modeler()
    modeler.setModel(read_model(FOLDER / f"{name}.model3", QgsProcessingModelAlgorithm()))
    modeler.show()


def _new_modeler() -> Any:
    try:
        from processing.modeler.ModelerDialog import ModelerDialog
    except ImportError:
        # From QGIS 4.4 its base class is the whole modeler. It deletes itself when closed, so Python must not.
        modeler = gui.QgsModelDesignerDialog()
        sip.transferto(modeler, QgsApplication.instance())
        return modeler
    return ModelerDialog.create()

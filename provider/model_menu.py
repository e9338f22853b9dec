"""The toolbox's menu entry that opens a bundled model in the modeler."""

from __future__ import annotations

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import QgsProcessingAlgorithm, QgsProcessingModelAlgorithm

from ..algorithms.framework.wording import tr
from .bundled_models import FOLDER, read_model


class EditCopy(ContextAction):
    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Edit a copy of the model…")

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, QgsProcessingAlgorithm) and self.itemData.id().startswith("clareira:model")

    def execute(self) -> None:
        from processing.modeler.ModelerDialog import ModelerDialog

        model = read_model(FOLDER / f"{self.itemData.name()}.model3", QgsProcessingModelAlgorithm())
        ModelerDialog.create(model).show()

    def add_to_menu(self) -> None:
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def remove_from_menu(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

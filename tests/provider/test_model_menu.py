"""The entry that opens a copy of a bundled model: in the real toolbox, and with stand-ins for QGIS 4.4's classes."""

import gc
import sys
from types import SimpleNamespace

import pytest
from qgis import gui
from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QApplication

from clareira.provider.bundled_models import FOLDER
from clareira.provider.model_menu import EditCopy

TEXT = "Edit a copy of the model…"
MODELS = sorted(path.stem for path in FOLDER.glob("*.model3"))
OTHERS = [("clareira", "mapdeforestation"), ("model", "modeldeforestation")]


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"clareira:{name}")


def assert_a_copy_is_open(name):
    gc.collect()
    (modeler,) = (own for own in QApplication.topLevelWidgets() if own.inherits("QgsModelDesignerDialog"))
    try:
        assert modeler.isVisible()
        assert set(modeler.model().childAlgorithms()) == set(algorithm(name).childAlgorithms())
        assert modeler.model().displayName() == algorithm(name).displayName()
        assert not modeler.model().sourceFilePath()
    finally:
        sip.delete(modeler)


@pytest.mark.skipif(hasattr(gui, "QgsProcessingToolboxContextAction"), reason="is for QGIS before 4.4")
@pytest.mark.parametrize("name", MODELS)
def test_before_qgis_4_4(name):
    from processing.gui.ProviderActions import ProviderContextMenuActions

    before, entry = list(ProviderContextMenuActions.actions), EditCopy()
    entry.add_to_menu()
    action = ProviderContextMenuActions.actions[-1]
    entry.remove_from_menu()
    assert (action.name, ProviderContextMenuActions.actions) == (TEXT, before)

    action.setData(algorithm("mapdeforestation"), None)
    assert not action.isEnabled()
    action.setData(algorithm(name), None)
    assert action.isEnabled()
    action.execute()
    assert_a_copy_is_open(name)


@pytest.mark.parametrize("has_modeler_dialog", [True, False])
def test_from_qgis_4_4_without_the_older_classes(monkeypatch, has_modeler_dialog):
    from processing.modeler.ModelerDialog import ModelerDialog

    class ContextAction:
        def __init__(self, name):
            self.actionName = lambda: name

    actions = {}
    registry = SimpleNamespace(
        registerProviderToolboxContextAction=actions.__setitem__, deregisterProviderToolboxContextActions=actions.pop
    )
    newer = SimpleNamespace(
        QgsProcessingToolboxContextAction=ContextAction,
        QgsGui=SimpleNamespace(processingGuiRegistry=lambda: registry),
        QgsModelDesignerDialog=ModelerDialog,
    )
    monkeypatch.setattr("clareira.provider.model_menu.gui", newer)
    for module in ("gui.ContextAction", "gui.ProviderActions", *["modeler.ModelerDialog"] * (not has_modeler_dialog)):
        monkeypatch.setitem(sys.modules, f"processing.{module}", None)

    entry = EditCopy()
    entry.add_to_menu()
    action = actions["clareira"]
    assert action.actionName() == TEXT
    assert all(action.isCompatibleWithAlgorithm("clareira", name) for name in MODELS)
    assert not any(action.isCompatibleWithAlgorithm(*other) for other in OTHERS)
    action.trigger(SimpleNamespace(algorithmName=lambda: "modeldeforestation"))
    assert_a_copy_is_open("modeldeforestation")
    entry.remove_from_menu()
    assert actions == {}

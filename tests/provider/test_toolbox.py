"""What holds for the toolbox as a whole."""

import configparser
import re
import subprocess
import sys

from qgis.core import QgsRasterLayer, QgsVectorLayer
from support import ROOT
from support.headless import run
from support.interface import algorithms, interface, reference, required_inputs

import clareira
from clareira.provider.provider import ClareiraProvider

PINNED = set((ROOT / "tests" / "tools" / "interface.txt").read_text(encoding="utf-8").splitlines())


def test_nothing_that_a_saved_model_relies_on_has_changed():
    released = {line for line in PINNED if not line.endswith(" required")}
    assert released - set(interface()) == set(), "Released ids, names and positions must stay."
    assert set(interface()) - released == set(), "Pin the new ones with `make docs`."
    assert set(required_inputs()) - PINNED == set(), "A released tool may gain only optional inputs."


def test_the_tool_reference_is_current():
    assert (ROOT / "docs" / "tools.md").read_text(encoding="utf-8") == reference(), "Run `make docs`."


def test_every_tool_and_parameter_has_help():
    tools = [tool for tool in algorithms() if tool.groupId() != "models"]
    assert len(tools) > 30
    assert [tool.name() for tool in tools if len(tool.shortHelpString()) < 60 or tool.icon().isNull()] == []
    assert [
        (tool.name(), parameter.name())
        for tool in tools
        for parameter in tool.parameterDefinitions()
        if not parameter.help()
    ] == []


def test_the_two_statements_of_the_version_agree():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    assert metadata["general"]["version"] == clareira.VERSION


def test_styles_are_saved_with_the_files(sample, tmp_path):
    result = run("mapdeforestation", **sample.pair, OUTPUT=tmp_path / "map.tif", POLYGONS=tmp_path / "map.gpkg")
    raster, polygons = QgsRasterLayer(result["OUTPUT"]), QgsVectorLayer(result["POLYGONS"])
    assert "Change" in [entry.label for entry in raster.renderer().classes()]
    assert polygons.editorWidgetSetup(polygons.fields().lookupField("review")).type() == "ValueMap"


def test_a_layer_among_others_keeps_one_style_in_its_geopackage(sample, tmp_path):
    source = f"{tmp_path / 'work.gpkg'}|layername=clearings"
    for _ in range(2):
        run("mapdeforestation", **sample.pair, POLYGONS=source)
    polygons = QgsVectorLayer(source)
    assert polygons.listStylesInDatabase()[2] == ["clareira clearings"]
    assert polygons.editorWidgetSetup(polygons.fields().lookupField("review")).type() == "ValueMap"


RELOADING = """
import sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
import support
for _ in range(2):
    import clareira
    plugin = clareira.classFactory(None)
    plugin.initGui()
    loaded = len(application.processingRegistry().providerById("clareira").algorithms())
    plugin.unload()
    print(loaded, application.processingRegistry().providerById("clareira"), "numba" in sys.modules, flush=True)
    for name in [name for name in sys.modules if name.startswith("clareira.")]:
        del sys.modules[name]
"""


def test_the_plugin_unloads_and_reloads_without_its_heavy_imports():
    done = subprocess.run([sys.executable, "-c", RELOADING], cwd=ROOT / "tests", capture_output=True, text=True)
    assert done.stdout.splitlines() == [f"{len(algorithms())} None False"] * 2, done.stderr


def test_the_tools_and_models_are_loaded_once(qgis, monkeypatch):
    loads, load = [], ClareiraProvider.loadAlgorithms
    monkeypatch.setattr(ClareiraProvider, "loadAlgorithms", lambda provider: loads.append(load(provider)))
    _, plugin = qgis
    plugin.unload()
    plugin.initProcessing()
    plugin.initGui()
    assert len(loads) == 1
    assert all(tool.canExecute()[0] for tool in algorithms())


def test_nothing_is_used_that_qgis_4_drops():
    """PyQt6 has only scoped enums, no `exec_` and no `QVariant` types; and Qt must come through `qgis.PyQt`."""
    dropped = r"PyQt5|\.exec_\(|QVariant\.|QRegExp\b|\b(Qt|Qgis|Qgs\w+|Q[A-Z]\w+)\.[A-Z]\w*\b(?![.(])"
    assert [
        (path.name, found.group())
        for folder in ("algorithms", "provider")
        for path in (ROOT / folder).rglob("*.py")
        if path.name != "compat.py"
        for found in re.finditer(dropped, path.read_text(encoding="utf-8"))
    ] == []

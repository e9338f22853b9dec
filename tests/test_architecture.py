"""The layers' import rules, read from the source."""

import ast
import graphlib
import sys

import pytest
from support import ROOT

# From the innermost layer out, each with the packages that it may add.
LAYERS = {
    "core": {"numpy", "scipy", "numba"},
    "algorithms.geodata": {"osgeo"},
    "algorithms.reports": set(),
    "algorithms.jobs": {"distributed"},
    "algorithms.framework": {"qgis"},
    "algorithms.tools": set(),
    "provider": {"processing"},
}
SOURCES = sorted(path for folder in ("core", "algorithms", "provider") for path in (ROOT / folder).rglob("*.py"))
TOOLS = sorted((ROOT / "algorithms" / "tools").glob("*/[a-z]*.py"))


def depth(module):
    return next(position for position, layer in enumerate(LAYERS) if f"{module}.".startswith(f"{layer}."))


def imports(path):
    """Each imported module, and whether it is the plugin's own."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield ".".join([*base, node.module or ""]).strip("."), bool(node.level)


def test_dependencies_point_inwards():
    faults = []
    for path in set(SOURCES) - {ROOT / "algorithms" / "__init__.py"}:
        own = depth(".".join(path.relative_to(ROOT).parts))
        allowed = set(sys.stdlib_module_names).union(*list(LAYERS.values())[: own + 1])
        for module, is_own in imports(path):
            if depth(module) > own if is_own else module.partition(".")[0] not in allowed:
                faults.append(f"{path.relative_to(ROOT)} imports {module}")
    assert len(SOURCES) > 50
    assert faults == []


def imported_modules(path):
    """The plugin's own, with `from package import module` followed to the module."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*package[: len(package) - node.level + 1], *filter(None, (node.module or "").split(".")))
            for alias in node.names:
                yield (*base, alias.name) if ROOT.joinpath(*base, f"{alias.name}.py").exists() else base


def circle_among(edges):
    """One circle of imports, or None."""
    sorter = graphlib.TopologicalSorter()
    for importer, imported in edges:
        if importer != imported:
            sorter.add(importer, imported)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("depth", [2, 3, 4], ids=["topics", "subjects", "modules"])
def test_no_modules_or_folders_import_each_other_in_a_circle(depth):
    """Imports inside functions, and those for type checking alone, count too."""
    edges = [
        (".".join(path.relative_to(ROOT).with_suffix("").parts[:depth]), ".".join(module[:depth]))
        for path in SOURCES
        for module in imported_modules(path)
    ]
    assert len(edges) > 1000
    assert circle_among(edges) is None


def test_the_check_finds_a_circle():
    assert set(circle_among(["ab", "bc", "ca", "cd"])) == {"a", "b", "c"}


def test_algorithms_has_its_five_folders():
    folders = {path.relative_to(ROOT).parts[1] for path in SOURCES if path.is_relative_to(ROOT / "algorithms")}
    assert folders == {"__init__.py", "tools", "framework", "jobs", "reports", "geodata"}


@pytest.mark.parametrize("path", TOOLS, ids=lambda path: path.stem)
def test_a_tool_calls_the_job_of_its_own_name_and_no_other_tool(path):
    own = [module for module, is_own in imports(path) if is_own]
    assert any(module.startswith("algorithms.jobs.") and module.endswith(f".{path.stem}") for module in own)
    assert [module for module in own if module.startswith(("algorithms.tools", "algorithms.reports"))] == []
    assert "write_" not in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("call", ["UseExceptions()\n", "parallel=True)", "import multiprocessing", "xml.etree"])
def test_nothing_that_upsets_qgis_or_the_plugin_site(call):
    assert [path.name for path in SOURCES if call in path.read_text(encoding="utf-8")] == []

"""Every English text that a user can see, found without QGIS."""

import ast
from xml.etree import ElementTree

from . import ROOT

FOLDERS = ("core", "algorithms", "provider")
TOOL_TEXTS = ("TITLE", "TAGS", "HELP")
PROGRESS_METHODS = ("info", "warn", "doubt", "note")


def wording():
    """Each text, with the first file that has it."""
    found = {}
    for path, text in (*_in_code(), *_in_models()):
        if text:
            found.setdefault(text, path.relative_to(ROOT).as_posix())
    return found


def _modules():
    paths = (path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*.py")))
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def _in_code():
    modules = _modules()
    functions = {"tr", "Message", "Doubt", "InputNote", *_user_errors(modules.values())}
    for path, module in modules.items():
        for node in ast.walk(module):
            for expression in _worded(node, functions):
                for branch in _branches(expression):
                    if isinstance(branch, ast.Constant) and isinstance(branch.value, str):
                        yield path, branch.value


def _user_errors(modules):
    classes = [node for module in modules for node in ast.walk(module) if isinstance(node, ast.ClassDef)]
    names = {"UserError"}
    while more := {node.name for node in classes if names & set(map(_name, node.bases))} - names:
        names |= more
    return names


def _worded(node, functions):
    if isinstance(node, ast.Call) and any(_takes_template(callee, functions) for callee in _branches(node.func)):
        return node.args[:1]
    if isinstance(node, ast.ClassDef):
        return [value for statement in node.body for value in _assigned(statement, TOOL_TEXTS)]
    return []


def _takes_template(callee, functions):
    return _name(callee) in functions or (isinstance(callee, ast.Attribute) and callee.attr in PROGRESS_METHODS)


def _assigned(statement, names):
    if not isinstance(statement, (ast.Assign, ast.AnnAssign)):
        return []
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    return [statement.value for target in targets if _name(target) in names and statement.value]


def _branches(node):
    return [*_branches(node.body), *_branches(node.orelse)] if isinstance(node, ast.IfExp) else [node]


def _name(node):
    return node.attr if isinstance(node, ast.Attribute) else getattr(node, "id", None)


def _in_models():
    # Read rather than imported, since that module needs QGIS.
    module = ast.parse((ROOT / "provider" / "bundled_models.py").read_text(encoding="utf-8"))
    (keys,) = (ast.literal_eval(value) for statement in module.body for value in _assigned(statement, ["WORDED_KEYS"]))
    for path in sorted((ROOT / "provider" / "models").glob("*.model3")):
        for option in ElementTree.parse(path).iter("Option"):
            if option.get("name") in keys:
                yield path, option.get("value")

"""Everything public in the core says what it does."""

import ast

import pytest
from support import ROOT

CORE = ROOT / "core"
SOURCES = sorted(path.relative_to(CORE).as_posix() for path in CORE.rglob("*.py"))


def undocumented(parent, prefix=""):
    """The public functions, classes and methods without a docstring. A protocol's stubs need none."""
    is_protocol = any("Protocol" in ast.unparse(base) for base in getattr(parent, "bases", ()))
    for node in parent.body:
        if not isinstance(node, (ast.FunctionDef, ast.ClassDef)) or node.name.startswith("_"):
            continue
        is_stub = is_protocol and ast.unparse(node.body[0]) == "..."
        if not (ast.get_docstring(node) or is_stub):
            yield prefix + node.name
        if isinstance(node, ast.ClassDef):
            yield from undocumented(node, f"{prefix}{node.name}.")


@pytest.mark.parametrize("source", SOURCES)
def test_public_names_have_docstrings(source):
    assert list(undocumented(ast.parse((CORE / source).read_text(encoding="utf-8")))) == []


def test_the_check_finds_what_is_missing():
    source = """
def bare(): ...
def _private(): ...
class Bare:
    def __len__(self): ...
    def method(self): ...
class Readable(Protocol):
    "Documented."
    def stub(self): ...
    def default(self): return 1
"""
    assert list(undocumented(ast.parse(source))) == ["bare", "Bare", "Bare.method", "Readable.default"]
    assert len(SOURCES) > 50

"""The Portuguese catalogue against the English that the plugin shows."""

import json
import re
import string

import pytest
from support import ROOT
from support.wording import wording


@pytest.fixture(scope="module")
def english():
    return wording()


@pytest.fixture(scope="module")
def catalogue():
    return json.loads((ROOT / "i18n" / "pt_BR.json").read_text(encoding="utf-8"))


def placeholders(template):
    return {tuple(field) for _, *field in string.Formatter().parse(template) if field[0] is not None}


def test_every_text_is_translated(english, catalogue):
    assert {text: file for text, file in english.items() if not catalogue.get(text)} == {}


def test_every_entry_is_used(english, catalogue):
    assert [text for text in catalogue if text not in english] == []


def test_placeholders_are_kept(catalogue):
    assert [text for text, translated in catalogue.items() if placeholders(text) != placeholders(translated)] == []


def test_accuracy_has_one_name_in_portuguese(catalogue):
    """A tool's search words may have the other, since they are never shown."""
    shown = [text for english, text in catalogue.items() if not re.search(r"\w,\w", english)]
    shown.append((ROOT / "docs" / "tutorial.pt-BR.md").read_text(encoding="utf-8"))
    assert [text for text in shown if re.search("acur[áa]cia", text, re.IGNORECASE)] == []

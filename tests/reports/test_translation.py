"""The Portuguese catalogue against the English that the plugin shows."""

import json
import re
import string

import pytest
from support import ROOT
from support.wording import wording

from clareira.algorithms.reports.translation import PORTUGUESE, in_language, render
from clareira.core.base.messages import Message


@pytest.fixture(scope="module")
def english():
    return wording()


@pytest.fixture(scope="module")
def catalogue():
    return json.loads((ROOT / "i18n" / "pt_BR.json").read_text(encoding="utf-8"))


def placeholders(template):
    """Each value that is shown, with its format. Languages differ in the words that agree with a number."""
    fields = [(name, spec) for _, name, spec, _ in string.Formatter().parse(template) if name is not None]
    return {(name, "" if "|" in spec else spec.strip(",g")) for name, spec in fields if "#" in spec or "|" not in spec}


def test_every_text_is_translated(english, catalogue):
    assert {text: file for text, file in english.items() if not catalogue.get(text)} == {}


def test_every_entry_is_used(english, catalogue):
    assert [text for text in catalogue if text not in english] == []


def test_placeholders_are_kept(catalogue):
    assert [text for text, translated in catalogue.items() if placeholders(text) != placeholders(translated)] == []


def test_no_plural_is_left_to_the_reader(catalogue):
    assert [text for pair in catalogue.items() for text in pair if re.search(r"\w\(\w{1,3}\)", text)] == []


@pytest.mark.parametrize(
    ("count", "english", "portuguese"),
    [
        (0, "0 radar images are", "0 imagens de radar ficam"),
        (1, "1 radar image is", "1 imagem de radar fica"),
        (1200, "1,200 radar images are", "1.200 imagens de radar ficam"),
    ],
)
def test_words_agree_with_their_number(count, english, portuguese):
    message = Message(
        "{count:# radar image|# radar images} {count:is|are} left out: {layers}.", count=count, layers="a"
    )
    with in_language(PORTUGUESE):
        assert (str(message), render(message)) == (f"{english} left out: a.", f"{portuguese} de fora: a.")


def test_accuracy_has_one_name_in_portuguese(catalogue):
    """A tool's search words may have the other, since they are never shown."""
    shown = [text for english, text in catalogue.items() if not re.search(r"\w,\w", english)]
    shown.append((ROOT / "docs" / "tutorial.pt-BR.md").read_text(encoding="utf-8"))
    assert [text for text in shown if re.search("acur[áa]cia", text, re.IGNORECASE)] == []

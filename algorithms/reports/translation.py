"""Where English text becomes the user's language. The catalogues are in `i18n/`."""

from __future__ import annotations

import json
import numbers
import string
from functools import cache
from typing import Any

from qgis.core import QgsApplication

from ...core.base.messages import Message
from ..framework.plugin_files import ROOT

_DECIMAL_COMMA = str.maketrans(",.", ".,")


def language() -> str:
    """`pt_BR` for any kind of Portuguese, and otherwise `en`."""
    return "pt_BR" if str(QgsApplication.locale()).lower().startswith("pt") else "en"


@cache
def catalogue(language: str) -> dict[str, str]:
    path = ROOT / "i18n" / f"{language}.json"
    return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return render(value)
        text = format(value, format_spec)
        return text.translate(_DECIMAL_COMMA) if isinstance(value, numbers.Real) and language() == "pt_BR" else text


def tr(template: str, /, **values: object) -> str:
    """Translate a template and fill it in, with numbers written the local way."""
    return _Formatter().format(catalogue(language()).get(template, template), **values)


def render(message: Message) -> str:
    return tr(message.template, **message.values)


def number(value: float, style: str) -> str:
    """A dash stands for a figure that is undefined."""
    return _Formatter().format_field(value, style) if value == value else "-"

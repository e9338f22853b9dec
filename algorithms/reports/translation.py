"""Where English text becomes the user's language. The catalogues are in `i18n/`.

QGIS imports this when it starts, so it needs the standard library alone.
"""

from __future__ import annotations

import json
import numbers
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from ...core.base.messages import Message, Wording

ENGLISH, PORTUGUESE = "en", "pt_BR"

_CATALOGUES = Path(__file__).parents[2] / "i18n"
_DECIMAL_COMMA = str.maketrans(",.", ".,")
# One for each thread, since QGIS and Dask run jobs side by side.
_LANGUAGE = ContextVar("language", default=ENGLISH)


def language_of(locale: str) -> str | None:
    """The language that serves a locale such as `pt-PT` or `en_GB`; None if there is none."""
    return {"en": ENGLISH, "pt": PORTUGUESE}.get(locale[:2].lower())


def language() -> str:
    return _LANGUAGE.get()


@contextmanager
def in_language(chosen: str) -> Iterator[None]:
    """Translate into the `chosen` language inside this block. Outside any such block, text stays English."""
    before = _LANGUAGE.set(chosen)
    try:
        yield
    finally:
        _LANGUAGE.reset(before)


@cache
def catalogue(language: str) -> dict[str, str]:
    path = _CATALOGUES / f"{language}.json"
    return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}


class _Formatter(Wording):
    def written(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return render(value)
        text = format(value, format_spec)
        return text.translate(_DECIMAL_COMMA) if isinstance(value, numbers.Real) and language() == PORTUGUESE else text


def tr(template: str, /, **values: object) -> str:
    """Translate a template and fill it in, with numbers written the local way."""
    return _Formatter().format(catalogue(language()).get(template, template), **values)


def render(message: Message) -> str:
    return tr(message.template, **message.values)


def number(value: float, style: str) -> str:
    """A number in a format such as `,.2f`, written the local way. NaN becomes a dash."""
    return _Formatter().written(value, style) if value == value else "-"


def number_column(values: Iterable[float], style: str) -> list[str]:
    return [number(value, style) for value in values]

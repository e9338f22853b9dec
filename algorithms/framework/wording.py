"""Text in the language that QGIS is set to, for dialogs and styles."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qgis.core import QgsApplication

from ...core.base.messages import Message
from ..reports import translation

_KNOWN = ContextVar("known_language", default="")


def qgis_language() -> str:
    return _KNOWN.get() or translation.language_of(str(QgsApplication.locale())) or translation.ENGLISH


@contextmanager
def language_asked_once() -> Iterator[None]:
    """For thousands of labels in a row: QGIS opens its settings each time that it is asked."""
    before = _KNOWN.set(qgis_language())
    try:
        yield
    finally:
        _KNOWN.reset(before)


def tr(template: str, /, **values: object) -> str:
    with translation.in_language(qgis_language()):
        return translation.tr(template, **values)


def render(message: Message) -> str:
    return tr(message.template, **message.values)


def number(value: float, style: str) -> str:
    with translation.in_language(qgis_language()):
        return translation.number(value, style)

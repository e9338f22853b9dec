"""Text in the language that QGIS is set to, for dialogs and styles."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qgis.core import QgsApplication

from ...core.base.messages import Message
from ..reports import translation

_CACHED_LANGUAGE = ContextVar("cached_language", default="")


def qgis_language() -> str:
    return _CACHED_LANGUAGE.get() or translation.language_of(str(QgsApplication.locale())) or translation.ENGLISH


@contextmanager
def language_cached() -> Iterator[None]:
    """Ask QGIS for its language only once in the block. It would open its settings for each of thousands of labels."""
    before = _CACHED_LANGUAGE.set(qgis_language())
    try:
        yield
    finally:
        _CACHED_LANGUAGE.reset(before)


def tr(template: str, /, **values: object) -> str:
    with translation.in_language(qgis_language()):
        return translation.tr(template, **values)


def render(message: Message) -> str:
    return tr(message.template, **message.values)


def number(value: float, style: str) -> str:
    with translation.in_language(qgis_language()):
        return translation.number(value, style)

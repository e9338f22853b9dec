"""Text in the language that QGIS is set to, for dialogs and styles."""

from __future__ import annotations

from qgis.core import QgsApplication

from ...core.base.messages import Message
from ..reports import translation


def qgis_language() -> str:
    return translation.language_of(str(QgsApplication.locale())) or translation.ENGLISH


def tr(template: str, /, **values: object) -> str:
    with translation.in_language(qgis_language()):
        return translation.tr(template, **values)


def render(message: Message) -> str:
    return tr(message.template, **message.values)


def number(value: float, style: str) -> str:
    with translation.in_language(qgis_language()):
        return translation.number(value, style)

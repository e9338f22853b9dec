"""The name that is saved with each verdict."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsSettings

_SETTING = "clareira/reviewer"


def reviewer_name() -> str:
    """The name that the user gave, or else the one by which QGIS knows them."""
    return str(QgsSettings().value(_SETTING, "") or QgsApplication.userFullName() or QgsApplication.userLoginName())


def set_reviewer_name(name: str) -> None:
    QgsSettings().setValue(_SETTING, name.strip())

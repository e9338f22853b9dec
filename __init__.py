"""Clareira maps deforestation and other land change from satellite images."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .provider.plugin import ClareiraPlugin

    return ClareiraPlugin()

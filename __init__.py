"""Clareira maps deforestation and other land change from satellite images.

Importing it loads nothing heavy: QGIS calls `classFactory`, and scripts use the names in `__all__`.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_HOMES = {
    **dict.fromkeys(
        (
            "fetch_scenes",
            "fetch_baseline",
            "import_scene",
            "import_folder",
            "map_deforestation",
            "monitor_deforestation",
            "monitor_alerts",
            "check_plots",
            "forest_history",
            "monitor_scenes",
            "monitor_watches",
        ),
        ".algorithms.jobs.api",
    ),
    "RESOURCES": ".core.base.resources",
    "UserError": ".core.base.errors",
    "VERSION": ".core.base.version",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .provider.plugin import ClareiraPlugin

    return ClareiraPlugin(iface)

"""The settings in Processing's options."""

from __future__ import annotations

from qgis.core import QgsSettings

from ...core.base.resources import RESOURCES, Resources
from ..geodata.catalogues.addresses import VARIABLE

THREADS = "CLAREIRA_THREADS"
MEMORY = "CLAREIRA_MEMORY_MIB"
ADDRESSES = VARIABLE
SMALLEST_MEMORY_MIB = 512


def apply_options() -> None:
    """Set the threads and the memory budget from QGIS's settings, which `qgis_process` and scripts share."""
    RESOURCES.threads = max(0, _setting(THREADS, Resources.threads))
    RESOURCES.memory_mib = max(SMALLEST_MEMORY_MIB, _setting(MEMORY, Resources.memory_mib))


def addresses_file() -> str:
    return str(QgsSettings().value(f"Processing/Configuration/{ADDRESSES}") or "").strip()


def _setting(name: str, default: int) -> int:
    try:
        return int(QgsSettings().value(f"Processing/Configuration/{name}", default))
    except (TypeError, ValueError):
        return default

"""Clareira's entries in Processing's options dialog."""

from __future__ import annotations

from typing import Any

from ..algorithms.framework import options
from ..algorithms.framework.wording import tr
from ..core.base.resources import Resources


def _configuration() -> Any:
    """Processing's module of settings; None in a script that has QGIS but not its Processing plugin."""
    try:
        from processing.core import ProcessingConfig
    except ImportError:
        return None
    return ProcessingConfig


def add_settings(group: str, icon: Any) -> None:
    if module := _configuration():
        module.ProcessingConfig.settingIcons[group] = icon
        for name, label, default, kind in (
            (options.THREADS, tr("Threads (0 uses every core)"), Resources.threads, module.Setting.INT),
            (options.MEMORY, tr("Memory budget (MiB)"), Resources.memory_mib, module.Setting.INT),
            (options.ADDRESSES, tr("File of other addresses for the sources"), "", module.Setting.FILE),
        ):
            setting = module.Setting(group, name, label, default, valuetype=kind)
            module.ProcessingConfig.addSetting(setting)
            setting.read()


def remove_settings() -> None:
    if module := _configuration():
        for name in (options.THREADS, options.MEMORY, options.ADDRESSES):
            module.ProcessingConfig.settings.pop(name, None)

"""The products in a folder of downloads."""

from __future__ import annotations

import os
import re
from pathlib import Path

from .files import ARCHIVE
from .names import name_of


def products_in(folder: str) -> list[str]:
    """One handle on each, for `open_product`: an archive, a SAFE folder, or a band file."""
    handles: dict[object, str] = {}
    for parent, folders, files in os.walk(folder):
        if parent.lower().rstrip("/\\").endswith(".safe"):
            handles[parent], folders[:] = parent, []
            continue
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = [Path(parent, name).as_posix() for name in sorted(files) if not name.startswith(".")]
        handles.update({path: path for path in paths if ARCHIVE.search(path)})
        bands = [(name, path) for path in paths if (name := name_of(path)) and name.is_band]
        # Of a product's band files, an original stands for it.
        for name, path in sorted(bands, key=lambda band: bool(band[0].edit)):
            handles.setdefault(name.product if name.has_id else (parent, name.product), path)
    return list(handles.values())


def file_name_for(product: str, day: str | None) -> str:
    name = re.sub(r"[^\w.-]", "_", product)[:150].strip(".")
    return f"{name}.tif" if not day or day.replace("-", "") in name or day in name else f"{name}_{day}.tif"

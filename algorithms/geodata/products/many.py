"""The products in a folder of downloads."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from itertools import count
from pathlib import Path

from .files import ARCHIVE
from .names import name_of


def products_in(folder: str) -> list[str]:
    """One path for each product in a folder, for `open_product`: an archive, a SAFE folder, or a band file."""
    sources: dict[object, str] = {}
    first_folders: dict[object, str] = {}
    for parent, folders, files in os.walk(folder):
        if parent.lower().rstrip("/\\").endswith(".safe"):
            sources[parent], folders[:] = parent, []
            continue
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = [Path(parent, name).as_posix() for name in sorted(files) if not name.startswith(".")]
        sources.update({path: path for path in paths if ARCHIVE.search(path)})
        bands = [(name, path) for path in paths if (name := name_of(path)) and name.is_band]
        # Of a product's band files, an original stands for it.
        for name, path in sorted(bands, key=lambda band: bool(band[0].edit)):
            band = name.product, name.part, name.kind, name.metres, name.edit
            # One product may span folders. The same band in a second folder is another copy, perhaps of another area.
            is_copy = first_folders.setdefault(band, parent) != parent
            sources.setdefault(name.product if name.has_id and not is_copy else (parent, name.product), path)
    return list(sources.values())


def file_name_for(product: str, day: str | None, taken: Collection[str]) -> str:
    name = re.sub(r"[^\w.-]", "_", product)[:150].strip(".")
    stem = name if not day or day.replace("-", "") in name or day in name else f"{name}_{day}"
    numbered = (f"{stem}_{number}.tif" if number > 1 else f"{stem}.tif" for number in count(1))
    return next(file for file in numbered if file.lower() not in map(str.lower, taken))

"""The manifest of a batch: a CSV with the columns scene, year and image."""

from __future__ import annotations

import os
import re

from ....core.base.conventions import FIRST_YEAR, LAST_YEAR
from ....core.base.errors import UserError
from ..layers import PathLike
from ..vector.csv_table import read_csv

Manifest = dict[str, list[tuple[int, str]]]
"""Each scene's years and image paths."""

_COLUMNS = (("scene", "cena"), ("year", "ano"), ("image", "imagem"))


def read_manifest(path: PathLike) -> Manifest:
    """The scenes in a manifest. Relative image paths start from the manifest's folder."""
    table = read_csv(path)
    columns = [column for names in _COLUMNS if (column := table.column(*names)) is not None]
    if len(columns) < len(_COLUMNS):
        raise UserError(
            '"{file}" needs the columns scene, year and image, but has {columns}. Rename them.',
            file=table.name,
            columns=", ".join(table.header),
        )
    manifest: Manifest = {}
    for row in table.rows:
        scene, written_year, image = (row.cells[column] for column in columns)
        # Spreadsheets may add a thousands mark or decimals.
        digits = re.fullmatch(r"([12])[.,\s]?([0-9]{3})(?:[.,]0*)?", written_year)
        year = int(digits[1] + digits[2]) if digits else 0
        if not (scene and image and FIRST_YEAR <= year <= LAST_YEAR) or scene.startswith("#"):
            raise UserError(
                'Line {line} of "{file}" needs a scene, a four-digit year and an image. Correct it.',
                line=row.line,
                file=table.name,
            )
        manifest.setdefault(scene, []).append((year, located(image, path)))
    return manifest


def located(written: str, manifest: PathLike) -> str:
    """The full path of one that a manifest gives. A manifest that was written on Windows may run on a cluster."""
    path = written if os.sep == "\\" else written.replace("\\", "/")
    return path if path.startswith("/vsi") else os.path.join(os.path.dirname(os.path.abspath(manifest)), path)

"""The manifest of many watches: a CSV with a row for each area. `docs/formats.md` describes it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ....core.base.errors import UserError
from ..layers import PathLike
from ..vector.csv_table import read_csv
from .manifest import located

_COLUMNS = (
    ("name", "nome", "areaname", "nomedaarea", "area"),
    ("images", "imagens", "imagefolder", "folderofimages", "pastadeimagens", "folder", "pasta"),
    ("watch", "vigilancia", "watchfolder", "pastadevigilancia"),
    ("start", "inicio", "startdate", "datadeinicio"),
)


class Area(NamedTuple):
    name: str
    images: str
    """The folder of the area's images."""
    watch: str
    """The folder of the area's watch. If it is empty, the batch chooses one."""
    start: date | None


def read_areas(path: PathLike) -> list[Area]:
    """The areas in a manifest. Relative paths start from the manifest's folder."""
    table = read_csv(path)
    columns = [table.column(*names) for names in _COLUMNS]
    if None in columns[:2]:
        raise UserError(
            '"{file}" needs the columns name and images, but has {columns}. Rename them.',
            file=table.name,
            columns=", ".join(table.header),
        )
    areas: dict[str, Area] = {}
    days = [None] * len(table.rows) if columns[3] is None else table.days(columns[3])
    for position, row in enumerate(table.rows):
        name, images, watch = ("" if column is None else row.cells[column] for column in columns[:3])
        if not (name and images) or name.startswith("#"):
            raise UserError(
                'Line {line} of "{file}" needs a name and a folder of images. Correct it.',
                line=row.line,
                file=table.name,
            )
        if name in areas:
            raise UserError(
                'Line {line} of "{file}" names the area "{area}" again. Give each area one row.',
                line=row.line,
                file=table.name,
                area=name,
            )
        areas[name] = Area(name, located(images, path), watch and located(watch, path), days[position])
    refuse_shared_watches(list(areas.values()))
    return list(areas.values())


def refuse_shared_watches(areas: Sequence[Area]) -> None:
    """Refuse areas with the same watch, which would mix their images. Case is ignored, as some disks ignore it."""
    owners: dict[str, str] = {}
    for area in (area for area in areas if area.watch):
        owner = owners.setdefault(os.path.realpath(area.watch).casefold(), area.name)
        if owner != area.name:
            raise UserError(
                'The areas "{area}" and "{other}" share the watch "{path}". Give each its own.',
                area=owner,
                other=area.name,
                path=area.watch,
            )

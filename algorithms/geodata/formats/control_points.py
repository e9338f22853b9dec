"""Control points: a CSV table, or the .points file of QGIS's Georeferencer."""

from __future__ import annotations

import re
from dataclasses import replace

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ..layers import PathLike
from ..vector.csv_table import CsvTable, read_csv

_COLUMNS = (("xbefore", "mapx"), ("ybefore", "mapy"), ("xafter", "sourcex", "pixelx"), ("yafter", "sourcey", "pixely"))
_ON = r"|1(?:[.,]0*)?(?:e\+?0+)?|true|yes|verdadeiro|sim"
_OFF = r"0(?:[.,]0*)?(?:e\+?0+)?|false|no|falso|n[aã]o"


def read_control_points(path: PathLike) -> tuple[Array, Array]:
    """The `(n, 2)` x and y of the same places in the earlier and in the later image."""
    table = read_csv(path)
    columns = [table.column(*names) for names in _COLUMNS]
    if None in columns:
        raise UserError(
            '"{file}" needs the columns x_before, y_before, x_after and y_after, but has {columns}. Rename them.',
            file=table.name,
            columns=", ".join(table.header),
        )
    if (switch := table.column("enable", "enabled")) is not None:
        table = replace(table, rows=[row for at, row in enumerate(table.rows) if _is_enabled(table, at, switch)])
    points = table.numbers([column for column in columns if column is not None]).reshape(-1, 4)
    if not len(points):
        raise UserError('"{file}" has no enabled control point. Add or enable some.', file=table.name)
    return points[:, :2], points[:, 2:]


def _is_enabled(table: CsvTable, row: int, column: int) -> bool:
    switch = table.rows[row].cells[column]
    if re.fullmatch(_OFF, switch, re.I):
        return False
    if re.fullmatch(_ON, switch, re.I):
        return True
    raise UserError('{place} holds "{value}". Write 1 or 0.', place=table.place(row, column), value=switch[:40])

"""Control points: a CSV table, or the .points file of QGIS's Georeferencer."""

from __future__ import annotations

import numpy as np

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ..reading.layers import PathLike
from .csv_table import read_csv

_COLUMNS = (("xbefore", "mapx"), ("ybefore", "mapy"), ("xafter", "sourcex", "pixelx"), ("yafter", "sourcey", "pixely"))


def read_control_points(path: PathLike) -> tuple[Array, Array]:
    """`(n, 2)` x and y of the same places in the earlier and in the later image."""
    table = read_csv(path)
    columns = [table.column(*names) for names in _COLUMNS]
    if None in columns:
        raise UserError(
            '"{file}" needs the columns x_before, y_before, x_after and y_after, but has {columns}. Rename them.',
            file=table.name,
            columns=", ".join(table.header),
        )
    points: Array = np.array(table.numbers([column for column in columns if column is not None])).reshape(-1, 4)
    if (switch := table.column("enable")) is not None:
        points = points[[row.cells[switch] != "0" for row in table.rows]]
    if not len(points):
        raise UserError('"{file}" has no enabled control point. Add or enable some.', file=table.name)
    return points[:, :2], points[:, 2:]

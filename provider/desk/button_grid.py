"""Where each of many buttons goes in a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence

Cell = tuple[int, int, int]
"""A row, a column and a span of columns."""


def cells_for(widths: Sequence[float], room: int) -> list[Cell]:
    """The grid with the fewest rows in which each button, over one column or several, has its width."""
    grids = (_cells(widths, room, columns) for columns in range(1, max(1, int(room / min(widths))) + 1))
    return min(grids, key=row_count)


def row_count(cells: Sequence[Cell]) -> int:
    return cells[-1][0] + 1


def _cells(widths: Sequence[float], room: int, columns: int) -> list[Cell]:
    cells, row, column = [], 0, 0
    for width in widths:
        span = min(math.ceil(width * columns / room), columns)
        if column + span > columns:
            row, column = row + 1, 0
        cells.append((row, column, span))
        column += span
    return cells

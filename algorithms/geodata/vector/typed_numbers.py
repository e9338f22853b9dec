"""Numbers as people type them, with either decimal mark. What could be read in two ways is refused."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.messages import Message

Locate = Callable[[int, int], Message]
"""Tells where the cell in this row and column is, in the user's terms."""

_BLANKS = ("", "nan", "na", "null")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(rf"(?=[^eE]*\d)(?:{_GROUPED[other].pattern}|[-+]?\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, other in _OTHER_MARK.items()
}


def read_numbers(
    rows: Sequence[Sequence[object]], locate: Locate, default_mark: str = "", blanks: bool = False
) -> Array:
    """The cells as a matrix of numbers. Together they decide the decimal mark, or else `default_mark` does.

    With `blanks`, an empty cell is NaN and no error.
    """
    cells = [list(map(_normalised, row)) for row in rows]
    mark = _decimal_mark(cells, locate, default_mark)
    numbers = np.array([[_number(cell, mark) for cell in row] for row in cells], float)
    faults = np.argwhere(np.isinf(numbers) if blanks else ~np.isfinite(numbers))
    if len(faults):
        row, column = map(int, faults[0])
        if rows[row][column] in (None, ""):
            raise UserError("{place} is empty. Fill it in, or remove the row.", place=locate(row, column))
        raise UserError(
            '{place} holds "{value}", which is not a number written like the others. Correct it.',
            place=locate(row, column),
            value=str(rows[row][column])[:40],
        )
    return numbers


def is_number(cell: object) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return any(math.isfinite(_number(_normalised(cell), mark)) for mark in ".,")


def _normalised(cell: object) -> object:
    """A cell of text with ASCII digits and signs, and without spaces in its number. Other cells stay as they are."""
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
        cell = cell.replace("\N{MINUS SIGN}", "-")
    # A space may group thousands; "1 2" is two numbers.
    return re.sub(r"(?<=\d)\s(?=\d{3}(?!\d))|(?<=[-+])\s", "", cell.strip()) if len(cell.split()) > 1 else cell.strip()


def _decimal_mark(cells: Sequence[Sequence[object]], locate: Locate, default_mark: str) -> str:
    """The decimal mark of the first cell that can be read in only one way. Cells that disagree then fail as numbers."""
    doubtful = None
    for row, line in enumerate(cells):
        for column, cell in enumerate(line):
            if not isinstance(cell, str) or not ("." in cell or "," in cell):
                continue
            fitting = [mark for mark in ".," if _NUMBER[mark].fullmatch(cell)]
            if len(fitting) == 1:
                return fitting[0]
            if fitting and not (default_mark and default_mark in cell):
                doubtful = doubtful or (row, column, cell)
    if doubtful:
        raise UserError(
            '{place} holds "{value}", which could be a decimal or a number in thousands. '
            "Write it without a thousands mark, or with another number of decimals.",
            place=locate(*doubtful[:2]),
            value=doubtful[2],
        )
    return default_mark or "."


def _number(cell: object, mark: str) -> float:
    """A cell's number: NaN for a blank, and infinity for anything else that is no number."""
    if isinstance(cell, (int, float)):
        return cell
    if cell is None or str(cell).lower() in _BLANKS:
        return math.nan
    if isinstance(cell, str) and _NUMBER[mark].fullmatch(cell):
        return float(cell.replace(_OTHER_MARK[mark], "").replace(mark, "."))
    return math.inf

"""Reading CSV files as people and spreadsheets save them.

Any common encoding and separator is read, as are a title above the header, blank rows and decimal
commas. What could be read in two ways is refused.
"""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ....core.base.errors import UserError
from ..reading.layers import PathLike
from ..reading.side_files import decoded, read_bytes
from ..reading.text import plain

LARGEST_BYTES = 2**24

_SEPARATORS = (",", ";", "\t", "|")
_ROWS_SNIFFED = 50
_GROUPED = {mark: rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in ".,"}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class CsvTable:
    name: str
    header: list[str]
    rows: list[Row]
    separator: str

    def column(self, *names: str) -> int | None:
        """The position of the first of these names, whatever its case, accents and punctuation."""
        headings = [plain(heading).replace(" ", "") for heading in self.header]
        found = next((name for name in names if name in headings), None)
        if found and headings.count(found) > 1:
            raise UserError('"{file}" has two columns named "{column}". Remove one.', file=self.name, column=found)
        return headings.index(found) if found else None

    def numbers(self, columns: Sequence[int]) -> list[list[float]]:
        """These columns of every row. All their cells together decide what the decimal mark is."""
        cells = [
            [re.sub(r"\s", "", row.cells[column]).replace("\N{MINUS SIGN}", "-") for column in columns]
            for row in self.rows
        ]
        decimal = self._decimal_mark(cells)
        return [[self._number(cell, decimal, row) for cell in line] for row, line in zip(self.rows, cells)]

    def _decimal_mark(self, cells: list[list[str]]) -> str:
        proven: set[str] = set()
        doubtful: dict[str, tuple[Row, str]] = {}
        for row, line in zip(self.rows, cells):
            for cell in line:
                marks = re.findall(r"[.,]", cell)
                if len(marks) == 1 and re.fullmatch(_GROUPED[marks[0]], cell):
                    doubtful.setdefault(marks[0], (row, cell))
                elif marks:
                    repeated = marks.count(marks[-1]) > 1
                    proven.add(({".": ",", ",": "."} if repeated else {}).get(marks[-1], marks[-1]))
        usual = {",": ".", ";": ","}.get(self.separator)
        if proven or set(doubtful) <= {usual}:
            return min(proven) if proven else usual or "."
        row, cell = next(found for mark, found in doubtful.items() if mark != usual)
        raise UserError(
            'In line {line} of "{file}", "{value}" could be a decimal or a number in thousands. '
            "Write it without a thousands mark, or with another number of decimals.",
            line=row.line,
            file=self.name,
            value=cell,
        )

    def _number(self, cell: str, decimal: str, row: Row) -> float:
        grouping = "." if decimal == "," else ","
        if re.fullmatch(rf"(?:{_GROUPED[grouping]}|[-+]?\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?", cell) and re.match(
            r"[^eE]*\d", cell
        ):
            value = float(cell.replace(grouping, "").replace(decimal, "."))
            if math.isfinite(value):
                return value
        raise UserError(
            'In line {line} of "{file}", "{value}" is not a number written like the others. Correct it.',
            line=row.line,
            file=self.name,
            value=cell[:40],
        )


def read_csv(path: PathLike) -> CsvTable:
    name = os.path.basename(path)
    data = read_bytes(os.fspath(path), LARGEST_BYTES + 1)
    if data is None:
        raise UserError('"{path}" does not exist. Check the path.', path=os.fspath(path))
    if len(data) > LARGEST_BYTES or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UserError('"{file}" is not a CSV file under 16 MB. Save the table as CSV.', file=name)
    lines = re.split(r"\r\n|\r|\n", decoded(data).replace("\0", "").rstrip("\x1a"))
    # Only at the top: further down, a line that starts with # is data, such as a spreadsheet's #N/A.
    comments = list(takewhile(lambda line: re.match(r'\s*$|\s*"?(#|sep=.?"?\s*$)', line), lines))
    text = "\n" * len(comments) + "\n".join(lines[len(comments) :])
    try:
        separator = max(_SEPARATORS, key=lambda separator: _regularity(_rows(text, separator, _ROWS_SNIFFED)))
        rows = _rows(text, separator)
    except csv.Error as error:
        raise UserError(
            '"{file}" cannot be read as CSV ({cause}). Check its quotation marks.', file=name, cause=str(error)
        ) from None
    start = next((position for position in range(len(rows) - 1) if not _is_title(rows, position)), len(rows))
    if len(rows) - start < 2:
        raise UserError(
            '"{file}" needs a header and at least one row, with two or more columns. Check the file.', file=name
        )
    return CsvTable(name, *_under_header(rows[start], rows[start + 1 :], name), separator)


def _rows(text: str, separator: str, most: int | None = None) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    for cells in reader:
        if any(cell.strip() for cell in cells):
            rows.append(Row(reader.line_num, [re.sub(r"^'(?=[=+@-])", "", cell.strip()) for cell in cells]))
        if len(rows) == most:
            break
    return rows


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_title(rows: list[Row], position: int) -> bool:
    """A lone cell, or a short row with a wider one of words somewhere under it."""
    width = _filled(rows[position])
    wider = (row for row in rows[position + 1 : position + _ROWS_SNIFFED] if _filled(row) > width)
    return width < 2 or any(not any(re.fullmatch(r"[-+\d.,]+", cell) for cell in row.cells) for row in wider)


def _regularity(rows: list[Row]) -> tuple[int, int]:
    """How many rows split into as many cells as the last one, and how many cells that is."""
    width = len(rows[-1].cells) if rows else 0
    return (sum(len(row.cells) == width for row in rows), width) if width > 1 else (0, 0)


def _under_header(header: Row, rows: list[Row], name: str) -> tuple[list[str], list[Row]]:
    rows = [row for row in rows if row.cells != header.cells]
    width = max(position for position, cell in enumerate(header.cells) if cell) + 1
    for row in rows:
        if any(row.cells[width:]):
            raise UserError(
                'Line {line} of "{file}" has more cells than the header. '
                "If its numbers have decimal commas, separate the columns with semicolons.",
                line=row.line,
                file=name,
            )
    padded = [(row.cells + [""] * width)[:width] for row in rows]
    kept = [column for column in range(width) if header.cells[column] or any(cells[column] for cells in padded)]
    return [header.cells[column] for column in kept], [
        Row(row.line, [cells[column] for column in kept]) for row, cells in zip(rows, padded)
    ]

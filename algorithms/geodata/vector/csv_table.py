"""Reading CSV files as people and spreadsheets save them.

Any common encoding and separator is read, as are a title above the header, blank rows and decimal
commas. What could be read in two ways is refused.
"""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ..layers import PathLike
from ..text import plain
from ..text_files import decoded, is_in_unknown_encoding, read_bytes
from ..written_dates import Order, is_ambiguous, order_of, parse_day
from .typed_numbers import read_numbers

LARGEST_BYTES = 2**24

_SEPARATORS = (",", ";", "\t", "|")
_MOST_COLUMNS = 2000
_ROWS_SNIFFED = 50
_END = "\x1a"
"""DOS's end-of-file mark."""
_UNIT = re.compile(r"|-+|\(.*\)|\[.*\]|m|ha|px|%|\N{DEGREE SIGN}")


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
        """The position of the column with the first of these names, whatever its case, accents and punctuation."""
        headings = [plain(heading).replace(" ", "") for heading in self.header]
        found = next((name for name in names if name in headings), None)
        if found and headings.count(found) > 1:
            raise UserError('"{file}" has two columns named "{column}". Remove one.', file=self.name, column=found)
        return headings.index(found) if found else None

    def place(self, row: int, column: int) -> Message:
        return Message(
            'In line {line} of "{file}", the column "{column}"',
            line=self.rows[row].line,
            file=self.name,
            column=self.header[column],
        )

    def numbers(self, columns: Sequence[int], blanks: bool = False) -> Array:
        """The numbers in these columns, as a matrix. With `blanks`, an empty cell is NaN."""
        cells = [[row.cells[column] for column in columns] for row in self.rows]
        default_mark = {",": ".", ";": ","}.get(self.separator, "")
        return read_numbers(cells, lambda row, at: self.place(row, columns[at]), default_mark, blanks)

    def days(self, column: int) -> list[date | None]:
        """A column's days, with None for a blank. The order of day and month is the one that the whole column shows."""
        cells = [row.cells[column] for row in self.rows]
        # Spreadsheets rewrite dates. Those that separate by semicolons put the day first; others may not.
        order = order_of(cells) or (Order.DAY_FIRST if self.separator == ";" else None)
        days = []
        for row, cell in enumerate(cells):
            if is_ambiguous(cell) and not (order or re.match(r"\d+\.", cell)):
                raise UserError(
                    '{place} holds "{value}", in which the day or the month may come first. Write it as 2021-08-01.',
                    place=self.place(row, column),
                    value=cell,
                )
            try:
                days.append(parse_day(cell, order or Order.DAY_FIRST))
            except UserError:
                raise UserError(
                    '{place} holds "{value}", which is not a date. Write it as 2021-08-01.',
                    place=self.place(row, column),
                    value=cell,
                ) from None
        return days


def read_csv(path: PathLike) -> CsvTable:
    name = os.path.basename(path)
    data = read_bytes(os.fspath(path), LARGEST_BYTES + 1)
    if data is None:
        raise UserError('"{path}" does not exist. Check the path.', path=os.fspath(path))
    if len(data) > LARGEST_BYTES or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UserError('"{file}" is not a CSV file under 16 MB. Save the table as CSV.', file=name)
    if is_in_unknown_encoding(data):
        raise UserError('The text of "{file}" is in an unknown encoding. Save it as CSV in UTF-8.', file=name)
    lines = re.split(r"\r\n|\r|\n", decoded(data).replace("\0", "").replace(_END, ""))
    # A table that was copied from a web page may come with its code fence.
    lines = ["" if re.fullmatch(r"```\w*\s*", line) else line for line in lines]
    # Only at the top: further down, a line that starts with # is data, such as a spreadsheet's #N/A.
    comments = list(takewhile(lambda line: re.match(r'\s*$|\s*"?(#|sep=.?"?\s*$)', line), lines))
    text = "\n" * len(comments) + "\n".join(lines[len(comments) :])
    # The limit is global, but raising it harms nobody. One polygon as WKT can pass the usual one.
    csv.field_size_limit(max(csv.field_size_limit(), 2 * LARGEST_BYTES))
    try:
        separator = max(_SEPARATORS, key=lambda separator: _regularity(_rows(text, separator, _ROWS_SNIFFED)))
        *rows, end = _rows(f"{text}\n{_END}", separator)
    except csv.Error as error:
        raise UserError(
            '"{file}" cannot be read as CSV ({cause}). Check its quotation marks.', file=name, cause=str(error)
        ) from None
    if end.cells != [_END]:
        raise UserError(
            'A quotation mark in line {line} of "{file}" is never closed. Close it or remove it.',
            line=end.line,
            file=name,
        )
    start = next((position for position in range(len(rows)) if not _is_title(rows, position)), len(rows))
    header, body = _header_and_body(rows[start], rows[start + 1 :], name) if start < len(rows) else ([], [])
    if not body:
        raise UserError(
            '"{file}" needs a header and at least one row, with two or more columns. Check the file.', file=name
        )
    return CsvTable(name, header, body, separator)


def _rows(text: str, separator: str, most: int | None = None) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    for written in reader:
        cells = [cell.strip() for cell in written]
        if any(cells):
            # An apostrophe keeps a spreadsheet from running the cell as a formula.
            rows.append(Row(line, [cell[1:] if cell[:2] in ("'=", "'+", "'@", "'-") else cell for cell in cells]))
        if len(rows) == most:
            break
        line = reader.line_num + 1
    return rows


def _filled_cells(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_title(rows: list[Row], position: int) -> bool:
    """Whether a row is a title: a lone cell, or a short row with a wider one of words somewhere under it."""
    if "wkt" in map(str.lower, rows[position].cells):
        return False
    width = _filled_cells(rows[position])
    wider = (row for row in rows[position + 1 : position + _ROWS_SNIFFED] if _filled_cells(row) > width)
    return width < 2 or any(not any(re.fullmatch(r"[-+\d.,]+", cell) for cell in row.cells) for row in wider)


def _regularity(rows: list[Row]) -> tuple[int, int]:
    """How many rows split into as many cells as the last one, and how many cells that is."""
    width = len(rows[-1].cells) if rows else 0
    return (sum(len(row.cells) == width for row in rows), width) if width > 1 else (0, 0)


def _header_and_body(header: Row, rows: list[Row], name: str) -> tuple[list[str], list[Row]]:
    rows = [row for row in rows if row.cells != header.cells]
    if rows and all(map(_UNIT.fullmatch, rows[0].cells)):
        del rows[0]
    width = max(position for position, cell in enumerate(header.cells) if cell) + 1
    if width > _MOST_COLUMNS or width * len(rows) > LARGEST_BYTES:
        raise UserError(
            'The header of "{file}" has {count} columns, which is too many. Remove the unused ones.',
            file=name,
            count=width,
        )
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
    body = [Row(row.line, [cells[column] for column in kept]) for row, cells in zip(rows, padded)]
    return [header.cells[column] for column in kept], body

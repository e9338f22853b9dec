"""Endmember files: a CSV with a name and then a value per band in each row. `docs/formats.md` describes them."""

from __future__ import annotations

import re

from ....core.base.errors import UserError
from ....core.fractions.unmixing import ERROR_BAND, Endmembers
from ..imagery.bands import described_roles
from ..layers import PathLike
from ..output.tables import Columns
from ..text import plain
from ..vector.csv_table import CsvTable, read_csv
from ..vector.typed_numbers import is_number

VERSION = 1
"""The format's version, which stands in the first heading. A file without it, as people type them, is version 1."""
_NAME_HEADINGS = r"$|endmember|name|nome|class|component|material|alvo|wavelength"


def endmember_columns(endmembers: Endmembers) -> Columns:
    return {f"endmember (v{VERSION})": endmembers.names, **dict(zip(endmembers.bands, endmembers.spectra.T))}


def read_endmembers(path: PathLike) -> Endmembers:
    table = read_csv(path)
    words = [column for column in range(len(table.header)) if _holds_words(table, column)]
    named = [column for column in words if re.match(_NAME_HEADINGS, plain(table.header[column]))]
    # A first column of codes names the endmembers as well as any.
    first = 0 if 0 in words or re.match(_NAME_HEADINGS, plain(table.header[0])) else [*named, *words, 0][0]
    stated = re.fullmatch(r"endmember v(\d{1,6})", plain(table.header[first]))
    if stated and int(stated[1]) > VERSION:
        raise UserError('The endmember file "{file}" is from a newer Clareira. Update the plugin.', file=table.name)
    names = tuple(row.cells[first] for row in table.rows)
    are_values = all(re.fullmatch(r"-?\d*[.,]\d+", name) for name in names)
    if any(plain(name) in ("total", "sum", "soma") for name in names):
        raise UserError('"{file}" has a row of totals, which is no endmember. Remove it.', file=table.name)
    if are_values or not all(names) or len({*names, ERROR_BAND}) <= len(names):
        raise UserError(
            'Each row of "{file}" must start with a name of its own. Correct the first column.', file=table.name
        )
    columns = [column for column in range(len(table.header)) if column not in (first, *words)]
    headings = [table.header[column] for column in columns]
    if not headings:
        raise UserError('"{file}" has no column of numbers. Give one value for each band.', file=table.name)
    # Wavelengths may head the columns, so the names' heading tells a header from a row of data.
    if all(map(is_number, headings)) and not re.match(_NAME_HEADINGS, plain(table.header[first])):
        raise UserError('"{file}" has no header. Add a first row with the band names.', file=table.name)
    bands = tuple(role or heading for role, heading in zip(described_roles(headings), headings))
    return Endmembers(names, table.numbers(columns), bands, table.name)


def _holds_words(table: CsvTable, column: int) -> bool:
    """Whether a column holds names or remarks. A band without a single number is a fault, not a remark."""
    is_band = described_roles([table.header[column]])[0] or re.search(r"\d$", table.header[column])
    return not is_band and not any(is_number(row.cells[column]) for row in table.rows)

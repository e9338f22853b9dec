"""Endmember files: a CSV with a name and then a value per band in each row. `docs/formats.md` describes them."""

from __future__ import annotations

import re

import numpy as np

from ....core.base.errors import UserError
from ....core.fractions.unmixing import ERROR_BAND, Endmembers
from ..reading.layers import PathLike
from ..reading.text import plain
from ..recognition.bands import described_roles
from ..writing.tables import Columns
from .csv_table import read_csv

VERSION = 1
"""It stands in the first heading. A file without it, as people type them, is version 1."""
_NAME_HEADINGS = r"$|endmember|name|nome|class|component|material|alvo|wavelength"


def endmember_columns(endmembers: Endmembers) -> Columns:
    return {f"endmember (v{VERSION})": endmembers.names, **dict(zip(endmembers.bands, endmembers.spectra.T))}


def read_endmembers(path: PathLike) -> Endmembers:
    table = read_csv(path)
    stated = re.fullmatch(r"endmember \(v(\d{1,6})\)", table.header[0], re.I)
    if stated and int(stated[1]) > VERSION:
        raise UserError('The endmember file "{file}" is from a newer Clareira. Update the plugin.', file=table.name)
    names = tuple(row.cells[0] for row in table.rows)
    are_values = all(re.fullmatch(r"-?\d*[.,]\d+", name) for name in names)
    if any(plain(name) in ("total", "sum", "soma") for name in names):
        raise UserError('"{file}" has a row of totals, which is no endmember. Remove it.', file=table.name)
    if are_values or not all(names) or len({*names, ERROR_BAND}) <= len(names):
        raise UserError(
            'Each row of "{file}" must start with a name of its own. Correct the first column.', file=table.name
        )
    # Wavelengths may head the columns, so the first heading tells a header from a row of data.
    if all(re.fullmatch(r"[-+\d.,]+", heading) for heading in table.header[1:]) and not re.match(
        _NAME_HEADINGS, plain(table.header[0])
    ):
        raise UserError('"{file}" has no header. Add a first row with the band names.', file=table.name)
    bands = tuple(role or heading for role, heading in zip(described_roles(table.header[1:]), table.header[1:]))
    return Endmembers(names, np.array(table.numbers(range(1, len(table.header)))), bands, table.name)

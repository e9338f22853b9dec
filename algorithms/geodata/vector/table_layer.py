"""A table as a layer, placed by its columns of coordinates or of WKT if it has any."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ..gdal_calls import checked
from ..grid import DEGREES, Bounds, crs_of, reproject, spatial_reference
from ..layers import Feature, Layer, PathLike, RasterLayer, VectorLayer, extent_of, open_layers
from ..text import class_name, plain
from .csv_table import LARGEST_BYTES, CsvTable, Row, read_csv

_WKT = r"wkt(geom)?|(the)?geom|geometry|geometria|geomareaembargada"
_ANGLES = (r"lon|long|lng|longitude", r"lat|latitude")
_AXES = ((r"x", r"y"), (r"easting|leste|este|utme", r"northing|norte|utmn"), _ANGLES, (r"e", r"n"))
_CENTRE = r"cent(er|re|ro|roid|roide)"
_AROUND_AXIS = (
    rf"(coord(enada|inate)?|point|ponto|utm|decimal|plot|sample|(pixel)?{_CENTRE})?({{}})"
    rf"(coord(inate)?|utm|m|dd|deg|graus|{_CENTRE})?"
)
_LOOKS_LIKE_WKT = r"(?i)\s*(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON)\s*Z?M?\s*\("
_ROWS_SEARCHED = 5
_CRS = r"crs|epsg|srid"
_WHOLE = re.compile(r"^(-?\d+)[.,](?:0{1,2}|0{4,})$")
"""A spreadsheet's decimals on a whole number. Three zeros could be thousands."""


class TableLayer:
    """A table as a vector layer whose values are all text. The columns that place the rows are not among its fields."""

    source = ""

    def __init__(
        self, table: CsvTable, name: str, crs: str = "", is_partial: bool = False, stored_at: str = ""
    ) -> None:
        self.stored_at = stored_at
        self.name, self.crs, self.is_partial = name, crs, is_partial
        self._table = table
        placing = _placing_columns(table.header, (row.cells for row in table.rows))
        self.is_placed = bool(placing)
        self._shapes: list[ogr.Geometry] = [None] * len(table.rows)
        if placing:
            stated = _matching(table.header, _CRS)[:1]
            self.crs = crs or (self._stated_crs(*stated) if stated else "")
            self._shapes = self._points(placing) if len(placing) == 2 else self._from_wkt(*placing)
            placing += stated
        # A column without a name holds some program's row numbers.
        self._columns = [column for column, heading in enumerate(table.header) if heading and column not in placing]
        self.headings: Sequence[str] = [table.header[column] for column in self._columns]
        self.fields: Sequence[str] = [name.lower() for name in self.headings]
        if len(set(self.fields)) < len(self.fields):
            twice = next(field for field in self.fields if self.fields.count(field) > 1)
            raise UserError('"{file}" has two columns named "{column}". Remove one.', file=table.name, column=twice)

    def extent(self) -> Bounds | None:
        if not self.is_placed:
            raise no_coordinates(self)
        return extent_of(self._shapes)

    def features(self, bounds: Bounds | None = None) -> Iterator[Feature]:
        if bounds and not self.is_placed:
            raise no_coordinates(self)
        for shape, row in zip(self._shapes, self._table.rows):
            if bounds is None or (shape and _meets(shape, bounds)):
                values = (_WHOLE.sub(r"\1", row.cells[column]) or None for column in self._columns)
                yield Feature(shape.Clone() if shape else None, dict(zip(self.fields, values)))

    def rows(self, fields: Sequence[str], bounds: Bounds | None) -> Iterator[tuple[str | None, ...]]:
        return (tuple(values[name] for name in fields) for _, values in self.features(bounds))

    def _stated_crs(self, column: int) -> str:
        cells = [_WHOLE.sub(r"\1", row.cells[column]).upper().replace(" ", "") for row in self._table.rows]
        codes = [f"EPSG:{cell}" if cell.isdigit() else cell for cell in cells]
        code, crs = next(filter(None, codes), ""), ""
        # GDAL would take any other text for a file or an address to fetch.
        if re.fullmatch(r"(EPSG|ESRI):[0-9]{4,6}", code):
            with checked(None):
                crs = crs_of(spatial_reference(code))
        for row, own in enumerate(codes):
            if own and (own != code or not crs):
                raise UserError(
                    '{place} holds "{value}". Give all rows the same CRS, by a code such as EPSG:4674.',
                    place=self._table.place(row, column),
                    value=self._table.rows[row].cells[column][:40],
                )
        return crs

    def _points(self, columns: Sequence[int]) -> list[ogr.Geometry]:
        places = self._table.numbers(columns, blanks=True)
        known = places[np.isfinite(places).all(axis=1)]
        is_named_so = bool(_matching([self._table.header[columns[0]]], _AROUND_AXIS.format(_ANGLES[0])))
        # Pixel coordinates are as small as degrees, but spread wider.
        is_close = len(known) > 1 and (np.ptp(known, axis=0) < 10).all() and (known % 0.5).any()
        if not self.crs and (np.abs(known) <= (180, 90)).all() and (is_named_so or is_close):
            self.crs = crs_of(spatial_reference(DEGREES))
        return [
            ogr.CreateGeometryFromWkt(f"POINT ({x!r} {y!r})") if np.isfinite([x, y]).all() else None
            for x, y in places.tolist()
        ]

    def _from_wkt(self, column: int) -> list[ogr.Geometry]:
        shapes = []
        for position, row in enumerate(self._table.rows):
            text, shape = " ".join(row.cells[column].split()), None
            if code := re.match(r"(?i)SRID=(\d{4,6});", text):  # As PostGIS writes it.
                text = text[code.end() :]
                with checked(None):
                    self.crs = self.crs or crs_of(spatial_reference(f"EPSG:{code[1]}"))
            if text.lower() not in ("", "null", "na", "none"):
                with checked(None):
                    shape = ogr.CreateGeometryFromWkt(text)
                if shape is None or not np.isfinite(shape.GetEnvelope()).all():
                    raise UserError(
                        '{place} holds "{value}", which is no geometry in WKT. Write it as POINT (-63.9 -8.7).',
                        place=self._table.place(position, column),
                        value=text[:40],
                    )
            shapes.append(None if shape is None or shape.IsEmpty() else shape)
        return shapes


def placed(layer: VectorLayer) -> VectorLayer:
    """A plain table, such as a spreadsheet, as a layer with the shapes that its columns give, if they give any."""

    def cells() -> Iterator[list[str]]:
        return ([class_name(values[field]) for field in layer.fields] for _, values in layer.features())

    # GDAL finds no header in a sheet whose cells are all text.
    is_unheaded = all(re.fullmatch(r"field\d+", field) for field in layer.fields)
    header = next(cells(), []) if is_unheaded else list(layer.headings)
    if not _placing_columns(header, cells()):
        return layer
    rows = [Row(line, own) for line, own in enumerate(islice(cells(), is_unheaded, None), 2)]
    return TableLayer(CsvTable(layer.name, header, rows, ","), layer.name, layer.crs, layer.is_partial, layer.stored_at)


def is_typed_table(path: str) -> bool:
    """Whether this is a text table that `read_csv` takes. A larger one was not typed, and is left to GDAL."""
    return (
        path.lower().endswith((".csv", ".tsv", ".txt"))
        and os.path.isfile(path)
        and os.path.getsize(path) <= LARGEST_BYTES
    )


def open_tables(source: PathLike) -> list[Layer]:
    """What a file holds, with a plain table placed by its columns."""
    if is_typed_table(os.fspath(source)):
        return [TableLayer(read_csv(source), Path(source).stem, stored_at=str(source))]
    layers = open_layers(source)
    return [own if isinstance(own, RasterLayer) or own.extent() else placed(own) for own in layers]


def coordinate_columns(x: Array, y: Array, crs: str) -> dict[str, Array]:
    """Columns that hold points so that a `TableLayer` reads them back. Degrees stand in for a CRS that has no code."""
    reference = spatial_reference(crs)
    if reference is None:
        return {"x": x, "y": y}
    if reference.GetAuthorityName(None) in ("EPSG", "ESRI"):
        code = f"{reference.GetAuthorityName(None)}:{reference.GetAuthorityCode(None)}"
        return {"x": x, "y": y, "crs": np.full(len(x), code)}
    return dict(zip(("longitude", "latitude"), reproject(x, y, crs, DEGREES)))


class NoCoordinates(UserError):
    """A table was asked where its rows lie, and has no columns that tell."""


def no_coordinates(layer: VectorLayer) -> UserError:
    return NoCoordinates(
        '"{layer}" is a table without coordinates: its fields are {fields}. Use a layer with shapes, or give it the '
        "columns x and y, longitude and latitude, or WKT.",
        layer=layer.name,
        fields=", ".join(layer.fields) or "-",
    )


def _matching(headings: Sequence[str], pattern: str) -> list[int]:
    return [column for column, name in enumerate(headings) if re.fullmatch(pattern, plain(name).replace(" ", ""))]


def _placing_columns(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> list[int]:
    """The columns that place a table's rows: one of WKT, two of coordinates, or none. WKT may have any heading."""
    pairs = ([_matching(headings, _AROUND_AXIS.format(axis)) for axis in axes] for axes in _AXES)
    written = (
        [at] for row in islice(rows, _ROWS_SEARCHED) for at, cell in enumerate(row) if re.match(_LOOKS_LIKE_WKT, cell)
    )
    return _matching(headings, _WKT)[:1] or next(([x[0], y[0]] for x, y in pairs if x and y), []) or next(written, [])


def _meets(shape: ogr.Geometry, bounds: Bounds) -> bool:
    west, east, south, north = shape.GetEnvelope()
    return bool(east >= bounds[0] and north >= bounds[1] and west <= bounds[2] and south <= bounds[3])

"""Writing tables, with or without shapes."""

from __future__ import annotations

import csv
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ....core.base.conventions import SHAPEFILE_LETTERS
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ..gdal_calls import cannot_write, checked, write_dataset, writing
from ..grid import spatial_reference
from ..imagery.origin import TAG, Origin, origin_file
from . import hand_edits
from .gpx import write_gpx
from .staging import Target

Columns = Mapping[str, Any]
"""A table, as equally long sequences or arrays by field name. NaN, None and masked values are null."""
Row = tuple[list[Any], "ogr.Geometry | None"]

_SHAPE_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf", ".kml": "KML"}
_TABLE_DRIVERS = {".xlsx": "XLSX", ".ods": "ODS", ".csv": "CSV"}
_DRIVERS = {**_SHAPE_DRIVERS, ".gpx": "GPX", **_TABLE_DRIVERS}
_FIELD_TYPES = {"f": ogr.OFTReal, "i": ogr.OFTInteger64, "u": ogr.OFTInteger64, "b": ogr.OFTInteger, "M": ogr.OFTDate}
_ROWS_BETWEEN_CHECKS = 512
_CHUNK_BYTES = 2**22


def check_vector_format(target: Target) -> None:
    if target.final.suffix.lower() not in _DRIVERS:
        raise UserError(
            '"{path}" is in a format that cannot be written. End its name in one of: {formats}.',
            path=str(target.final),
            formats=", ".join(_DRIVERS),
        )


def holds_shapes(target: Target) -> bool:
    return target.final.suffix.lower() not in _TABLE_DRIVERS


def check_keeps_shapeless(target: Target) -> None:
    """Refuse a format that drops the rows that have no shape."""
    if target.final.suffix.lower() in (".fgb", ".gpx"):
        raise UserError(
            '"{path}" is in a format that would lose the rows that have no shape. Use a GeoPackage.',
            path=str(target.final),
        )


def write_text(target: Target, text: str, is_for_editing: bool = False) -> None:
    target.may_be_edited = is_for_editing
    try:
        target.aside.write_text(text, encoding="utf-8", errors="replace")
        if is_for_editing:
            hand_edits.store_file_checksum(target.aside)
    except OSError as error:
        raise cannot_write(target.final, error.strerror) from error


def write_bytes(target: Target, parts: Iterable[bytes]) -> None:
    try:
        with target.aside.open("wb") as file:
            file.writelines(parts)
    except OSError as error:
        raise cannot_write(target.final, error.strerror) from error


def write_table(
    target: Target,
    columns: Columns,
    shapes: Iterable[tuple[int, ogr.Geometry]] | None = None,
    crs: str = "",
    shape_type: int = ogr.wkbMultiPolygon,
    progress: Progress = SILENT,
    origin: Origin | None = None,
    tags: Mapping[str, str] = {},
) -> None:
    """Write all rows, or those that `shapes` names by position, each with its shape. Only a GeoPackage keeps `tags`."""
    check_vector_format(target)
    suffix = target.final.suffix.lower()
    count = _row_count(columns)
    if shapes is None or not holds_shapes(target):
        positions = range(count) if shapes is None else (row for row, _ in shapes)
        shapes, shape_type = ((row, None) for row in positions), ogr.wkbNone
    arrays = {name: np.asanyarray(values) for name, values in columns.items()}
    rows = _rows(arrays, shapes, count, progress)
    if suffix == ".shp" and len({name[:SHAPEFILE_LETTERS] for name in arrays}) < len(arrays):
        raise UserError(
            'A shapefile cuts field names to 10 letters, which would mix up those of "{path}". Use a GeoPackage.',
            path=str(target.final),
        )
    if not crs and (suffix == ".gpx" or (suffix == ".kml" and shape_type != ogr.wkbNone)):
        raise UserError(
            '"{path}" needs shapes with a CRS, and this result has none. Use a GeoPackage.', path=str(target.final)
        )
    target.may_be_edited = True
    try:
        if suffix == ".csv":
            _write_csv(target, list(arrays), rows)
        elif suffix == ".gpx":
            with _through_memory(target) as path:
                write_gpx(path, target, list(arrays), rows, crs)
        elif target.is_geopackage:
            tags = {**tags, TAG: origin.text(target.final.parent)} if origin else tags
            _write_layer(str(target.aside), target, arrays, rows, crs, shape_type, tags)
        else:
            with _through_memory(target) as path:
                _write_layer(path, target, arrays, rows, crs, shape_type)
            if origin and holds_shapes(target):
                origin_file(target.aside).write_text(origin.text(target.final.parent), encoding="utf-8")
        if hand_edits.is_for_editing(arrays) and not target.is_geopackage:
            hand_edits.store_file_checksum(target.aside)
    except OSError as error:
        raise cannot_write(target.final, error.strerror) from error


@contextmanager
def _through_memory(target: Target) -> Iterator[str]:
    """A path for GDAL to write to. Most of its drivers say nothing when the disk is full, and Python does."""
    folder = f"/vsimem/clareira-{secrets.token_hex(8)}"
    gdal.Mkdir(folder, 0o700)
    try:
        yield f"{folder}/{target.aside.name}"
        for name in gdal.ReadDir(folder) or []:
            # The shapefile driver writes its suffixes in lower case, whatever it was asked for.
            is_main = name.lower() == target.aside.name.lower()
            source = gdal.VSIFOpenL(f"{folder}/{name}", "rb")
            try:
                with (target.aside if is_main else target.aside.with_name(name)).open("wb") as file:
                    while chunk := gdal.VSIFReadL(1, _CHUNK_BYTES, source):
                        file.write(chunk)
            finally:
                gdal.VSIFCloseL(source)
    finally:
        with checked(None):
            gdal.RmdirRecursive(folder)


def _write_layer(
    path: str,
    target: Target,
    arrays: Mapping[str, Any],
    rows: Iterable[Row],
    crs: str,
    shape_type: int,
    tags: Mapping[str, str] = {},
) -> None:
    def write(dataset: gdal.Dataset) -> None:
        with writing(target.final):
            checksums = _fill_layer(dataset, target, arrays, rows, crs, shape_type)
        if checksums:
            with writing(target.final):
                for tag, text in {**checksums.of(dataset.GetLayer(0)), **tags}.items():
                    dataset.GetLayer(0).SetMetadataItem(tag, text)

    driver = _DRIVERS[target.final.suffix.lower()]
    write_dataset(target.final, lambda: gdal.GetDriverByName(driver).Create(path, 0, 0, 0, gdal.GDT_Unknown), write)


def _rows(
    arrays: Mapping[str, Any], shapes: Iterable[tuple[int, Any]], count: int, progress: Progress
) -> Iterator[Row]:
    cells = list(map(_cells_of, arrays.values()))
    for written, (row, shape) in enumerate(shapes):
        if written % _ROWS_BETWEEN_CHECKS == 0:
            progress(written / count)
        yield [cell(row) for cell in cells], shape


def _cells_of(column: Any) -> Callable[[int], Any]:
    """What gives each row's value in a column, as a number, a text or None."""
    if np.ma.is_masked(column):
        return lambda row: None if column.mask[row] else _plain(column.item(row))
    item: Callable[[int], Any] = column.item
    return item if column.dtype.kind in "iubU" else lambda row: _plain(item(row))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        # Adding 0 takes the sign off -0, as a GeoPackage would. Its checksum must be of what it holds.
        return value + 0 if value == value else None
    return str(value) if isinstance(value, date) else value if value == value else None


def _fill_layer(
    dataset: gdal.Dataset, target: Target, arrays: Mapping[str, Any], rows: Iterable[Row], crs: str, shape_type: int
) -> hand_edits.LayerChecksums | None:
    """Create the layer and write its rows. A GeoPackage's has checksums."""
    is_shapefile = target.final.suffix.lower() == ".shp"
    # A shapefile must have some type, or it is only a .dbf.
    kind = ogr.wkbUnknown if is_shapefile and shape_type == ogr.wkbNone else shape_type
    layer = dataset.CreateLayer(target.layer, spatial_reference(crs), kind, ["ENCODING=UTF-8"] if is_shapefile else [])
    if layer is None:
        return None
    # KML starts with two fields of its own, which viewers show: the name and the description.
    own, positions = {field.GetName().lower(): position for position, field in enumerate(layer.schema)}, []
    for name, column in arrays.items():
        if name not in own:
            layer.CreateField(ogr.FieldDefn(name, _field_type(column)))
        positions.append(own.get(name, layer.GetLayerDefn().GetFieldCount() - 1))
    checksums = hand_edits.LayerChecksums(layer, _row_count(arrays)) if target.is_geopackage else None
    layer.StartTransaction()
    # Most fields are as in the row before, and each call of GDAL takes time.
    feature, before = ogr.Feature(layer.GetLayerDefn()), [object()] * len(positions)
    for values, shape in rows:
        changed = [(position, value) for position, value, old in zip(positions, values, before) if value != old]
        for position, value in changed:
            feature.SetField(position, value)  # None too: GeoJSON would drop a field that is never set.
        feature.SetFID(ogr.NullFID)
        if shape_type != ogr.wkbNone:
            feature.SetGeometry(shape)
        if layer.CreateFeature(feature):
            return None
        if checksums:
            checksums.add(feature, [position for position, _ in changed])
        before = values
    layer.CommitTransaction()
    return checksums


def _row_count(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _field_type(column: Any) -> int:
    kind = column.dtype.kind
    if kind == "O":
        examples = {type(value): value for value in column if value is not None}
        kind = np.asarray(list(examples.values()) or [""]).dtype.kind
    return int(_FIELD_TYPES.get(kind, ogr.OFTString))


def _write_csv(target: Target, names: Sequence[str], rows: Iterable[Row]) -> None:
    with target.aside.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_formula_escaped, names))
        writer.writerows(map(_formula_escaped, values) for values, _ in rows)


def _formula_escaped(value: Any) -> Any:
    """A value for a CSV cell. Text that starts like a formula gets an apostrophe, so that no spreadsheet runs it."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return int(value) if isinstance(value, bool) else value

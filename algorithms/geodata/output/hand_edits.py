"""Telling whether someone has worked on a table since it was written.

A table that is meant to be edited gets a checksum: inside a GeoPackage, and else in a hidden file beside it.
Without one, only what the rows themselves show can be told.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from itertools import compress
from pathlib import Path

from osgeo import gdal, ogr

from ....core.base.conventions import REFERENCE_FIELD, REVIEW_FIELD
from ..gdal_calls import checked, reading, try_open
from ..labels.named_classes import AUTOMATIC_CLASS_FIELD
from ..labels.verdicts import NOTE_FIELD, REVIEWED_AT_FIELD, VERDICT_FIELDS
from .side_files import checksum_file

_TAG, _TAG_WITHOUT_VERDICTS = "CLAREIRA_CHECKSUM", "CLAREIRA_CHECKSUM_WITHOUT_VERDICTS"
_BLANK_AT_FIRST = (REFERENCE_FIELD, REVIEW_FIELD, NOTE_FIELD)
_FILLED_AT_FIRST = ("point", "pixels")
_ENDMEMBERS = "endmember ("
_CHUNK_BYTES = 2**20
_AREA_TOLERANCE = 1e-6


def is_for_editing(fields: Iterable[str]) -> bool:
    return any(name in (*_BLANK_AT_FIRST, AUTOMATIC_CLASS_FIELD) or name.startswith(_ENDMEMBERS) for name in fields)


class LayerChecksums:
    """Checksums of a layer's fields, its `count` of rows and, if it is meant to be edited, all that the rows hold."""

    def __init__(self, layer: ogr.Layer, count: int) -> None:
        fields = _fields(layer)
        self._count, self._is_for_editing, self._texts = count, is_for_editing(fields), [""] * len(fields)
        self._summed = {_TAG: [True] * len(fields)}
        if REVIEWED_AT_FIELD in fields:
            self._summed[_TAG_WITHOUT_VERDICTS] = [name not in VERDICT_FIELDS for name in fields]
        self._digests = {tag: hashlib.sha256(ascii((fields, count)).encode()) for tag in self._summed}

    def add(self, feature: ogr.Feature, changed: Iterable[int]) -> None:
        """Add the next row, which differs from the last in the `changed` fields at most."""
        if not self._is_for_editing:
            return
        for position in changed:
            self._texts[position] = ascii(feature.GetFieldAsString(position))
        wkb = shape.ExportToIsoWkb(ogr.wkbNDR) if (shape := feature.GetGeometryRef()) else b""
        for tag, is_summed in self._summed.items():
            self._digests[tag].update(f"[{', '.join(compress(self._texts, is_summed))}]".encode() + wkb)

    def of(self, layer: ogr.Layer) -> dict[str, str]:
        """The checksums by their tags. The layer is read only if it has another number of rows than was expected."""
        if layer.GetFeatureCount() != self._count:
            return _layer_checksums(layer)
        return {tag: digest.hexdigest() for tag, digest in self._digests.items()}


def store_file_checksum(path: Path) -> None:
    checksum_file(path).write_bytes(_file_checksum(path))


def is_edited(path: Path, layer_name: str, but_for_verdicts: bool = False) -> bool:
    """Whether a table was edited since it was written. In a GeoPackage only the named layer counts: the others stay.

    Only a layer of a watch or of plots, in a GeoPackage, can tell that it is unchanged `but_for_verdicts`.
    """
    is_geopackage = path.suffix.lower() == ".gpkg"
    if not path.is_file():
        return False
    if checksum_file(path).exists() and not is_geopackage:
        return checksum_file(path).read_bytes() != _file_checksum(path)
    dataset = try_open(str(path), gdal.OF_VECTOR)
    if dataset is None:
        return False
    edited = False
    # A GeoPackage may be unreadable only for the moment, so that is an error; any other file is just damaged.
    with reading(path.name) if is_geopackage else checked(None):
        layers = [dataset.GetLayer(position) for position in range(dataset.GetLayerCount())]
        if is_geopackage:
            named = (layer for layer in layers if layer.GetName().lower() == layer_name.lower())
            edited = any(_is_edited_in_geopackage(dataset, layer, but_for_verdicts) for layer in named)
        else:
            edited = any(_rows_show_edits(layer) for layer in layers if is_for_editing(_fields(layer)))
    return edited


def _is_edited_in_geopackage(package: gdal.Dataset, layer: ogr.Layer, but_for_verdicts: bool) -> bool:
    for tag in (_TAG_WITHOUT_VERDICTS, _TAG)[not but_for_verdicts :]:
        if checksum := layer.GetMetadataItem(tag):
            return bool(checksum != _layer_checksums(layer).get(tag))
    return is_for_editing(_fields(layer)) and (_lost_rows(package, layer) or _rows_show_edits(layer))


def _fields(layer: ogr.Layer) -> list[str]:
    return [field.GetName().lower() for field in layer.schema]


def _layer_checksums(layer: ogr.Layer) -> dict[str, str]:
    checksums, fields = LayerChecksums(layer, layer.GetFeatureCount()), _fields(layer)
    for feature in layer if is_for_editing(fields) else ():
        checksums.add(feature, range(len(fields)))
    return checksums.of(layer)


def _file_checksum(path: Path) -> bytes:
    digest = hashlib.sha256()
    for part in (path, path.with_suffix(".dbf")) if path.suffix.lower() == ".shp" else (path,):
        if part.exists():
            with part.open("rb") as file:
                while chunk := file.read(_CHUNK_BYTES):
                    digest.update(chunk)
    return digest.hexdigest().encode()


def _lost_rows(package: gdal.Dataset, layer: ogr.Layer) -> bool:
    """Whether rows were deleted from a layer. SQLite remembers the highest id that it gave to a row."""
    highest = 0
    with checked(None):
        sequences = package.ExecuteSQL("SELECT name, seq + 0 FROM sqlite_sequence")
        if sequences is not None:
            highest = {row.GetField(0): row.GetFieldAsInteger64(1) for row in sequences}.get(layer.GetName(), 0)
            package.ReleaseResultSet(sequences)
    return bool(highest > layer.GetFeatureCount())


def _rows_show_edits(layer: ogr.Layer) -> bool:
    """Whether any row has a label, a review or a corrected class, was drawn by hand, or no longer fits its pixels."""
    positions = {name: position for position, name in enumerate(_fields(layer))}
    # KML is written in degrees, in which the pixels of a projected grid differ in area.
    crs = layer.GetSpatialRef()
    is_projected = crs is not None and crs.IsProjected()
    pixel_area = None
    for feature in layer:
        row = {name: feature.GetFieldAsString(position).strip() for name, position in positions.items()}
        if any(row.get(name) for name in _BLANK_AT_FIRST) or any(row.get(name) == "" for name in _FILLED_AT_FIRST):
            return True
        if AUTOMATIC_CLASS_FIELD in row and row.get("class") != row[AUTOMATIC_CLASS_FIELD]:
            return True
        if is_projected and "pixels" in row and (shape := feature.GetGeometryRef()):
            area = shape.GetArea() / max(1, feature.GetFieldAsDouble(positions["pixels"]))
            pixel_area = pixel_area or area
            if abs(area - pixel_area) > _AREA_TOLERANCE * pixel_area:
                return True
    return False

"""Changing one layer of a GeoPackage, so that its other layers come to no harm.

All goes through GDAL: the newest edits may be in the `-wal` file only, and closing a plain handle on the file
would release the locks that QGIS holds on it.
"""

from __future__ import annotations

import re
from pathlib import Path

from osgeo import gdal, ogr

from ....core.base.errors import UserError
from ..gdal_calls import cannot_write, checked, with_fields_read, writing

_RESERVED = r"""gpkg|(?i:sqlite_)|[`~!@#$%^&*()+\-={}|\[\]\\:";'<>?,./]"""


def check_updatable(path: Path) -> None:
    """Raise if a file is no GeoPackage, or another program is writing to it."""
    package = _open_for_update(path)
    try:
        with writing(path):
            package.StartTransaction()
            package.ExecuteSQL("UPDATE gpkg_contents SET identifier = identifier WHERE 0")
    finally:
        with checked(None):
            package.RollbackTransaction()
        del package


def replace_layer(path: Path, name: str, source_path: Path) -> None:
    """Replace a layer by the only layer of another GeoPackage, in a single transaction."""
    package, is_done = _open_for_update(path), False
    try:
        with writing(path):
            source = with_fields_read(gdal.OpenEx(str(source_path), gdal.OF_VECTOR))
            is_filled = not package.StartTransaction() and _recreate_layer(package, name, source.GetLayer(0))
        with writing(path):
            is_done = is_filled and not package.CommitTransaction()
    finally:
        with checked(None):
            if not is_done:
                package.RollbackTransaction()
        with checked(None):
            package = source = None
    if not is_done:
        raise cannot_write(path, "GPKG")


def _recreate_layer(package: gdal.Dataset, name: str, source: ogr.Layer) -> bool:
    """Make a layer anew from `source`, and return whether that worked.

    ogr2ogr would commit as it goes. This stops at the first failure, as that may end the transaction.
    """
    names = [package.GetLayer(position).GetName().lower() for position in range(package.GetLayerCount())]
    if name.lower() in names and package.DeleteLayer(names.index(name.lower())):
        return False
    layer = package.CreateLayer(name, source.GetSpatialRef(), source.GetGeomType())
    if layer is None or any(layer.CreateField(field) for field in source.schema):
        return False
    for row in source:
        feature = ogr.Feature(layer.GetLayerDefn())
        if feature.SetFrom(row) or layer.CreateFeature(feature):
            return False
    layer.SetMetadata(source.GetMetadata())
    package.FlushCache()
    return True


def copy_layer(path: Path, name: str, copy: Path) -> None:
    """Copy one layer into a new GeoPackage."""
    with writing(copy):
        source = with_fields_read(gdal.OpenEx(str(path), gdal.OF_VECTOR))
        written = gdal.VectorTranslate(str(copy), source, options=["-f", "GPKG", "-preserve_fid", name])
        is_written = written is not None
        del written
    if not is_written:
        raise cannot_write(copy, "GPKG")


def _open_for_update(path: Path) -> gdal.Dataset:
    with writing(path):
        package = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR, ["GPKG"])
    if package is None:
        raise cannot_write(path, "GPKG")
    return with_fields_read(package)


def layer_name(path: Path, given: str | None) -> str:
    """The name of an output's layer: the `given` one, or else the file's, with a prefix if the format reserves that."""
    if given and re.match(_RESERVED, given):
        raise UserError(
            'A GeoPackage cannot have a layer named "{layer}". Begin the name with a letter, and not with '
            "gpkg or sqlite_.",
            layer=given,
        )
    return given or (f"layer_{path.stem}" if re.match(_RESERVED, path.stem) else path.stem)

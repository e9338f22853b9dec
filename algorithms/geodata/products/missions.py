"""Telling which mission a download is from."""

from __future__ import annotations

import posixpath
from contextlib import ExitStack

from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from . import cbers, landsat, sentinel
from .files import find_files
from .product import Product


def open_product(
    source: str, cleanup: ExitStack, sentinel_offset: float | None = None, progress: Progress = SILENT
) -> Product:
    """From a metadata file, a folder, an archive or any one band file."""
    files = find_files(source, cleanup, progress)

    def product_of(path: str) -> str | None:
        return landsat.product_of(path) or cbers.product_of(path) or sentinel.product_of(path)

    is_metadata = files.chosen is None or files.chosen.lower().endswith((".xml", ".json", ".safe"))
    if is_metadata or product_of(files.chosen or ""):
        files = files.one_product(product_of)
        if files.first(landsat.PRODUCT_ID):
            return landsat.read_landsat(files)
        if files.first(cbers.PRODUCT_ID):
            return cbers.read_cbers(files)
        if files.first(sentinel.BAND_FILE) or files.first(sentinel.METADATA_FILE):
            return sentinel.read_sentinel(files, sentinel_offset, progress.still())
    raise UserError(
        '"{path}" is not a Landsat, Sentinel-2 or CBERS product with its original file names. '
        "An image that already holds all its bands needs no import: give it to the other tools as it is.",
        path=posixpath.basename(source.rstrip("/")),
    )

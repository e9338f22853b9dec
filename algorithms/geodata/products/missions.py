"""Telling which mission a download is from."""

from __future__ import annotations

import posixpath
import re
from contextlib import ExitStack
from dataclasses import replace

from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from . import cbers, hls, landsat, names, sentinel
from .download import Download, one_product
from .files import find_files
from .product import COUNTS, SURFACE, BandFile, Product
from .stored_values import is_reflectance

LANDSAT, SENTINEL, HLS, CBERS = "Landsat", "Sentinel-2", "HLS", "CBERS"

_IDS = {LANDSAT: names.LANDSAT_ID, HLS: names.HLS_ID, CBERS: names.CBERS_ID, SENTINEL: names.SENTINEL_ID}
_WORDS = {
    HLS: r"HLS(?:[LS]30)?(?![a-z])|[LS]30(?![a-z\d])",
    CBERS: r"CBERS|CB4|AMAZONIA[ _-]?1(?!\d)|AMZ1",
    SENTINEL: r"S2[A-D]?(?![a-z\d])|Sentinel|MSIL",
    LANDSAT: landsat.SATELLITE,
}
_OWN_PARTS = {
    HLS: ("fmask",),
    SENTINEL: ("8a", "12", "scl"),
    CBERS: ("13", "14", "15", "16", "cmask"),
    LANDSAT: ("qa_pixel", "pixel_qa", "bqa", names.METADATA),
}


def open_product(
    source: str, cleanup: ExitStack, sentinel_offset: float | None = None, progress: Progress = SILENT
) -> Product:
    """Open a product from its metadata file, a folder, an archive or any one band file."""
    download = one_product(find_files(source, cleanup, progress))
    mission, progress = mission_of(download) if download else None, progress.still()
    if download is None or mission is None:
        raise UserError(
            '"{path}" is not a Landsat, Sentinel-2, HLS, CBERS or Amazonia-1 product, by its file names. '
            "Name renamed bands after their satellite and number, as in Landsat8_B4.tif. "
            "An image that already holds all its bands needs no import: give it to the other tools as it is.",
            path=posixpath.basename(source.rstrip("/")),
        )
    if mission == SENTINEL:
        product = sentinel.read_sentinel(download, sentinel_offset, progress)
    elif mission == LANDSAT:
        product = landsat.read_landsat(download, progress)
    else:
        product = hls.read_hls(download, progress) if mission == HLS else cbers.read_cbers(download)
    return _not_calibrated_twice(product, progress)


def mission_of(download: Download) -> str | None:
    """A download's mission, by its surest sign. Band numbers alone mean other colours on each satellite."""

    def named_in(text: str) -> list[str]:
        return [mission for mission, words in _WORDS.items() if re.search(rf"(?<![a-z])(?:{words})", text, re.I)]

    files = download.files
    # Landsat's own names never pad the number, but the Browser's and HLS's do: they have band 5 without band 8.
    is_padded = files.first(r"(?<![a-z])(B0\d|swir16|swir22|red|nir)(?![a-z\d])") and not files.first(r"SR_B\d")
    signs = (
        [mission for mission, pattern in _IDS.items() if re.fullmatch(pattern, download.name, re.I | re.A)],
        [SENTINEL] if files.first(sentinel.METADATA_FILE) else [],
        named_in(download.name) if download.parts else [],
        [mission for mission, parts in _OWN_PARTS.items() if download.has(*parts)],
        [LANDSAT] if files.first(names.MTL_FILE) else [],
        named_in(download.folder),
        [SENTINEL] if is_padded and download.parts and (download.has("8") or not download.has("5")) else [],
    )
    return next((missions[0] for missions in signs if missions), None)


def _not_calibrated_twice(product: Product, progress: Progress) -> Product:
    converted = {
        role: BandFile(band.path) for role, band in product.bands.items() if is_reflectance(band.path, progress)
    }
    level = SURFACE if product.level == COUNTS and len(converted) == len(product.bands) else product.level
    return replace(product, bands={**product.bands, **converted}, level=level)

"""Checking a GeoTIFF by the checksums that its compression keeps, which GDAL does not compare."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from osgeo import gdal

from ....core.base.progress import Progress
from ..gdal_calls import try_open

_TIFF_START = b"II"


def is_undamaged(path: Path, progress: Progress) -> bool:
    """Whether every block of a GeoTIFF with DEFLATE compression is there, and agrees with its checksum."""
    if (dataset := try_open(str(path), gdal.OF_RASTER)) is None:
        return False
    with path.open("rb") as file:
        for start, size in _blocks(dataset):
            progress(0)
            file.seek(start)
            try:
                zlib.decompress(file.read(size))
            except zlib.error:
                return False
    return True


def is_cut_short(path: Path) -> bool:
    """Whether a file begins as a TIFF does, and ends before its header or its pixels do."""
    with path.open("rb") as file:
        if not _TIFF_START.startswith(file.read(len(_TIFF_START))):
            return False
    dataset, end = try_open(str(path), gdal.OF_RASTER), path.stat().st_size
    return dataset is None or any(start + size > end for start, size in _blocks(dataset))


def _blocks(dataset: gdal.Dataset) -> Iterator[tuple[int, int]]:
    """Where each block starts in the file, and its bytes."""
    for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
        width, height = band.GetBlockSize()
        for row, column in product(range(-(-band.YSize // height)), range(-(-band.XSize // width))):
            start, size = (band.GetMetadataItem(f"BLOCK_{part}_{column}_{row}", "TIFF") for part in ("OFFSET", "SIZE"))
            yield int(start or 0), int(size or 0)

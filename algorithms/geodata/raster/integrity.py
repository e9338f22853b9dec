"""Checking a GeoTIFF by the checksums that its compression keeps, which GDAL does not compare."""

from __future__ import annotations

import zlib
from itertools import product
from pathlib import Path

from osgeo import gdal

from ....core.base.progress import Progress
from ..gdal_calls import try_open


def is_undamaged(path: Path, progress: Progress) -> bool:
    """Whether every block of a GeoTIFF with DEFLATE compression is there, and agrees with its checksum."""
    if (dataset := try_open(str(path), gdal.OF_RASTER)) is None:
        return False
    with path.open("rb") as file:
        for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
            width, height = band.GetBlockSize()
            for row, column in product(range(-(-band.YSize // height)), range(-(-band.XSize // width))):
                progress(0)
                start, size = (
                    band.GetMetadataItem(f"BLOCK_{part}_{column}_{row}", "TIFF") for part in ("OFFSET", "SIZE")
                )
                file.seek(int(start or 0))
                try:
                    zlib.decompress(file.read(int(size or 0)))
                except zlib.error:
                    return False
    return True

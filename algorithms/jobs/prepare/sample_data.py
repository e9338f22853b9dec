"""The sample series as files: yearly images, and a PRODES layer in TerraBrasilis's form."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.base.progress import Progress
from ....core.regions.patches import find_patches
from ....core.simulation import amazon
from ...geodata.grid import Grid, crs_of, spatial_reference
from ...geodata.recognition.dates import DATE_TAG
from ...geodata.writing.outlines import outlines
from ...geodata.writing.rasters import RasterSpec
from ...geodata.writing.staging import Target
from ...geodata.writing.tables import write_table
from ..job import Job, Kind

_UTM_20_SOUTH = "EPSG:31980"
_CORNER = (420_000.0, 30.0, 0.0, 9_030_000.0, 0.0, -30.0)
_IMAGE = RasterSpec(amazon.BANDS, 0, scale=1e-4)
_UNDATED_CLASSES = {amazon.WATER: "HIDROGRAFIA", amazon.SAVANNA: "NAO_FLORESTA"}


def sample_data(folder: Path, size: int, seed: int, job: Job) -> Path:
    """Writes the images, each under its file's name, and the PRODES layer, whose path it returns."""
    grid = Grid((size, size), _CORNER, crs_of(spatial_reference(_UTM_20_SOUTH)))
    landscape = amazon.simulate_landscape(size, seed)
    *steps, outlining = job.progress.split(*[1] * (len(amazon.YEARS) + 1))
    for (year, image), step in zip(amazon.simulate_images(landscape), steps):
        name = f"image_{year}.tif"
        job.reserve(name, folder / name, Kind.RASTER)
        spec = replace(_IMAGE, metadata={DATE_TAG: f"{year}-07-28", "SIMULATED": "YES"})
        job.write_raster(name, np.rint(image * 10_000).astype(np.uint16), grid, spec, step)
    prodes = job.reserve("PRODES", folder / "prodes.gpkg", Kind.TABLE)
    _write_prodes(prodes, landscape, grid, outlining)
    return prodes.final


def _write_prodes(target: Target, landscape: amazon.Landscape, grid: Grid, progress: Progress) -> None:
    patches = find_patches(landscape.cover)
    covers = list(map(int, patches.values))
    columns = {
        "main_class": [_UNDATED_CLASSES.get(cover, "DESMATAMENTO") for cover in covers],
        "class_name": [_UNDATED_CLASSES.get(cover, f"d{cover}") for cover in covers],
        "year": [None if cover in _UNDATED_CLASSES else cover for cover in covers],
    }
    write_table(target, columns, outlines(patches.labels, grid, progress), grid.crs)

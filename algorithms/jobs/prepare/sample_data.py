"""The sample series as files: yearly images, a folder of every date, a PRODES layer, and plots."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Window
from ....core.base.progress import Progress
from ....core.regions.patches import find_patches
from ....core.simulation import amazon, every_date
from ...geodata.grid import DEGREES, Grid, crs_of, spatial_reference
from ...geodata.imagery.dates import DATE_TAG
from ...geodata.layers import rectangle
from ...geodata.output.rasters import RasterSpec, write_raster
from ...geodata.output.staging import Target
from ...geodata.output.tables import write_table
from ...geodata.vector.measures import Reprojection
from ...geodata.vector.outlines import outlines
from ..job import Job, Kind

_UTM_20_SOUTH = "EPSG:31980"
_CORNER = (420_000.0, 30.0, 0.0, 9_030_000.0, 0.0, -30.0)
_IMAGE = RasterSpec(amazon.BANDS, 0, scale=1e-4)
_RADAR = RasterSpec(every_date.POLARISATIONS, -32768, scale=0.01)
_MOST_DATED_PIXELS = 400
"""The longest side of the dated images. Sixty-four dates of a large sample would fill a disk."""
_FARMS_A_SIDE = 4
_UNDATED_CLASSES = {amazon.WATER: "HIDROGRAFIA", amazon.SAVANNA: "NAO_FLORESTA"}


def sample_data(folder: Path, size: int, seed: int, job: Job) -> Path:
    """Simulate the sample. Writes the images, each under its file's name, and a PRODES layer, whose path it returns."""
    grid = Grid((size, size), _CORNER, crs_of(spatial_reference(_UTM_20_SOUTH)))
    landscape = amazon.simulate_landscape(size, seed)
    *steps, dating, outlining = job.progress.steps(len(amazon.YEARS) + 2)
    for (year, image), step in zip(amazon.simulate_images(landscape), steps):
        name = f"image_{year}.tif"
        job.reserve(name, folder / name, Kind.RASTER)
        spec = replace(_IMAGE, metadata={DATE_TAG: f"{year}-07-28", "SIMULATED": "YES"})
        job.write_raster(name, np.rint(image * 10_000).astype(np.uint16), grid, spec, step)
    _write_dates(folder / "dates", landscape, grid, job, dating)
    _write_plots(job.reserve("PLOTS", folder / "plots.geojson", Kind.TABLE), grid)
    prodes = job.reserve("PRODES", folder / "prodes.gpkg", Kind.TABLE)
    _write_prodes(prodes, landscape, grid, outlining)
    return prodes.final


def _write_dates(folder: Path, landscape: amazon.Landscape, grid: Grid, job: Job, progress: Progress) -> None:
    corner = Window(0, 0, *(min(side, _MOST_DATED_PIXELS) for side in grid.shape))
    landscape = replace(landscape, cover=landscape.cover[corner.index], lots=landscape.lots[corner.index])
    kinds = (
        ("optical", every_date.simulate_optical(landscape), _IMAGE, np.uint16),
        ("radar", every_date.simulate_radar(landscape), _RADAR, np.int16),
    )
    for (kind, images, spec, dtype), step in zip(kinds, progress.split(1, 1)):
        for day, image in images:
            target = job.staging.add(folder / f"{kind}_{day}.tif")
            numbers = np.nan_to_num(np.rint(image / spec.scale)).astype(dtype)
            tags = {DATE_TAG: day.isoformat(), "SIMULATED": "YES"}
            write_raster(target, numbers, grid.part(corner), replace(spec, metadata=tags), step.still())


def _write_plots(target: Target, grid: Grid) -> None:
    """Farms side by side on the ground of the dated images, in the EU's form."""
    side, moved = min(*grid.shape, _MOST_DATED_PIXELS) // _FARMS_A_SIDE, Reprojection(grid.crs, DEGREES)
    farms = Window(0, 0, side * _FARMS_A_SIDE, side * _FARMS_A_SIDE).cut(side)
    boxes = (grid.part(Window(top + 2, left + 2, bottom - 2, right - 2)).bounds() for top, left, bottom, right in farms)
    shapes = [moved(rectangle(box)) for box in boxes if box]
    columns = {
        "ProductionPlace": [f"Fazenda {number:02}" for number in range(1, len(shapes) + 1)],
        "ProducerCountry": ["BR"] * len(shapes),
    }
    write_table(target, columns, enumerate(shapes), DEGREES, ogr.wkbPolygon)


def _write_prodes(target: Target, landscape: amazon.Landscape, grid: Grid, progress: Progress) -> None:
    patches = find_patches(landscape.cover)
    covers = list(map(int, patches.values))
    columns = {
        "main_class": [_UNDATED_CLASSES.get(cover, "DESMATAMENTO") for cover in covers],
        "class_name": [_UNDATED_CLASSES.get(cover, f"d{cover}") for cover in covers],
        "year": [None if cover in _UNDATED_CLASSES else cover for cover in covers],
    }
    write_table(target, columns, outlines(patches.labels, grid, progress), grid.crs)

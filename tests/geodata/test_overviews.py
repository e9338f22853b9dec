"""A raster's overviews, against GDAL's own sizes and against the pixels that they stand for."""

import numpy as np
from osgeo import gdal

from clareira.algorithms.geodata.grid import Grid
from clareira.algorithms.geodata.output.rasters import RasterSpec, redraw_raster, write_raster
from clareira.algorithms.geodata.output.staging import Staging
from clareira.core.base.progress import SILENT
from clareira.core.base.tiles import tiles


def test_each_overview_has_every_nth_pixel_also_after_tiles_are_drawn_again(tmp_path):
    values = np.random.default_rng(0).integers(0, 200, (2, 1101, 4203), np.uint8)
    grid = Grid(values.shape[1:], (0, 30, 0, 0, 0, -30), "")
    with Staging() as outputs:
        write_raster(outputs.add(tmp_path / "first.tif"), values, grid, RasterSpec(nodata=255))
    changed, later = tiles(grid.shape)[8::9], values.copy()
    for tile in changed:
        later[tile.index] += 7
    with Staging() as outputs:
        redraw_raster(
            outputs.add(tmp_path / "later.tif"), (tmp_path / "first.tif").read_bytes(), later, changed, SILENT
        )
    for name, right in (("first", values), ("later", later)):
        dataset = gdal.Open(str(tmp_path / f"{name}.tif"))
        assert np.array_equal(dataset.ReadAsArray(), right)
        for level, factor in enumerate((4, 8, 16)):
            overviews = [dataset.GetRasterBand(band).GetOverview(level).ReadAsArray() for band in (1, 2)]
            assert np.array_equal(overviews, right[:, ::factor, ::factor])

"""An image that is put together from bands of files reads like one file, and is found again when moved."""

import json
import shutil

import numpy as np
import pytest
from support.files import CORNER, write_raster

from clareira.algorithms.geodata.imagery.stored_layers import entry_of, layer_of
from clareira.algorithms.geodata.layers import RasterLayer, SourceBand, file_of
from clareira.algorithms.geodata.raster.raster import Raster

FINE = np.arange(1, 49, dtype=np.int16).reshape(6, 8)
COARSE = np.arange(1, 13, dtype=np.float32).reshape(3, 4)


def assembled(folder):
    for name in ("red & co", "swir"):
        (folder / name).mkdir(parents=True)
    fine = write_raster(folder / "red & co" / "a.tif", [FINE * 0, FINE], nodata=5, scale=0.5)
    coarse = write_raster(folder / "swir" / "a.tif", COARSE, transform=(CORNER[0], 60, 0, CORNER[3], 0, -60))
    return RasterLayer(coarse, "a", bands=(SourceBand(coarse, 1, "swir1", (2, -1)), SourceBand(fine, 2, "red")))


def test_bands_of_different_sizes_and_types_come_on_the_finest_grid(tmp_path):
    raster = Raster(assembled(tmp_path))
    assert (raster.grid.transform, raster.descriptions) == (CORNER, ["swir1", "red"])
    assert (raster.scales.tolist(), raster.offsets.tolist()) == ([2, 0.5], [-1, 0])
    expected = [np.kron(COARSE, np.ones((2, 2))), np.where(FINE == 5, np.nan, FINE)]
    assert np.array_equal(raster.values()[...], expected, equal_nan=True)


def test_nodata_that_was_declared_in_qgis_is_recorded_with_an_image(tmp_path):
    layer = RasterLayer(write_raster(tmp_path / "a.tif", FINE), "a", extra_nodata=((4, 6),))
    found = layer_of(json.loads(json.dumps(entry_of(layer, tmp_path))), tmp_path)
    assert np.array_equal(np.isnan(Raster(found).values()[...][0]), (FINE >= 4) & (FINE <= 6))


def test_all_its_files_are_found_after_a_move(tmp_path):
    layer = assembled(tmp_path / "old" / "images")
    entry, values = json.dumps(entry_of(layer, tmp_path / "old")), Raster(layer).values()[...]
    shutil.move(tmp_path / "old", tmp_path / "elsewhere")
    found = layer_of(json.loads(entry), tmp_path / "elsewhere")
    assert np.array_equal(Raster(found).values()[...], values, equal_nan=True)


@pytest.mark.parametrize(
    ("source", "file"),
    [
        ("/a/b.tif", "/a/b.tif"),
        ("/vsizip/{/a/b.zip}/c/d.tif", "/a/b.zip"),
        ("/vsizip//a/b.zip/d.tif", "/a/b.zip"),
        ("/vsizip/{/vsizip/{/a/b.zip}/c.zip}/d.tif", "/a/b.zip"),
        ('NETCDF:"C:/a/b.nc":ndvi', "C:/a/b.nc"),
    ],
)
def test_the_file_behind_a_source(source, file):
    assert file_of(source) == file

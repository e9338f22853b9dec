"""A date that lies a pixel or two off is moved back, and named."""

import numpy as np
import pytest
from scipy import ndimage
from support import series
from support.files import read, write_raster
from support.headless import run

PASTURE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(140, 160)), 3) > 0.06


def write_series(folder, shifted, shift):
    for number, day in enumerate(series.DAYS):
        values = np.where(PASTURE, 0.5, 0.85) + np.random.default_rng(number).normal(0, 0.01, PASTURE.shape)
        values = ndimage.shift(values, shift, order=0, mode="nearest") if number in shifted else values
        write_raster(folder / f"ndvi_{day}.tif", values.astype(np.float32), ["ndvi"])


@pytest.mark.parametrize("shift", [(0, 2), (-1, 0), (3, -2)])
def test_the_edges_of_pasture_raise_no_alert(tmp_path, shift):
    write_series(tmp_path, (18, 19), shift)
    result = run("monitoralerts", FOLDER=tmp_path, START=series.START)
    assert (result["AREA_HA"], result["PROVISIONAL_HA"]) == (0, 0)
    assert f'"ndvi_{series.DAYS[19]}" lay off by {shift[1]:+d} columns and {shift[0]:+d} rows' in result["log"]
    assert result["log"].count("lay off") == 2


@pytest.mark.parametrize("odd", [0, 1])
def test_a_composite_moves_the_date_that_the_others_outvote(tmp_path, odd):
    write_series(tmp_path, [odd], (2, 2))
    result = run("composite", FOLDER=tmp_path, END=str(series.DAYS[2]))
    assert (f'"ndvi_{series.DAYS[odd]}" lay off' in result["log"], result["log"].count("lay off")) == (True, 1)
    assert np.array_equal(read(result["OUTPUT"]) < 7000, PASTURE)

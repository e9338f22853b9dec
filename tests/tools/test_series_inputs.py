"""The many forms in which the images of a series come."""

import numpy as np
import pytest
from support.files import read, write_raster
from support.headless import Feedback, run
from support.series import DAYS, START, agrees, ndvi

SWAMP = np.s_[45:58, 5:20]


@pytest.mark.parametrize("name", ["S2_2021-07", "L8_202107", "mosaic_2021_07"])
def test_a_monthly_mosaic_is_dated_by_its_last_day(tmp_path, name):
    image = write_raster(tmp_path / f"{name}.tif", ndvi(0), ["ndvi"])
    assert (read(run("composite", IMAGES=[image], DATES=tmp_path / "dates.tif")["DATES"]) == 20210731).all()


def alerts(folder, **more):
    feedback = Feedback()
    return read(run("monitoralerts", feedback, FOLDER=folder, START=START, **more)["OUTPUT"]), feedback.warnings


@pytest.mark.parametrize("is_described", [True, False])
def test_another_index_is_not_measured_against_the_history_of_ndvi(tmp_path, is_described):
    for number, day in enumerate(DAYS):
        index, values = "ndvi" if number < 19 else "nbr", ndvi(number)
        values[SWAMP] -= 0.3 * (index == "nbr")
        name, bands = ("image", [index]) if is_described else (index, [])
        write_raster(tmp_path / f"{name}_{day}.tif", values, bands)
    result = run("monitoralerts", FOLDER=tmp_path, START=START)
    assert agrees(read(result["OUTPUT"]))
    assert result["PROVISIONAL_HA"] == 0
    assert "1 image(s) are left out, since the history has too few" in result["log"]


@pytest.mark.parametrize(("index", "lower"), [("NDVI", 0), ("NDMI", 0.5)])
def test_an_index_that_the_file_names_is_read_without_a_warning(tmp_path, index, lower):
    for number, day in enumerate(DAYS):
        write_raster(tmp_path / f"{index}_{day}.tif", np.int16(10_000 * (ndvi(number) - lower)))
    dates, warnings = alerts(tmp_path)
    assert agrees(dates)
    assert warnings == []

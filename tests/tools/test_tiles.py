"""The tiles and granules of one date are one acquisition."""

import numpy as np
import pytest
from osgeo import gdal
from support import series
from support.files import read, write_raster
from support.headless import TEMPORARY, Feedback, run

from clareira.algorithms.geodata.imagery.origin import read_origin


def cut(source, folder, name, windows):
    folder.mkdir(exist_ok=True)
    for label, window in enumerate(windows):
        gdal.Translate(str(folder / name.format(label)), str(source), srcWin=window)


QUARTERS = [(left, top, 120, 120) for left in (0, 120) for top in (0, 120)]
SIDE_BY_SIDE = {
    "halves": [(0, 0, 35, 60), (35, 0, 35, 60)],
    "granules that mostly overlap": [(0, 0, 62, 60), (8, 0, 62, 60)],
    "a tile that the clearing fills": [
        (0, 0, 40, 60),
        (40, 0, 30, 30),
        (40, 30, 12, 12),
        (52, 30, 18, 12),
        (40, 42, 30, 18),
    ],
    "twenty": [(left, top, 14, 15) for left in range(0, 70, 14) for top in range(0, 60, 15)],
}


@pytest.mark.parametrize("form", SIDE_BY_SIDE)
def test_tiles_raise_the_alerts_of_whole_images(tmp_path, form):
    whole = series.write_series(tmp_path / "whole")
    for path, day in zip(whole, series.DAYS):
        cut(path, tmp_path / "tiles", f"ndvi_{day}_tile{{}}.tif", SIDE_BY_SIDE[form])
    feedback = Feedback()
    result = run("monitoralerts", feedback, FOLDER=tmp_path / "tiles", START=series.START, REPORT=TEMPORARY)
    assert np.array_equal(
        read(result["OUTPUT"]), read(run("monitoralerts", IMAGES=whole, START=series.START)["OUTPUT"])
    )
    assert feedback.warnings == []
    assert {image.grid.shape for image in read_origin(result["OUTPUT"]).images} == {(60, 70)}


def test_a_watch_knows_the_tiles_that_it_has_taken(tmp_path):
    for path, day in zip(series.write_series(tmp_path / "whole"), series.DAYS):
        cut(path, tmp_path / "tiles", f"ndvi_{day}_{{}}.tif", SIDE_BY_SIDE["halves"])
    run("monitoralerts", FOLDER=tmp_path / "tiles", START=series.START, WATCH=tmp_path / "watch")
    for path in (tmp_path / "tiles").iterdir():
        path.touch()
    feedback = Feedback()
    result = run("monitoralerts", feedback, FOLDER=tmp_path / "tiles", WATCH=tmp_path / "watch")
    assert (feedback.warnings, "0 new images" in result["log"]) == ([], True)


def test_yearly_mosaics_in_tiles_give_the_map_of_whole_ones(sample, tmp_path):
    whole = [sample.images[year] for year in (2017, 2018, 2019)]
    for year, path in zip((2017, 2018, 2019), whole):
        cut(path, tmp_path, f"mosaic_{year}_{{}}.tif", [*QUARTERS, (240, 0, 50, 50)])
    expected = read(run("monitordeforestation", IMAGES=whole, PRODES=[sample.prodes])["OUTPUT"])
    assert np.array_equal(
        read(run("monitordeforestation", FOLDER=tmp_path, PRODES=[sample.prodes])["OUTPUT"]), expected
    )


def test_a_stack_with_a_band_for_each_year_is_a_yearly_series(tmp_path):
    stack = write_raster(
        tmp_path / "ndvi.tif", [series.ndvi(0), series.ndvi(14), series.ndvi(19)], ["2019", "2020", "2021"]
    )
    years = read(run("monitordeforestation", IMAGES=[stack], MIN_AREA=1)["OUTPUT"])
    assert (np.median(years[series.EARLY]), np.median(years[series.LATE]), np.median(years)) == (2020, 2021, 0)

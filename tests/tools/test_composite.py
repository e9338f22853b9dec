"""The tool `composite`."""

import os
import resource
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.files import band_names, read, read_scaled, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.sample import BANDS
from support.scores import f1


def view(sample, path, year=2017, hidden=np.s_[:0], bands=BANDS, seed=0):
    """The sample's image of a year, with a little noise and a gap."""
    values = sample.reflectance(year)[[BANDS.index(band) for band in bands]]
    values += np.random.default_rng(seed).normal(0, 0.001, values.shape)
    values[:, hidden] = np.nan
    return write_raster(path, values.astype(np.float32), bands, np.nan, **sample.grid)


def index(sample, path, name="NDVI"):
    red, nir = sample.reflectance(2017)[2:4]
    return write_raster(path, np.float32((nir - red) / (nir + red)), [name], np.nan, **sample.grid)


def test_gaps_are_filled_from_the_period_with_their_count_and_date(sample, tmp_path):
    view(sample, tmp_path / "a_2017-06-30.tif", 2021)
    july = view(sample, tmp_path / "a_2017-07-01.tif", hidden=np.s_[:100], seed=1)
    august = view(sample, tmp_path / "a_2017-08-31.tif", hidden=np.r_[:20, 150:240], seed=2)
    view(sample, tmp_path / "empty_2017-08-01.tif", hidden=np.s_[:])
    feedback = Feedback()
    period = {"START": "2017-07-01", "END": "2017-08-31"}
    result = run("composite", feedback, FOLDER=tmp_path, **period, COUNT=TEMPORARY, DATES=TEMPORARY)
    first, second, dates = read_scaled(july), read_scaled(august), read(result["DATES"])
    assert feedback.warnings == []
    assert band_names(result["OUTPUT"]) == list(BANDS)
    assert np.array_equal(read(result["COUNT"]), np.isfinite([first[0], second[0]]).sum(axis=0))
    assert set(np.unique(dates)) == {0, 20170701, 20170831}
    expected = np.where(dates == 20170701, first, second)
    assert np.allclose(read_scaled(result["OUTPUT"]), expected, atol=6e-5, equal_nan=True)
    assert result["CLEAR_SHARE"] == pytest.approx(np.mean(dates > 0))
    assert gdal.Open(result["OUTPUT"]).GetMetadataItem("ACQUISITION_DATE") == "2017-08-31"


def test_composites_feed_the_map_as_they_are(sample, tmp_path):
    pair = {}
    for name, year in (("BEFORE", 2017), ("AFTER", 2018)):
        gaps = enumerate((np.s_[:80], np.s_[80:160], np.s_[160:]))
        images = [view(sample, tmp_path / f"{year}-07-1{day}.tif", year, gap, seed=day) for day, gap in gaps]
        pair[name] = run("composite", IMAGES=images)["OUTPUT"]
    feedback = Feedback()
    result = run("mapdeforestation", feedback, **pair, PRODES=[sample.prodes])
    assert feedback.warnings == []
    assert "The year is 2018" in result["log"]
    assert f1(read(result["OUTPUT"]) == 1, sample.cleared(2018)) > 0.9


def test_other_grids_units_and_bands_are_brought_together(sample, tmp_path):
    view(sample, tmp_path / "a_2017-07-01.tif", hidden=np.s_[:100])
    view(sample, tmp_path / "a_2017-07-02.tif", hidden=np.s_[:120], seed=1)
    four = gdal.Translate("", str(sample.images[2017]), format="MEM", bandList=[1, 2, 3, 4])
    four.SetMetadata({})
    gdal.Warp(str(tmp_path / "b_2017-07-03.tif"), four, dstSRS="EPSG:4674")
    feedback = Feedback()
    result = run("composite", feedback, FOLDER=tmp_path)
    assert band_names(result["OUTPUT"]) == list(BANDS[:4])
    assert ["lack swir1, swir2: b_2017-07-03" in line for line in feedback.warnings] == [True]
    error = read_scaled(result["OUTPUT"])[:, 5:95, 5:-5] - sample.reflectance(2017)[:4, 5:95, 5:-5]
    assert np.nanmedian(np.abs(error)) < 0.005
    assert np.isnan(error).mean() < 0.02


def test_bands_beside_an_index_become_that_index(sample, tmp_path):
    images = [view(sample, tmp_path / "a_2017-07-01.tif"), index(sample, tmp_path / "b_2017-07-02.tif")]
    result = run("composite", IMAGES=images)
    assert band_names(result["OUTPUT"]) == ["ndvi"]
    assert np.nanmedian(np.abs(read_scaled(result["OUTPUT"]) - read_scaled(images[1]))) < 0.01


def test_another_index_keeps_its_name_and_is_not_mixed(sample, tmp_path):
    other = index(sample, tmp_path / "a_2017-07-01.tif", "NBR")
    assert band_names(run("composite", IMAGES=[other])["OUTPUT"]) == ["nbr"]
    with pytest.raises(QgsProcessingException, match="cannot be mixed"):
        run("composite", IMAGES=[other, index(sample, tmp_path / "b_2017-07-02.tif")])


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        ({"START": "2018-01-01"}, "No image lies in the period.*2017-07-01"),
        ({"START": "2017-09-01", "END": "2017-06-01"}, "Swap the dates"),
        ({"END": "August"}, "not a date"),
        ({"START": "2017-08-01"}, "empty or radar: b_2017-08-02"),
    ],
)
def test_a_period_without_a_view_is_refused(sample, tmp_path, period, expected):
    view(sample, tmp_path / "a_2017-07-01.tif")
    view(sample, tmp_path / "b_2017-08-02.tif", hidden=np.s_[:])
    with pytest.raises(QgsProcessingException, match=expected):
        run("composite", FOLDER=tmp_path, **period)


def test_counts_are_refused(sample, tmp_path):
    counts = write_raster(tmp_path / "a_2017-07-01.tif", np.float32(sample.reflectance(2017) * 1500), BANDS, np.nan)
    with pytest.raises(QgsProcessingException, match=r"counts or unknown units.*a_2017-07-01"):
        run("composite", IMAGES=[counts])


def test_an_image_of_the_folder_is_not_overwritten(sample, tmp_path):
    image = view(sample, tmp_path / "a_2017-07-01.tif")
    before = Path(image).read_bytes()
    with pytest.raises(QgsProcessingException):
        run("composite", FOLDER=tmp_path, OUTPUT=image)
    assert Path(image).read_bytes() == before


def test_more_images_than_files_may_be_open(tmp_path):
    for number in range(300):
        values = np.full((20, 20), np.nan, np.float32)
        values.flat[number : number + 101] = 0.8 + np.arange(101) / 1000
        write_raster(tmp_path / f"{date(2017, 1, 1) + timedelta(number)}.tif", values, ["ndvi"], np.nan)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(os.listdir("/dev/fd")) + 200, limits[1]))
    try:
        assert run("composite", FOLDER=tmp_path)["CLEAR_SHARE"] == 1
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)

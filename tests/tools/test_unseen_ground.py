"""Every workflow says how much it saw, and none calls unseen ground unchanged."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer
from support import series
from support.files import read, read_features, write_raster
from support.headless import TEMPORARY, Feedback, run


def clouded(path, target, cloud):
    copy = gdal.Translate(str(target), str(path))
    for band in map(copy.GetRasterBand, range(1, copy.RasterCount + 1)):
        band.SetNoDataValue(0)
        band.WriteArray(band.ReadAsArray() * ~cloud)
    return target


def leads(report):
    return re.findall(r'<p class="lead">(.*?)</p>', Path(report).read_text(encoding="utf-8"))


def drawn(path, row, column):
    """The opacity with which a map's saved style draws a pixel."""
    layer = QgsRasterLayer(path)
    return layer.renderer().block(1, layer.extent(), layer.width(), layer.height()).color(row, column) >> 24


CLOUD = np.indices((240, 240))[1] >= 48


@pytest.mark.parametrize(
    "tool", ["mapdeforestation", "detectchange", "fuzzychange", "mapburnedarea", "multiscalechange"]
)
def test_a_pair_under_cloud_opens_with_how_little_it_saw(sample, tmp_path, tool):
    before, after = sample.pair.values()
    feedback = Feedback()
    result = run(tool, feedback, BEFORE=before, AFTER=clouded(after, tmp_path / "a_2018.tif", CLOUD), REPORT=TEMPORARY)
    assert result["SEEN_SHARE"] == pytest.approx(0.2, abs=0.08 if tool == "mapdeforestation" else 0.01)
    assert any("too little to speak for the rest" in line for line in feedback.warnings)
    assert re.match(r"\d+\.\d% of the \w+ was seen", leads(result["REPORT"])[0])
    assert "Not seen" in Path(result["REPORT"]).read_text(encoding="utf-8")
    assert drawn(result["OUTPUT"], 100, 200) > 150


def test_a_clear_pair_saw_all_that_prodes_left(sample):
    feedback = Feedback()
    result = run("mapdeforestation", feedback, **sample.pair, PRODES=[sample.prodes], REPORT=TEMPORARY)
    assert (result["SEEN_SHARE"], feedback.warnings, leads(result["REPORT"])[1]) == (
        1,
        [],
        "100.0% of the forest was seen.",
    )


def test_a_series_gives_the_share_of_its_worst_year(sample, tmp_path):
    images = [sample.images[2017], clouded(sample.images[2018], tmp_path / "a_2018.tif", CLOUD), sample.images[2019]]
    feedback = Feedback()
    result = run("monitordeforestation", feedback, IMAGES=images, TABLE=TEMPORARY)
    first, second = (row["seen_share"] for row in read_features(result["TABLE"]))
    assert (result["SEEN_SHARE"], second) == (pytest.approx(first), pytest.approx(1, abs=0.01))
    assert [line[:5] for line in feedback.warnings if "too little" in line] == ["2018:"]


LASTING, ALWAYS, HISTORY = np.s_[45:, :30], np.s_[20:26, 25:31], np.s_[:10, 55:]


def write_hidden_series(folder, cloud=LASTING):
    for number, day in enumerate(series.DAYS):
        values = series.ndvi(number)
        for where, is_hidden in ((cloud, number > 12), (ALWAYS, True), (HISTORY, number < 12)):
            values[where] = np.nan if is_hidden else values[where]
        write_raster(folder / f"ndvi_{day}.tif", values, ["ndvi"], np.nan)


def test_a_watch_says_when_it_last_saw_each_pixel(tmp_path):
    write_hidden_series(tmp_path)
    feedback = Feedback()
    result = run("monitoralerts", feedback, FOLDER=tmp_path, START=series.START, LAST_SEEN=TEMPORARY)
    expected = np.full((60, 70), int(f"{series.DAYS[-1]:%Y%m%d}"))
    expected[LASTING], expected[ALWAYS] = int(f"{series.DAYS[12]:%Y%m%d}"), 0
    assert np.array_equal(read(result["LAST_SEEN"]), expected)
    assert (result["SEEN_SHARE"], feedback.warnings) == (pytest.approx(1 - (450 + 36 + 150) / 4200, abs=0.002), [])
    assert not read(result["OUTPUT"])[LASTING].any(), "The released raster keeps its codes."
    assert [drawn(result["LAST_SEEN"], *at) > 200 for at in ((50, 5), (22, 27), (30, 5))] == [True, True, False]


def test_forest_that_was_last_seen_in_the_history_has_that_day(tmp_path):
    images = series.write_series(tmp_path)
    result = run("monitoralerts", IMAGES=images[:12], START=series.START, LAST_SEEN=TEMPORARY)
    assert (np.median(read(result["LAST_SEEN"])), result["SEEN_SHARE"]) == (int(f"{series.DAYS[11]:%Y%m%d}"), 0)


@pytest.mark.parametrize("cloud", [np.s_[15:], np.s_[:]], ids=["most of it", "all of it"])
def test_a_watch_under_lasting_cloud_raises_a_doubt(tmp_path, cloud):
    write_hidden_series(tmp_path, cloud)
    result = run("monitoralerts", FOLDER=tmp_path, START=series.START)
    assert (result["SEEN_SHARE"] < 0.25, result["DOUBTS"]) == (True, 1)
    assert f"in the 180 days to {series.DAYS[-1]}" in result["log"]


@pytest.mark.parametrize("tool", ["detectchange", "multiscalechange", "fuzzychange", "mapburnedarea"])
def test_white_cloud_that_nobody_masked_is_named(sample, tmp_path, tool):
    before, after = sample.pair.values()
    copy = gdal.Translate(str(tmp_path / "white_2018.tif"), str(after))
    for band in map(copy.GetRasterBand, range(1, copy.RasterCount + 1)):
        band.WriteArray(
            np.where(CLOUD, band.ReadAsArray(), 6000 + np.random.default_rng(0).integers(300, size=CLOUD.shape))
        )
    copy = band = None
    feedback = Feedback()
    result = run(tool, feedback, BEFORE=before, AFTER=tmp_path / "white_2018.tif")
    assert "unmasked cloud" in feedback.warnings[0]
    assert result["SEEN_SHARE"] == pytest.approx(0.78 if tool in ("fuzzychange", "mapburnedarea") else 1, abs=0.01)

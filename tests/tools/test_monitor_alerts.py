"""The tool `monitoralerts`, in one run."""

import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsDateTimeRange, QgsProcessingException, QgsVectorLayer, QgsVectorLayerTemporalContext
from qgis.PyQt.QtCore import QDate, QDateTime, QTime
from support import series
from support.files import CORNER, box, read, read_features, read_scaled, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.scores import f1
from support.series import DAYS, EARLY, LATE, START, agrees, expected, ndvi, write_series

import clareira
from clareira.core.base.sampling import scattered_windows


@pytest.fixture
def images(tmp_path):
    return write_series(tmp_path / "images")


def test_every_output_tells_the_same_two_clearings(images):
    feedback = Feedback()
    wanted = dict.fromkeys(("CONFIRMED", "LOSS_YEAR", "POLYGONS", "TABLE", "REPORT"), TEMPORARY)
    result = run("monitoralerts", feedback, IMAGES=images[::-1], START=START, **wanted)
    first, rows, months = read(result["OUTPUT"]), read_features(result["POLYGONS"]), read_features(result["TABLE"])
    assert feedback.warnings == []
    assert first.dtype == np.int32
    assert agrees(first)
    assert agrees(read(result["CONFIRMED"]), lag=1)
    assert np.array_equal(read(result["LOSS_YEAR"]), 2021 * (first > 0))
    assert [[row[field].replace("/", "-") for field in ("last_forest", "first_seen", "confirmed")] for row in rows] == [
        list(map(str, DAYS[12:15])),
        list(map(str, DAYS[16:19])),
    ]
    assert {(row["status"], row["sensors"]) for row in rows} == {("confirmed", "optical")}
    assert result["AREA_HA"] == pytest.approx(0.09 * (first > 0).sum(), rel=0.01)
    for table in (rows, months):
        assert sum(float(row["area_ha"]) for row in table) == pytest.approx(result["AREA_HA"], abs=0.01)
    assert [row["month"] for row in months if int(row["alerts"])] == ["2021-02", "2021-06"]
    report = Path(result["REPORT"]).read_text()
    assert all(text in report for text in ("Case 1:", "Case 2:", "ndvi_2021-02-", "Where the forest went unseen"))


def test_a_provisional_alert_is_among_the_polygons_but_not_in_the_raster(images):
    result = run("monitoralerts", IMAGES=images[:18], START=START, POLYGONS=TEMPORARY)
    assert [row["status"] for row in read_features(result["POLYGONS"])] == ["confirmed", "provisional"]
    assert not read(result["OUTPUT"])[LATE].any()
    assert result["PROVISIONAL_HA"] >= 144 * 0.089


def test_the_temporal_controller_shows_the_alerts_so_far(images, tmp_path):
    run("monitoralerts", IMAGES=images, START=START, POLYGONS=tmp_path / "alerts.gpkg")
    layer, context = QgsVectorLayer(str(tmp_path / "alerts.gpkg")), QgsVectorLayerTemporalContext()
    layer.loadDefaultStyle()  # On opening a file, QGIS 3.22 resets what its style says of time.
    context.setLayer(layer)

    def shown(month):
        frame = QgsDateTimeRange(*(QDateTime(QDate(2021, month, day), QTime(0, 0)) for day in (1, 28)))
        return len(list(layer.getFeatures(layer.temporalProperties().createFilterString(context, frame))))

    assert [shown(month) for month in (1, 3, 7)] == [0, 1, 2]
    assert "2021-02" in [rule.label() for rule in layer.renderer().rootRule().children()]


def test_a_mask_and_the_history_both_keep_to_forest(tmp_path):
    for number, day in enumerate(DAYS):
        values = ndvi(number)
        values[50:] = 0.55 + 0.25 * (number % 6 < 2)
        write_raster(tmp_path / f"{day}.tif", values, ["ndvi"], np.nan)
    alone = read(run("monitoralerts", FOLDER=tmp_path, START=START)["OUTPUT"])
    assert agrees(alone)
    assert (alone[50:] == -1).all()
    mask = write_features(tmp_path / "mask.gpkg", [(box(0, 0, 20, 20), {}), (box(49, 0, 60, 70), {})])
    masked = read(run("monitoralerts", FOLDER=tmp_path, START=START, MASK=mask)["OUTPUT"])
    assert (masked[EARLY] == -1).all()
    assert np.array_equal(masked[LATE], expected()[LATE])


def test_other_grids_partial_and_empty_images_and_copies_are_taken(images, tmp_path):
    folder = tmp_path / "images"
    gdal.Warp(str(folder / f"geographic_{DAYS[14]}.tif"), images[14], dstSRS="EPSG:4674")
    gdal.Translate(str(folder / f"part_{DAYS[13]}.tif"), images[13], srcWin=[0, 0, 40, 30])
    write_raster(folder / "empty_2021-03-01.tif", np.full((60, 70), np.nan, np.float32), ["ndvi"], np.nan)
    write_raster(folder / "untagged_2021-03-02.tif", np.full((60, 70), 32767, np.int16), ["ndvi"])
    shutil.copy(images[17], folder / f"copy_{DAYS[17]}.tif")
    for number in (13, 14):
        Path(images[number]).unlink()
    feedback = Feedback()
    result = run("monitoralerts", feedback, FOLDER=folder, START=START)
    assert feedback.warnings == []
    assert "2 are empty and 1 is a copy" in result["log"]
    assert agrees(read(result["OUTPUT"]))


@pytest.mark.parametrize("fill", [0, 32767])
def test_a_large_image_is_not_empty_for_having_fill_where_it_is_first_sampled(tmp_path, fill):
    def image(number, name):
        values = np.tile(ndvi(number) * 1e4, (20, 17)).astype(np.int16)
        for window in scattered_windows(values.shape)[: 8 * (number > 11)]:
            values[window.index[1:]] = fill
        return write_raster(tmp_path / f"{name}_{DAYS[min(number, 13)]}.tif", values, ["ndvi"])

    images = [image(number, f"scene {number}") for number in (0, 4, 8, 11, 13, 14)]
    assert "are empty" not in run("monitoralerts", IMAGES=images, START=START)["log"]


def test_scenes_side_by_side_make_one_map(images, tmp_path):
    east = (CORNER[0] + 70 * 30, *CORNER[1:])
    more = [
        write_raster(tmp_path / f"east_{day + timedelta(7)}.tif", ndvi(number), ["ndvi"], np.nan, transform=east)
        for number, day in enumerate(DAYS)
    ]
    dates = read(run("monitoralerts", IMAGES=images + more, START=START)["OUTPUT"])
    assert agrees(dates[:, :70])
    assert np.array_equal(dates[:, 70:] > 0, dates[:, :70] > 0)


def test_radar_and_optical_join_and_power_gives_what_decibels_give(sample, tmp_path):
    given = {"START": "2020-08-01", "PRODES": [sample.prodes]}
    feedback = Feedback()
    result = run("monitoralerts", feedback, FOLDER=sample.dates, POLYGONS=TEMPORARY, **given)
    assert feedback.warnings == []
    assert f1(read(result["OUTPUT"]) > 0, sample.cleared(2021)) > 0.95
    assert "optical+radar" in {row["sensors"] for row in read_features(result["POLYGONS"])}

    radar = sorted(sample.dates.glob("radar_*.tif"))
    for path in radar:
        write_raster(tmp_path / path.name, np.float32(10 ** (read_scaled(path) / 10)), ["VV", "VH"], 0, **sample.grid)
    decibels, power = (
        read(run("monitoralerts", **source, **given)["OUTPUT"]) for source in ({"IMAGES": radar}, {"FOLDER": tmp_path})
    )
    assert f1(decibels > 0, sample.cleared(2021)) > 0.9
    assert np.mean(decibels == power) > 0.999


@pytest.mark.parametrize(
    ("start", "message"),
    [("2020-03-01", "too little history: 2 date"), ("2019-01-01", "history: 0 date"), ("", "needs its start")],
)
def test_too_little_history_is_refused(images, start, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("monitoralerts", IMAGES=images, START=start)


def test_a_short_history_and_a_start_after_every_image_are_warned_of(images):
    assert "only 4 dates over 90 days" in run("monitoralerts", IMAGES=images[8:], START=START)["log"]
    assert "no alert yet" in run("monitoralerts", IMAGES=images[:12], START=START)["log"]


def test_raw_radar_and_an_undated_image_are_refused_by_name(images, tmp_path):
    amplitudes = np.random.default_rng(0).rayleigh(150, (60, 70)).astype(np.uint16)
    raw = write_raster(tmp_path / "s1a-iw-grd-vv-20210105t093000.tif", amplitudes)
    with pytest.raises(QgsProcessingException, match=r"s1a-iw-grd-vv.*raw radar.*RTC"):
        run("monitoralerts", IMAGES=[*images, raw], START=START)
    with pytest.raises(QgsProcessingException, match=r"latest.* has no full date"):
        run("monitoralerts", IMAGES=[*images, shutil.copy(images[0], tmp_path / "latest.tif")], START=START)


def test_the_python_api_gives_the_same_in_portuguese(images, tmp_path):
    area = clareira.monitor_alerts(
        images, tmp_path / "a.tif", start=START, report=tmp_path / "a.html", language="pt_BR"
    )
    assert agrees(read(tmp_path / "a.tif"))
    assert area == run("monitoralerts", IMAGES=images, START="01/01/2021")["AREA_HA"]
    assert "Caso 1:" in (tmp_path / "a.html").read_text()


def test_a_mask_only_takes_ground_away_from_the_forest(tmp_path):
    def with_pasture(number):
        values = series.ndvi(number)
        values[45:, :30] -= 0.25 + 0.3 * (number >= 14)
        return values

    images = [
        write_raster(tmp_path / f"ndvi_{day}.tif", with_pasture(n), ["ndvi"]) for n, day in enumerate(series.DAYS)
    ]
    corner = write_features(tmp_path / "mask.gpkg", [(box(0, 0, 1, 1), {})])
    plain, masked = (
        read(run("monitoralerts", IMAGES=images, START=series.START, MASK=mask)["OUTPUT"]) for mask in (None, corner)
    )
    assert (masked[48:, :28] == -1).all()
    assert np.argwhere(plain != masked).tolist() == [[0, 0]]

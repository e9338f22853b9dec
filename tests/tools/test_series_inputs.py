"""The many forms in which the images of a series come."""

from datetime import timedelta

import numpy as np
import pytest
from support.files import read, read_scaled, write_raster
from support.headless import Feedback, run
from support.series import CLEARED_FROM, DAYS, START, agrees, expected, ndvi, write_series

from clareira.core.radiometry.encodings import TIMES_10000, guess_units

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
    assert "1 image is left out, since the history has too few" in result["log"]


@pytest.mark.parametrize(("index", "lower"), [("NDVI", 0), ("NDMI", 0.5)])
def test_an_index_that_the_file_names_is_read_without_a_warning(tmp_path, index, lower):
    for number, day in enumerate(DAYS):
        write_raster(tmp_path / f"{index}_{day}.tif", np.int16(10_000 * (ndvi(number) - lower)))
    dates, warnings = alerts(tmp_path)
    assert agrees(dates)
    assert warnings == []


def decibels(number):
    """VV, which hardly shows the clearings, and VH."""
    values = np.random.default_rng(number).normal([[[-7]], [[-13]]], 0.5, (2, 60, 70))
    for patch, first in CLEARED_FROM:
        values[1][patch] -= 5 * (number >= first)
    return values.astype(np.float32)


def test_a_slope_is_no_clearing_from_an_orbit_that_begins_after_the_start(tmp_path):
    for number, day in enumerate(DAYS):
        write_raster(tmp_path / f"s1_{day}.tif", decibels(number), ["VV", "VH"])
        if number > 12:
            shaded = decibels(number)
            shaded[:, SWAMP[0], SWAMP[1]] -= 4
            write_raster(tmp_path / f"s1_{day + timedelta(5)}.tif", shaded, ["VV", "VH"])
    dates, warnings = alerts(tmp_path)
    assert not dates[SWAMP].any()
    assert dates[expected() > 0].all()
    assert ["7 images are left out" in line and "orbit" in line for line in warnings] == [True]


def test_monthly_radar_mosaics_have_no_orbits(tmp_path):
    for month in range(48):
        name = f"s1_{2017 + (month + 6) // 12}-{(month + 6) % 12 + 1:02}.tif"
        write_raster(tmp_path / name, decibels(month % 12), ["VV", "VH"])
    assert alerts(tmp_path)[1] == []


ANGLE = np.linspace(30, 45, 60 * 70, dtype=np.float32).reshape(1, 60, 70)
RADAR_FORMS = {
    "power, named by its polarisation": lambda values: ("VH", 10 ** (values[1] / 10), {}),
    "hundredths under a scale": lambda values: ("image", np.int16(100 * values[1]), {"scale": 0.01}),
    "a band that is only numbered": lambda values: ("S1_VH", values[1], {"bands": ["Band 1"]}),
    "two unnamed bands": lambda values: ("image", values, {}),
    "two unnamed bands of power": lambda values: ("S1", 10 ** (values[::-1] / 10), {}),
    "after the angle": lambda values: ("S1", np.concatenate([ANGLE, values[1:]]), {"bands": ["angle", "VH"]}),
}


@pytest.mark.parametrize("form", RADAR_FORMS)
def test_radar_is_known_in_its_usual_forms(tmp_path, form):
    for number, day in enumerate(DAYS):
        name, values, tags = RADAR_FORMS[form](decibels(number))
        write_raster(tmp_path / f"{name}_{day}.tif", values, **tags)
    dates, warnings = alerts(tmp_path)
    assert np.mean(dates == expected()) > 0.97
    assert warnings == []


def test_radar_is_known_beside_much_fill_and_the_ground_beyond_its_swath_is_unseen(tmp_path):
    for number, day in enumerate(DAYS):
        write_raster(tmp_path / f"image_{day}.tif", np.pad(decibels(number)[1], ((0, 0), (0, 90))))
    feedback = Feedback()
    result = run("monitoralerts", feedback, FOLDER=tmp_path, START=START)
    assert np.mean(read(result["OUTPUT"])[:, :70] == expected()) > 0.97
    assert result["SEEN_SHARE"] == pytest.approx(70 / 160, abs=0.001)
    assert ["of the forest was seen" in line for line in feedback.warnings] == [True]


def test_of_separate_files_for_vv_and_vh_the_crossed_one_counts(tmp_path):
    for number, day in enumerate(DAYS):
        for band, values in zip(("VV", "VH"), decibels(number)):
            write_raster(tmp_path / f"S1_{day}_{band}.tif", values)
    crossed = run("monitoralerts", IMAGES=sorted(tmp_path.glob("*VH.tif")), START=START)["OUTPUT"]
    assert np.array_equal(alerts(tmp_path)[0], read(crossed))


def test_the_masks_and_angles_of_products_in_a_folder_are_no_images(tmp_path):
    for number, day in enumerate(DAYS):
        for band, values in {"VH": decibels(number)[1], "mask": np.uint8(1 + (ANGLE > 40)), "inc_map": ANGLE}.items():
            write_raster(tmp_path / f"RTC-S1_{day}_{band}.tif", values)
    dates, warnings = alerts(tmp_path)
    assert np.mean(dates == expected()) > 0.97
    assert warnings == []


def test_results_may_be_kept_in_the_folder_of_images(tmp_path):
    write_series(tmp_path)
    feedback = Feedback()
    for _ in range(2):
        for tool, outputs, more in (
            ("composite", ("OUTPUT", "COUNT", "DATES"), {}),
            ("monitoralerts", ("OUTPUT", "CONFIRMED", "LOSS_YEAR"), {"START": START, "WATCH": tmp_path / "watch"}),
            ("monitordeforestation", ("OUTPUT",), {}),
        ):
            paths = {name: tmp_path / f"{tool}_{name}_2021-09-01.tif" for name in outputs}
            log = run(tool, feedback, FOLDER=tmp_path, **paths, **more)["log"]
    assert feedback.warnings == []
    assert "7 files in the folder are passed over as masks" in log
    assert agrees(read(tmp_path / "monitoralerts_OUTPUT_2021-09-01.tif"))


def cloudy(clear_rows, seed=0):
    """Blue, green, red and near infrared of a forest, of which only the top rows show."""
    image = np.full((4, 60, 70), 0.75)
    image[:, :clear_rows] = np.array([0.02, 0.045, 0.025, 0.32])[:, None, None]
    return image * np.random.default_rng(seed).normal(1, 0.03, image.shape)


@pytest.mark.parametrize(("scale", "offset"), [(1e-4, 0), (1e-4, -0.1), (2.75e-5, -0.2)])
def test_units_are_told_from_the_little_ground_between_clouds(tmp_path, scale, offset):
    stored = np.uint16((cloudy(4) - offset) / scale)
    write_raster(tmp_path / "wet_2021-01-10.tif", stored, ["blue", "green", "red", "nir"])
    made = read_scaled(run("composite", FOLDER=tmp_path, SCREEN_CLOUDS=False)["OUTPUT"])
    assert np.allclose(made[:, :4], cloudy(4)[:, :4], atol=0.001)


def test_overcast_dates_stop_neither_a_series_nor_a_week_of_a_watch(tmp_path):
    images = [
        write_raster(tmp_path / f"{day}.tif", cloudy(60 * (number % 3 == 0), number), ["blue", "green", "red", "nir"])
        for number, day in enumerate(DAYS)
    ]
    for given in (images[:19], images[19:]):
        feedback = Feedback()
        result = run("monitoralerts", feedback, IMAGES=given, START=START, WATCH=tmp_path / "watch")
        assert "no vegetation, as under cloud" in result["log"]
        assert any("no vegetation" in line for line in feedback.warnings) == (len(given) == 1)
        assert not read(result["OUTPUT"]).any()


def test_units_are_not_told_from_the_water_in_bare_ground():
    sample = np.repeat([[1500.0, 40], [2300, 150]], [900, 100], axis=1)
    assert guess_units(sample, ["red", "nir"]) is TIMES_10000


def test_a_hazy_date_among_clear_ones_is_no_cause_for_doubt(tmp_path):
    write_series(tmp_path)
    write_raster(tmp_path / "hazy_2020-06-01.tif", ndvi(0) - np.float32(0.5), ["ndvi"])
    assert alerts(tmp_path)[1] == []

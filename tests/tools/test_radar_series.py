"""Radar as it is delivered: its tracks, amplitude, angles and border noise."""

import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from support import ROOT
from support.files import read, write_raster
from support.headless import Feedback, run
from support.radar import CLEARING, HILL, START, passes, write_passes

from clareira.algorithms.geodata.formats.watch_folder import WatchFolder
from clareira.algorithms.geodata.imagery.tracks import Overpass
from clareira.algorithms.geodata.layers import raster_layer
from clareira.algorithms.geodata.output.staging import Staging
from clareira.core.base.progress import SILENT
from clareira.core.radiometry.border_noise import border_noise


def alerts(**inputs):
    feedback = Feedback()
    result = run("monitoralerts", feedback, **inputs)
    return read(result["OUTPUT"]), feedback.warnings


def finds_only_the_clearing(dates):
    return (dates[CLEARING] > 0).mean() > 0.9 and not (dates[HILL] > 0).any() and (dates > 0).sum() < 300


def absolute_orbit(day, side):
    satellite, first = ("A", 73) if day < date(2026, 6, 24) else ("C", 99) if day.day % 2 else ("D", 42)
    return (
        f"S1{satellite}_IW_GRDH_1SDV_{day:%Y%m%d}T000000_{day:%Y%m%d}T000025_{first + 175 * 60 + side:06}_00D8A1_5C2E"
    )


NAMES = {
    "only the day": lambda day, side: f"s1_{day}",
    "the time of day": lambda day, side: f"radar_{day}T{('0941', '0949')[side]}",
    "the direction": lambda day, side: f"s1_{day}_{('asc', 'desc')[side]}",
    "OPERA's track": lambda day, side: f"OPERA_L2_RTC-S1_T08{side}-176512-IW2_{day:%Y%m%d}T000000Z_20261201T031502Z_VV",
    "the absolute orbit": absolute_orbit,
}


@pytest.mark.parametrize("name", NAMES)
def test_two_tracks_a_day_apart_are_followed_across_the_handover(tmp_path, name):
    write_passes(tmp_path, passes(sides=2), NAMES[name])
    feedback = Feedback()
    result = run("monitoralerts", feedback, FOLDER=tmp_path, START=START)
    assert (finds_only_the_clearing(read(result["OUTPUT"])), feedback.warnings) == (True, [])
    assert result["log"].count("): 25 dates") == 2


def test_the_time_of_day_keeps_a_track_whatever_day_it_moves_to(tmp_path):
    write_passes(tmp_path, passes(delay=3), NAMES["the time of day"])
    assert finds_only_the_clearing(alerts(FOLDER=tmp_path, START=START)[0])


def test_a_neighbouring_track_that_begins_at_the_handover_is_not_taken_for_the_old_one(tmp_path):
    own = [(day, side, values) for day, side, values in passes(sides=2) if side == 0 or str(day) > START]
    write_passes(tmp_path, own, NAMES["the time of day"])
    dates, warnings = alerts(FOLDER=tmp_path, START=START)
    assert (finds_only_the_clearing(dates), ["orbit" in line for line in warnings]) == (True, [True])


@pytest.mark.parametrize(
    ("name", "tags", "told"),
    [
        ("S1A_IW_GRDH_1SSV_20160105T094411_20160105T094436_009354_00D8A1_5C2E", {}, (7, "", 584)),
        ("S1C_IW_GRDH_1SDV_20260605T223011_20260605T223036_008018_00D8A1_5C2E", {}, (147, "", 1350)),
        ("S1C_IW_GRDH_1SDV_20260705T223011_20260705T223036_008400_00D8A1_5C2E", {}, (77, "", 1350)),
        ("S1A__IW___D_20160105T094411_VV_gamma0-rtc", {}, (None, "descending", 584)),
        ("a_20160105", {"TRACK_NUMBER": "83", "ORBIT_PASS_DIRECTION": "ascending"}, (83, "ascending", None)),
        ("a_20160105", {"sat": "relative_orbit=83"}, (83, "", None)),
        ("2016-01-05_09:44:11_T20LMR", {}, (None, "", 584)),
    ],
)
def test_what_names_and_tags_tell_of_a_pass(name, tags, told):
    found = Overpass.of(raster_layer(f"{name}.tif"), tags, date(2016, 1, 5), False)
    assert (found.number, found.direction, found.minute) == told


def test_a_watch_that_went_blind_in_1_1_0_takes_up_the_images_that_it_left_out(tmp_path):
    """Clareira 1.1.0 was given all but the last two of these passes, in the folder `images`, and found nothing."""
    shutil.unpack_archive(ROOT / "tests" / "released" / "watch_1_radar.zip", tmp_path)
    index = tmp_path / "watch" / "watch.json"
    index.write_text(index.read_text().replace('"images/', f'"{tmp_path.as_posix()}/images/'))
    images = write_passes(tmp_path / "images", passes(), NAMES["the time of day"])
    dates, _ = alerts(IMAGES=images[-2:], WATCH=tmp_path / "watch")
    assert np.array_equal(dates, alerts(IMAGES=images, START=START)[0])
    assert finds_only_the_clearing(dates)
    assert alerts(FOLDER=tmp_path / "images", WATCH=tmp_path / "watch")[1] == []


ANGLE = np.linspace(38, 39, 3600, dtype=np.float32).reshape(60, 60)
FORMS = {
    "amplitude by its name": (lambda values: 10 ** (values / 20), ["Amplitude_VV"]),
    "amplitude by its values": (lambda values: 10 ** (values / 20), ["VV"]),
    "an unnamed angle": (lambda values: np.array([values, ANGLE]), []),
    "an unnamed angle before power": (lambda values: np.array([ANGLE, 10 ** (values / 10)]), []),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_raises_the_alerts_of_decibels(tmp_path, form):
    convert, bands = FORMS[form]
    write_passes(tmp_path / "db", passes(), NAMES["only the day"])
    write_passes(tmp_path / "form", [(*own[:2], convert(own[2])) for own in passes()], NAMES["only the day"], bands)
    (dates, warnings), (expected, _) = (alerts(FOLDER=tmp_path / name, START=START) for name in ("form", "db"))
    assert (np.array_equal(dates, expected), warnings) == (True, [])


def test_border_noise_raises_no_alert(tmp_path):
    own = passes()
    for day, _, values in own:
        if day > date.fromisoformat(START) + timedelta(30):
            values[:, -6:] = np.random.default_rng(day.day).normal(-30, 2, (60, 6))
    write_passes(tmp_path, own, NAMES["only the day"])
    assert finds_only_the_clearing(alerts(FOLDER=tmp_path, START=START)[0])


@pytest.mark.parametrize("turns", range(4))
def test_noise_is_found_along_a_slanting_border_and_a_shore_is_not(turns):
    random, (rows, columns) = np.random.default_rng(turns), np.indices((700, 600))
    power = random.gamma(4, 0.05, rows.shape)
    inside = columns - rows / 5 - 100
    noise, lake = (inside >= 0) & (inside < 25), 600 - columns < 90 + 70 * np.sin(rows / 25)
    power[noise | lake] /= 200
    power[inside < 0] = np.nan
    found = np.rot90(border_noise(np.rot90(power, turns)[None].astype(np.float32))[...], -turns)
    assert found[noise].mean() > 0.99
    assert found[(inside >= 28)].mean() < 0.002


def test_a_watch_that_1_1_0_learnt_from_amplitude_goes_on_in_its_own_units(tmp_path):
    """It took amplitude for power, as this release does where the bands say so."""
    own = [(day, side, 10 ** (values / 20)) for day, side, values in passes()]
    history = write_passes(tmp_path / "old", own[:17], NAMES["only the day"], ["VV power"])
    run("monitoralerts", IMAGES=history, START=START, WATCH=tmp_path / "watch")
    folder = WatchFolder(tmp_path / "watch")
    with folder, Staging() as staging:
        folder.save(replace(folder.load(SILENT), first_version=1), staging, SILENT)
    later = write_passes(tmp_path / "new", own[17:], NAMES["only the day"])
    expected = alerts(
        IMAGES=history + write_passes(tmp_path / "old", own[17:], NAMES["only the day"], ["VV power"]), START=START
    )[0]
    assert expected.any()
    assert np.mean(alerts(IMAGES=later, WATCH=tmp_path / "watch")[0] == expected) > 0.99


def test_the_log_gives_the_series_before_the_work_begins(tmp_path):
    write_passes(tmp_path, passes(sides=2), NAMES["OPERA's track"])
    write_raster(tmp_path / "NDVI_2026-01-01.tif", np.full((60, 60), np.nan, np.float32))
    log = run("monitoralerts", FOLDER=tmp_path, START=START)["log"]
    before = log[: log.index("The watch, which keeps to forest")]
    assert "Radar (VV; track 80): 25 dates, from 2025-12-10 to 2026-09-25." in before
    assert "Radar (VV; track 81): 25 dates, from 2025-12-11 to 2026-09-26." in before
    assert "1 is empty and 0 are copies of others. They are left out: NDVI_2026-01-01." in before

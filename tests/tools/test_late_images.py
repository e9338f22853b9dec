"""Images that reach a watch after later ones."""

import os
import shutil
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest
from support import ROOT, drawn, series
from support.drawn import BARE, EVER, square
from support.files import box, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.weeks import Weeks, review, row_at

EVENTS = [(square(0), "2020-02", EVER, BARE), (square(2), "2020-04", EVER, BARE), (square(5), "2020-09", EVER, BARE)]


def ids(result):
    return [
        [row_at(result[layer], place)[field] for place, *_ in EVENTS]
        for layer, field in (("POLYGONS", "alert_id"), ("CASES", "case_id"))
    ]


@pytest.mark.parametrize(("month", "how"), [("2020-09", "own record"), ("2020-02", "again"), ("2019-06", "again")])
def test_a_late_image_gives_the_map_of_one_run_and_keeps_ids_and_verdicts(tmp_path, month, how):
    weeks, mask = Weeks(tmp_path, EVENTS), write_features(tmp_path / "mask.gpkg", [(box(50, 0, 60, 80), {})])
    whole = run("monitoralerts", IMAGES=weeks.images, START=drawn.START, MASK=mask, CONFIRMED=TEMPORARY)
    (late,) = weeks.of(month)
    others = [image for image in weeks.images if image != late]
    first = weeks.update(others, MASK=mask)
    weeks.update(REVIEWED=[review(first["POLYGONS"], square(0), review="accept", note="gado")])
    for image in others if how == "own record" else ():
        os.remove(image)
    second = weeks.update([late], CONFIRMED=TEMPORARY)
    assert (second["warnings"], how in second["log"], second["NEWS"]) == ([], True, 0)
    for name in ("OUTPUT", "CONFIRMED"):
        assert np.array_equal(read(second[name]), read(whole[name]))
    assert ids(second) == ids(first)
    assert [row["note"] for row in read_features(second["POLYGONS"]) if row["review"] == "accept"] == ["gado"]


def test_an_old_image_is_named_and_left_out_while_the_others_are_gone(tmp_path):
    weeks = Weeks(tmp_path, EVENTS)
    (late,), (last,) = weeks.of("2020-02"), weeks.of("2020-12")
    first = weeks.update([image for image in weeks.images if image not in (late, last)])
    moved = shutil.move(weeks.images[3], tmp_path)
    second = weeks.update([late, last])
    (warning,) = second["warnings"]
    assert all(text in warning for text in ("image_2020-02-15", "gone: image_2019-04-15")) and second["DOUBTS"] == 1
    assert np.array_equal(read(second["OUTPUT"]), read(first["OUTPUT"]))
    third = weeks.update([late, moved])
    assert (third["warnings"], row_at(third["POLYGONS"], square(0))["first_seen"]) == ([], "2020/02/15")


def test_an_image_that_was_replaced_by_another_stops_a_new_computation(tmp_path):
    weeks = Weeks(tmp_path, EVENTS)
    weeks.update(weeks.images[1:])
    shutil.copy(weeks.images[-1], weeks.images[5])
    assert "have changed: image_2019-06-15" in weeks.update(weeks.images[:1])["warnings"][0]
    assert "again from all" in weeks.update([weeks.images[0], weeks.images[5]])["log"]


def test_an_alert_that_late_images_undo_is_listed_as_dropped_for_good(tmp_path):
    weeks = Weeks(tmp_path, [(square(0), month, month, BARE) for month in ("2020-02", "2020-06")])
    first = weeks.update(weeks.until("2020-02") + weeks.of("2020-06", "2020-07", "2020-08"))
    (alert,) = read_features(first["POLYGONS"])
    assert alert["status"] == "confirmed"
    for months, news in ((("2020-03", "2020-04", "2020-05"), "dropped"), (("2020-09",), "same")):
        result = weeks.update(weeks.of(*months))
        (row,), (case,) = read_features(result["POLYGONS"]), read_features(result["CASES"])
        assert (row["alert_id"], row["status"], row["geometry"].Equals(alert["geometry"])) == (1, "dropped", True)
        assert (case["status"], case["news"], case["priority"]) == ("dropped", news, None)
        assert (result["AREA_HA"], result["PROVISIONAL_HA"], read(result["OUTPUT"]).max()) == (0, 0, 0)
    assert not read(run("applyreview", INPUT=result["OUTPUT"], REVIEWED=result["POLYGONS"])["OUTPUT"]).any()
    masked = run("monitoralerts", IMAGES=weeks.images, START=drawn.START, MASK=result["POLYGONS"])
    assert not read(masked["OUTPUT"]).any()


@pytest.mark.parametrize("month", ["2020-03", "2020-07"])
def test_a_rejection_and_the_clearing_after_it_outlast_a_late_image(tmp_path, month):
    weeks = Weeks(tmp_path, [(square(0), "2020-02", EVER, drawn.THINNED), (square(0), "2020-10", EVER, BARE)])
    in_time = [image for image in weeks.images if image not in weeks.of(month)]
    first = weeks.update(in_time[:-4])
    second = weeks.update(in_time[-4:], REVIEWED=[review(first["POLYGONS"], square(0), review="reject")])
    third = weeks.update(weeks.of(month))
    for result in (second, third):
        rows = [(row["alert_id"], row["review"], row["first_seen"]) for row in read_features(result["POLYGONS"])]
        assert rows == [(1, "reject", "2020/02/15"), (2, None, "2020/10/15")]


def test_a_watch_of_one_signal_stays_under_20_bytes_a_pixel_as_it_ages(tmp_path):
    """An image comes every ten days for four years, and half of the forest is cleared."""
    shape, random, sizes = (200, 200), np.random.default_rng(0), []
    cleared_at = np.kron(random.integers(40, 250, (10, 10)), np.ones((20, 20), int))
    for number in range(145):
        values = np.float32(0.85 + random.normal(0, 0.03, shape) - 0.4 * (cleared_at <= number))
        write_raster(tmp_path / f"ndvi_{date(2020, 1, 1) + timedelta(10 * number)}.tif", values, ["ndvi"])
        if number % 12 == 0 and number > 36:
            run("monitoralerts", FOLDER=tmp_path, START="2021-01-01", WATCH=tmp_path / "watch")
            sizes.append(sum(file.stat().st_size for file in (tmp_path / "watch").iterdir()) / values.size)
    assert max(sizes) <= 20
    assert 19 <= len(list(tmp_path.glob("watch/view_*"))) <= 22


@pytest.mark.parametrize("dies_at", ["baseline_", "state-", "ledger-", "watch.json"])
def test_a_kill_during_the_migration_loses_nothing(tmp_path, dies_at):
    shutil.unpack_archive(ROOT / "tests/released/watch_1.zip", tmp_path)
    watch, images = tmp_path / "watch_1", series.write_series(tmp_path / "images")
    before = {file: file.read_bytes() for file in watch.iterdir()}
    code = f"""
import os, signal, sys, support, clareira
def die(event, arguments):
    if event == "os.rename" and str(arguments[1]).startswith({str(watch / dies_at)!r}) and arguments[0] != arguments[1]:
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(die)
clareira.monitor_alerts({images[18:]!r}, {str(tmp_path / "map.tif")!r}, watch={str(watch)!r})
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", check=False).returncode == -9
    assert {file: file.read_bytes() for file in before} == before
    result = run("monitoralerts", IMAGES=images[18:], WATCH=watch, CASES=TEMPORARY)
    assert series.agrees(read(result["OUTPUT"]))
    assert [(row["case_id"], row["news"]) for row in read_features(result["CASES"])] == [(1, "same"), (2, "confirmed")]

"""`monitoralerts` from week to week, with a watch folder."""

import json
import os
import resource
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import ROOT
from support.files import box, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.series import DAYS, START, agrees, ndvi, write_series

import clareira

RASTERS = ("OUTPUT", "CONFIRMED", "LOSS_YEAR")


@pytest.fixture
def images(tmp_path):
    return write_series(tmp_path / "images")


@pytest.fixture
def watch(images, tmp_path):
    """With the first clearing provisional."""
    run("monitoralerts", IMAGES=images[:14], START=START, WATCH=tmp_path / "watch")
    return tmp_path / "watch"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_new_images_alone_give_exactly_what_one_run_gives(sample, tmp_path):
    images = sorted(sample.dates.glob("*.tif"), key=lambda path: path.stem[-10:])
    outputs = dict.fromkeys((*RASTERS, "POLYGONS"), TEMPORARY)
    first = {"START": "2020-08-01", "PRODES": [sample.prodes]}
    whole = run("monitoralerts", IMAGES=images, **first, **outputs)
    run("monitoralerts", IMAGES=images[:36], WATCH=tmp_path, **first)
    for part in (images[36:37], images[37:50], images[50:]):
        stepwise = run("monitoralerts", IMAGES=part, WATCH=tmp_path, **outputs)
    assert read(whole["OUTPUT"]).max() > 0
    for name in RASTERS:
        assert np.array_equal(read(stepwise[name]), read(whole[name]))
    rows = [
        [{**row, "geometry": 0, "news": 0, "case_id": 0} for row in read_features(result["POLYGONS"])]
        for result in (stepwise, whole)
    ]
    assert rows[0] == rows[1]


def test_an_id_lasts_from_provisional_to_confirmed(images, watch):
    def statuses(**given):
        rows = read_features(run("monitoralerts", WATCH=watch, POLYGONS=TEMPORARY, **given)["POLYGONS"])
        return {row["alert_id"]: row["status"] for row in rows}

    assert statuses() == {1: "provisional"}
    assert statuses(IMAGES=images[14:18]) == {1: "confirmed", 2: "provisional"}
    assert statuses(IMAGES=images[18:]) == {1: "confirmed", 2: "confirmed"}


def test_an_image_given_again_counts_once_and_the_old_ones_may_go(images, watch, tmp_path):
    feedback, before = Feedback(), contents(watch)
    copy = shutil.copy(images[13], tmp_path / f"again_{Path(images[13]).name}")
    assert run("monitoralerts", feedback, IMAGES=[*images[:13], copy], WATCH=watch)["AREA_HA"] == 0
    assert (feedback.warnings, contents(watch)) == ([], before)
    for path in images[:14]:
        os.remove(path)
    assert agrees(read(run("monitoralerts", FOLDER=tmp_path / "images", WATCH=watch, REPORT=TEMPORARY)["OUTPUT"]))


@pytest.mark.parametrize("order", [1, -1])
def test_both_halves_of_a_day_count_whichever_comes_first(images, tmp_path, order):
    watch, feedback = tmp_path / "watch", Feedback()
    run("monitoralerts", IMAGES=images[:13], START=START, WATCH=watch)
    for side, hidden in (("west", np.s_[:, 35:]), ("east", np.s_[:, :35]))[::order]:
        half = ndvi(13)
        half[hidden] = np.nan
        image = write_raster(tmp_path / f"{side}_{DAYS[13]}.tif", half, ["ndvi"], np.nan)
        run("monitoralerts", feedback, IMAGES=[image], WATCH=watch)
    assert feedback.warnings == []
    assert agrees(read(run("monitoralerts", IMAGES=images[14:], WATCH=watch)["OUTPUT"]))


@pytest.mark.parametrize("cleared", ["a", "b"])
def test_of_two_images_of_one_day_and_place_the_first_by_name_counts(images, tmp_path, cleared):
    both = [
        write_raster(tmp_path / f"{name}_{DAYS[13]}.tif", ndvi(13 if name == cleared else 0), ["ndvi"], np.nan)
        for name in "ba"
    ]
    result = run("monitoralerts", IMAGES=images[:12] + both, START=START)
    assert (result["PROVISIONAL_HA"] > 0) == (cleared == "a")


def test_a_long_list_of_images_shows_that_it_is_cut(images, tmp_path):
    run("monitoralerts", IMAGES=[*images[:4], images[-1]], START=START, WATCH=tmp_path / "watch")
    os.remove(images[0])
    for count, end in ((8, ". To"), (9, " (+1). To")):
        late = next(own for own in said(IMAGES=images[4 : 4 + count], WATCH=tmp_path / "watch")[1] if "too old" in own)
        assert Path(images[11]).stem + end in late


def said(**inputs):
    feedback = Feedback()
    return run("monitoralerts", feedback, **inputs)["DOUBTS"], feedback.warnings


@pytest.mark.parametrize("give_prodes_again", [False, True])
def test_what_was_amiss_at_the_beginning_is_said_in_every_run(images, tmp_path, give_prodes_again):
    far = [(box(900, 900, 920, 920), {"main_class": "DESMATAMENTO", "year": 2015})]
    prodes, watch = [write_features(tmp_path / "prodes.gpkg", far)], tmp_path / "watch"
    doubts, warnings = said(IMAGES=images[8:14], START=START, PRODES=prodes, WATCH=watch)
    assert doubts > 0 and "No PRODES polygon" in warnings[0] and "only 4 dates" in warnings[-1]
    assert said(IMAGES=images[14:], PRODES=prodes * give_prodes_again, WATCH=watch) == (doubts, warnings)


def test_an_image_with_a_few_clear_pixels_of_open_ground_raises_no_doubt(watch, tmp_path):
    values = np.full((60, 70), np.nan, np.float32)
    values[5:10, 5:10] = ndvi(14)[5:10, 5:10] - 0.1
    assert said(IMAGES=[write_raster(tmp_path / f"{DAYS[14]}.tif", values, ["ndvi"], np.nan)], WATCH=watch) == (0, [])


def test_a_doubt_about_new_images_stands_until_the_next_are_taken(images, watch, tmp_path):
    power = np.random.default_rng(0).gamma(20, 0.002, (60, 70)).astype(np.float32)
    radar = write_raster(tmp_path / f"s1_{DAYS[14]}.tif", power, ["VH"])
    doubts, (warning,) = said(IMAGES=[radar], WATCH=watch)
    assert doubts == 1 and "too few of its sensor" in warning
    assert said(IMAGES=[radar], WATCH=watch) == (1, [warning])
    assert said(IMAGES=images[15:], WATCH=watch) == (0, [])


@pytest.mark.parametrize(
    ("change", "message"),
    [({"START": "2021-02-01"}, "the start 2021-01-01"), ({"MIN_AREA": 3}, "area of 1"), ({}, "another mask")],
)
def test_changed_settings_are_refused(images, watch, tmp_path, change, message):
    before = contents(watch)
    change = change or {"MASK": write_features(tmp_path / "mask.gpkg", [(box(0, 0, 20, 20), {})])}
    with pytest.raises(QgsProcessingException, match=message):
        run("monitoralerts", IMAGES=images[14:], WATCH=watch, **change)
    assert contents(watch) == before


def test_band_numbers_are_remembered_and_others_are_refused(tmp_path):
    images = [
        write_raster(tmp_path / f"{day}.tif", 0.03 * np.array([np.ones((60, 70), "f4"), (1 + ndvi(n)) / (1 - ndvi(n))]))
        for n, day in enumerate(DAYS)
    ]
    run("monitoralerts", IMAGES=images[:14], START=START, RED=1, NIR=2, WATCH=tmp_path / "watch")
    with pytest.raises(QgsProcessingException, match="other band numbers"):
        run("monitoralerts", IMAGES=images[14:], RED=2, NIR=1, WATCH=tmp_path / "watch")
    assert agrees(read(run("monitoralerts", IMAGES=images[14:], WATCH=tmp_path / "watch")["OUTPUT"]))


@pytest.mark.parametrize("room", [300, 2_500])
def test_a_full_disk_leaves_the_last_good_state(images, watch, room, either_way_of_failing, as_on_windows):
    before, limit = contents(watch), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limit[1]))
    try:
        with pytest.raises(QgsProcessingException, match="cannot be written"):
            run("monitoralerts", IMAGES=images[14:], WATCH=watch)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    assert contents(watch) == before
    assert agrees(read(run("monitoralerts", IMAGES=images[14:], WATCH=watch)["OUTPUT"]))


@pytest.mark.parametrize("dies_at", ["state-", "tiles-", "view_", "ledger-", "watch.json"])
def test_a_kill_while_the_files_are_moved_in_leaves_the_last_good_state(images, watch, tmp_path, dies_at):
    code = f"""
import os, signal, sys, support, clareira
def die(event, arguments):
    if event == "os.rename" and str(arguments[1]).startswith({str(watch / dies_at)!r}):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(die)
clareira.monitor_alerts({images[14:]!r}, {str(tmp_path / "map.tif")!r}, watch={str(watch)!r})
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", check=False).returncode == -9
    assert run("monitoralerts", WATCH=watch)["AREA_HA"] == 0
    assert agrees(read(run("monitoralerts", IMAGES=images[14:], WATCH=watch)["OUTPUT"]))


class Meanwhile(Feedback):
    """Does something once a run has computed its alerts, and before it has kept them."""

    def __init__(self, action):
        super().__init__()
        self.action = action

    def pushInfo(self, line):
        if line.startswith("Confirmed"):
            self.action()


def test_a_second_run_is_refused_while_the_first_lasts(images, watch):
    def second():
        with pytest.raises(QgsProcessingException, match="Another run is using"):
            run("monitoralerts", IMAGES=images[14:], WATCH=watch)
        refused.append(True)

    refused = []
    run("monitoralerts", Meanwhile(second), IMAGES=images[14:16], WATCH=watch)
    assert refused
    assert agrees(read(run("monitoralerts", IMAGES=images[16:], WATCH=watch)["OUTPUT"]))
    assert contents(watch).keys() == {"watch.json", *json.loads((watch / "watch.json").read_text())["files"]}


def test_a_run_keeps_nothing_if_a_newer_state_is_synchronised_meanwhile(images, watch, tmp_path):
    theirs = shutil.copytree(watch, tmp_path / "theirs")
    run("monitoralerts", IMAGES=images[14:], WATCH=theirs)
    syncing = Meanwhile(lambda: shutil.copytree(theirs, watch, dirs_exist_ok=True))
    with pytest.raises(QgsProcessingException, match="Another run has changed"):
        run("monitoralerts", syncing, IMAGES=images[14:16], WATCH=watch)
    assert agrees(read(run("monitoralerts", WATCH=watch)["OUTPUT"]))


@pytest.mark.parametrize("count", [14, 15])
def test_files_that_arrive_before_their_index_outlast_a_run(images, watch, tmp_path, count):
    theirs = shutil.copytree(watch, tmp_path / "theirs")
    run("monitoralerts", IMAGES=images[14:], WATCH=theirs)
    shutil.copytree(theirs, watch, ignore=shutil.ignore_patterns("watch.json"), dirs_exist_ok=True)
    run("monitoralerts", IMAGES=images[:count], WATCH=watch)
    shutil.copy(theirs / "watch.json", watch)
    assert agrees(read(run("monitoralerts", WATCH=watch)["OUTPUT"]))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("zeros", [0.5, 0.02])
def test_any_file_that_ends_in_zeros_is_called_damaged(images, watch, tmp_path, version, zeros):
    if version == 1:
        shutil.unpack_archive(ROOT / "tests/released/watch_1.zip", tmp_path)
        watch = tmp_path / "watch_1"
    whole = contents(watch)
    in_use = [name for name in whole if name == "watch.json" or name.encode() in whole["watch.json"]]
    assert len(in_use) == (4 if version == 1 else 8)
    for name in in_use:
        (watch / name).write_bytes(whole[name][: int(len(whole[name]) * (1 - zeros))].ljust(len(whole[name]), b"\0"))
        os.utime(watch / name, (0, 0))
        if (watch / name).read_bytes() == whole[name]:
            continue
        with pytest.raises(QgsProcessingException, match="damaged"):
            run("monitoralerts", IMAGES=images[18:], WATCH=watch)
        (watch / name).write_bytes(whole[name])
    assert contents(watch) == whole


def test_a_view_that_has_rotted_in_place_is_noticed_before_it_is_read(images, watch):
    (view,) = watch.glob("view_1-*")
    status = view.stat()
    view.write_bytes(view.read_bytes()[:-9] + bytes(9))
    os.utime(view, ns=(status.st_atime_ns, status.st_mtime_ns))
    run("monitoralerts", IMAGES=images[15:16], WATCH=watch)
    with pytest.raises(QgsProcessingException, match="damaged"):
        run("monitoralerts", IMAGES=images[14:15], WATCH=watch)


def test_a_run_fails_if_the_index_becomes_locked(images, watch, monkeypatch):
    """Under any other name it would be lost, and the next run would skip these images in silence."""
    before, replace = contents(watch), os.replace

    def locked(source, destination):
        if source != destination and Path(destination) == watch / "watch.json" and Path(source).suffix == ".json":
            raise PermissionError(13, "The file is being used by another process")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(QgsProcessingException, match=r"watch\.json.* cannot be written"):
        run("monitoralerts", IMAGES=images[14:], WATCH=watch)
    assert contents(watch) == before


def test_a_watch_whose_index_has_yet_to_arrive_is_not_begun_again(images, watch):
    (watch / "watch.json").unlink()
    with pytest.raises(QgsProcessingException, match="damaged or incomplete"):
        run("monitoralerts", IMAGES=images, START=START, WATCH=watch)


def test_no_output_may_replace_the_index(watch, tmp_path):
    with pytest.raises(clareira.UserError, match="would overwrite"):
        clareira.monitor_alerts([], tmp_path / "map.tif", watch=watch, report=watch / "watch.json")


def test_a_run_with_nothing_new_leaves_the_watch_as_it_is(images, watch):
    before = contents(watch)
    run("monitoralerts", IMAGES=images[:14], WATCH=watch)
    assert contents(watch) == before


def test_a_first_run_that_fails_leaves_no_folder(images, tmp_path):
    with pytest.raises(QgsProcessingException, match="needs its start"):
        run("monitoralerts", IMAGES=images, WATCH=tmp_path / "watches" / "new")
    assert not (tmp_path / "watches").exists()


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("version", 99, "newer"),
        ("state", "gone.gtif", "damaged"),
        ("last_id", 0, "damaged"),
        ("images", [], "damaged"),
        ("first_warnings", [{"template": "{lost}", "values": {}}], "damaged"),
    ],
)
@pytest.mark.parametrize("version", [1, 2])
def test_a_damaged_or_newer_watch_is_refused_and_left_alone(images, watch, tmp_path, version, key, value, message):
    if version == 1:
        shutil.unpack_archive(ROOT / "tests/released/watch_1.zip", tmp_path)
        watch = tmp_path / "watch_1"
    index = watch / "watch.json"
    index.write_text(json.dumps({**json.loads(index.read_text()), key: value}))
    before = contents(watch)
    with pytest.raises(QgsProcessingException, match=message):
        run("monitoralerts", IMAGES=images[14:], WATCH=watch)
    assert contents(watch) == before


def test_a_date_that_has_yet_to_come_does_not_enter_a_watch(images, watch, tmp_path):
    mistyped = shutil.copy(images[14], tmp_path / f"ndvi_{date.today().year + 1}-12-01.tif")
    with pytest.raises(QgsProcessingException, match="yet to come"):
        run("monitoralerts", IMAGES=[mistyped], WATCH=watch)


def test_a_watch_that_1_1_0_began_with_a_mask_is_doubted(images, tmp_path):
    mask = write_features(tmp_path / "mask.gpkg", [(box(0, 0, 1, 1), {})])
    run("monitoralerts", IMAGES=images[:14], START=START, MASK=mask, WATCH=tmp_path / "watch")
    assert "1.1.0" not in run("monitoralerts", MASK=mask, WATCH=tmp_path / "watch")["log"]
    shutil.unpack_archive(ROOT / "tests/released/watch_1.zip", tmp_path)
    new, old = (tmp_path / name / "watch.json" for name in ("watch", "watch_1"))
    old.write_text(json.dumps({**json.loads(old.read_text()), "mask": json.loads(new.read_text())["mask"]}))
    for given, given_mask in ((images[18:19], mask), (images[19:], None)):
        assert "outside it for forest" in run("monitoralerts", IMAGES=given, MASK=given_mask, WATCH=old.parent)["log"]


def test_a_watch_follows_images_that_were_moved(images, watch, tmp_path):
    moved = (tmp_path / "images").rename(tmp_path / "moved")
    run("monitoralerts", FOLDER=moved, WATCH=watch)
    sources = [Path(image["source"]) for image in json.loads((watch / "watch.json").read_text())["images"]]
    assert sources == [moved / Path(image).name for image in images]


def test_a_watch_keeps_the_settings_that_are_left_at_their_defaults(images, tmp_path):
    settings = {"START": START, "MIN_AREA": 11, "SCREEN_CLOUDS": False}
    run("monitoralerts", IMAGES=images[:16], WATCH=tmp_path / "watch", **settings)
    later = run("monitoralerts", IMAGES=images[16:], WATCH=tmp_path / "watch", MIN_AREA=1)
    assert np.array_equal(read(later["OUTPUT"]), read(run("monitoralerts", IMAGES=images, **settings)["OUTPUT"]))
    assert "keeps its own minimum area, 11" in later["log"]


def test_the_doubt_of_a_short_history_goes_once_earlier_images_are_added(images, tmp_path):
    given = images[9:14], [], images[:9], [], images[:14]
    doubts = [run("monitoralerts", IMAGES=own, START=START, WATCH=tmp_path / "watch")["DOUBTS"] for own in given]
    assert doubts == [1, 1, 0, 0, 0]


def test_an_empty_image_counts_as_a_day_unseen_in_later_runs_too_but_one_of_another_place_does_not(watch, tmp_path):
    elsewhere = write_raster(tmp_path / "ndvi_2022-02-01.tif", ndvi(0), ["ndvi"], transform=(3e5, 30, 0, 8e6, 0, -30))
    empty = write_raster(tmp_path / "ndvi_2022-01-15.tif", ndvi(0) * np.nan, ["ndvi"], np.nan)
    shares = [run("monitoralerts", IMAGES=own, WATCH=watch)["SEEN_SHARE"] for own in ([elsewhere], [], [empty], [])]
    assert shares == [1, 1, 0, 0]

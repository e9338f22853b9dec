"""Files of each version, written from `sampledata` at 120 pixels, seed 1, still open and serve."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, drawn, series
from support.files import read, read_features
from support.headless import TEMPORARY, Feedback, run
from support.sample import Sample
from support.scores import f1

import clareira
from clareira.algorithms.geodata.formats.baseline_folder import BaselineFolder
from clareira.algorithms.geodata.formats.rule_file import read_rule
from clareira.algorithms.geodata.formats.scene_folder import SceneFolder
from clareira.algorithms.geodata.formats.watch_folder import WatchFolder
from clareira.algorithms.geodata.imagery.origin import read_origin
from clareira.algorithms.geodata.labels.baseline_record import read_record
from clareira.algorithms.geodata.labels.result_maps import CONFIRMED_ON, read_result, seen_by
from clareira.algorithms.geodata.layers import RasterLayer, raster_layer
from clareira.algorithms.jobs.batch.fingerprints import SceneInputs
from clareira.core.base.calendar import day_number
from clareira.core.base.errors import UserError
from clareira.core.base.progress import SILENT
from clareira.core.base.resources import RESOURCES
from clareira.core.deforestation.pair import Settings
from clareira.core.rules.rule import Method

RELEASED = ROOT / "tests" / "released"


@pytest.mark.parametrize("name", ["1_built_in", "1_learnt", "1_published", "2_learnt"])
def test_a_stored_rule_is_read_whole_and_maps_clearing(tmp_path, name):
    sample = Sample(run("sampledata", SIZE=120, LOAD=False, OUTPUT=tmp_path)["OUTPUT"])
    path = RELEASED / f"rule_{name}.json"
    stored, rule = json.loads(path.read_text()), read_rule(path)
    for key in stored.keys() - {"format", "version", "method"}:
        assert np.array_equal(getattr(rule, key), stored[key])
    area = clareira.map_deforestation(*sample.pair.values(), tmp_path / "map.tif", prodes=[sample.prodes], rule=path)
    if name == "1_published":
        assert area == pytest.approx(486.2, rel=0.02), "What 1.0.0 maps with it, wrong as that is."
    else:
        assert f1(read(tmp_path / "map.tif") == 1, sample.cleared(2018)) > 0.9


def test_endmembers_of_version_1_unmix_forest_as_vegetation(sample):
    fractions = read(run("unmix", INPUT=sample.images[2018], ENDMEMBERS=RELEASED / "endmembers_1.csv")["OUTPUT"])
    assert np.median(fractions[0]) > 0.7
    assert np.median(fractions[1][sample.cleared(2018)]) > 0.5


def test_a_batch_folder_of_version_1_is_carried_on(sample, tmp_path):
    shutil.unpack_archive(RELEASED / "batch_1.zip", tmp_path)
    (scene,) = (tmp_path / "batch_1" / "scenes").iterdir()
    images = [raster_layer(sample.images[year]) for year in (2017, 2019)]
    # Its fingerprint has the dates of files that are long gone.
    fingerprint = SceneInputs([2017, 2019], images, [], None, {}, Settings()).fingerprint_of_version_1("1.0.0", SILENT)
    receipt = {**json.loads((scene / "done.json").read_text()), "fingerprint": fingerprint}
    (scene / "done.json").write_text(json.dumps(receipt))
    old = {path: path.read_bytes() for path in scene.iterdir()}

    rows = [
        f"{name},{year},{sample.images[year]}\n"
        for name, last in (("227/67", 2019), ("new", 2018))
        for year in (2017, last)
    ]
    (tmp_path / "manifest.csv").write_text("scene,year,image\n" + "".join(rows))
    inputs = {"MANIFEST": tmp_path / "manifest.csv", "OUTPUT": tmp_path / "batch_1"}
    result = run("monitorscenes", **inputs)
    assert (result["DONE"], result["SKIPPED"], result["FAILED"]) == (1, 1, 0)
    assert "by Clareira 1.0.0" in result["log"]
    assert "no image between 2017 and 2019" in result["log"]
    assert {path: path.read_bytes() for path in old} == old
    (scene / "loss_year.tif").write_bytes(old[scene / "loss_year.tif"][:-50] + bytes(50))
    assert f'"227/67" failed and is left out: "{scene}" is damaged' in run("monitorscenes", **inputs)["log"]
    assert "since its inputs or settings changed" in run("monitorscenes", **inputs, MIN_AREA=2)["log"]


def test_a_batch_folder_of_version_2_is_carried_on(sample, tmp_path):
    shutil.unpack_archive(RELEASED / "batch_2.zip", tmp_path)
    (scene,) = (tmp_path / "batch_2" / "scenes").iterdir()
    rows = "".join(f"227/67,{year},{sample.images[year]}\n" for year in (2017, 2019))
    (tmp_path / "manifest.csv").write_text("scene,year,image\n" + rows)
    with SceneFolder(scene) as folder:
        assert (folder.receipt().release, folder.has_results(SILENT)) == ("1.2.0", True)
    result = run("monitorscenes", MANIFEST=tmp_path / "manifest.csv", OUTPUT=tmp_path / "batch_2")
    assert (result["DONE"], "since its images changed" in result["log"]) == (1, True)


@pytest.mark.parametrize(
    ("release", "rule", "method", "its_own"),
    [
        ("1.0.0", "rule_1_learnt.json", 0, "5914bb7cdd508585"),
        ("1.0.0", "rule_1_published.json", 1, "fdc36e3757e5913d"),
        ("1.1.0", "rule_1_learnt.json", 0, "0ca7c60c61ed99ee"),
        ("1.1.0", "rule_1_published.json", 1, "d7959fa973d76c39"),
        ("1.2.0", "rule_1_learnt.json", 0, "d0f2458605e8d15b"),
    ],
)
def test_the_fingerprints_of_released_scenes_can_still_be_made(tmp_path, release, rule, method, its_own):
    """`its_own` begins what that release gave for these files. They have no CRS, whose text varies with GDAL."""
    for name in ("2017.asc", "2018.asc", "prodes.asc"):
        (tmp_path / name).write_bytes(b"ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 30\n1 2\n")
        os.utime(tmp_path / name, (10**9, 10**9))
    images = [raster_layer(tmp_path / f"{year}.asc") for year in (2017, 2018)]
    prodes = RasterLayer(str(tmp_path / "prodes.asc"), "prodes", legend={1: "d2017", 2: "Floresta"})
    inputs = SceneInputs(
        [2017, 2018], images, [prodes], str(RELEASED / rule), {"red": 1}, Settings(Method(method), 2.0)
    )
    if release in ("1.0.0", "1.1.0"):
        assert inputs.fingerprint_of_version_1(release, SILENT).startswith(its_own)
    else:
        assert "".join(own[:4] for own in inputs.fingerprint(SILENT).values()) == its_own


def test_a_watch_of_version_1_is_carried_on(tmp_path):
    """It holds the first 18 dates of `support.series`."""
    shutil.unpack_archive(RELEASED / "watch_1.zip", tmp_path)
    feedback = Feedback()
    images = series.write_series(tmp_path / "images")
    result = run("monitoralerts", feedback, IMAGES=images, WATCH=tmp_path / "watch_1", POLYGONS=TEMPORARY)
    assert (feedback.warnings, "2 new images" in result["log"]) == ([], True)
    assert series.agrees(read(result["OUTPUT"]))
    assert [row["alert_id"] for row in read_features(result["POLYGONS"])] == [1, 2]
    index = json.loads((tmp_path / "watch_1" / "watch.json").read_text())
    assert index["version"] == 2
    assert not any(name.startswith("usual") for name in index["files"])
    assert series.agrees(read(run("monitoralerts", WATCH=tmp_path / "watch_1")["OUTPUT"]))


def test_a_full_temporary_folder_does_not_make_a_watch_of_version_1_damaged(tmp_path, monkeypatch):
    shutil.unpack_archive(RELEASED / "watch_1.zip", tmp_path)
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: Path("/dev/full").open("r+b", buffering=0))  # noqa: SIM115
    monkeypatch.setattr("clareira.core.base.scratch._Shelf._current", lambda: None)  # One may have its file already.
    RESOURCES.memory_mib = 0
    with WatchFolder(tmp_path / "watch_1") as folder, pytest.raises(UserError, match="Free some disk space"):
        folder.load(SILENT)


@pytest.mark.parametrize("has_history", [True, False])
def test_a_watch_of_version_1_takes_up_the_new_rule_if_its_history_is_there(tmp_path, monkeypatch, has_history):
    """It holds the first 18 dates of the two clearings below. The old rule hardly sees the burnt one that follows."""
    monkeypatch.chdir(tmp_path)
    shutil.unpack_archive(RELEASED / "watch_1_swir.zip", tmp_path)
    dark = (0.04, 0.055, 0.08, 0.11, 0.1)
    events = [("2020-02", drawn.BARE), ("2020-06", drawn.BARE), ("2020-09", dark)]
    images = drawn.write_drawn(
        tmp_path / "images", [(drawn.square(at), since, drawn.EVER, own) for at, (since, own) in enumerate(events, 1)]
    )
    if not has_history:
        Path(images[3]).unlink()
    for given in (images[18:20], images[20:]):
        feedback = Feedback()
        result = run("monitoralerts", feedback, IMAGES=given, WATCH=tmp_path / "watch_1_swir", POLYGONS=TEMPORARY)
        assert ["old rule" in line for line in feedback.warnings] == [True] * (not has_history)
    fields = "alert_id", "first_seen", "confirmed", "kind"
    assert [tuple(row[field] for field in fields) for row in read_features(result["POLYGONS"])] == [
        (1, "2020/02/15", "2020/03/15", "clearing"),
        (2, "2020/06/15", "2020/07/15", "clearing"),
        (3, "2020/09/15", "2020/10/15", "too_early"),
    ][: 2 + has_history]


def test_a_watch_of_version_1_remembers_where_its_history_has_moved(tmp_path):
    shutil.unpack_archive(RELEASED / "watch_1_swir.zip", tmp_path)
    events = [
        (drawn.square(1), "2020-02", drawn.EVER, drawn.BARE),
        (drawn.square(2), "2020-06", drawn.EVER, drawn.BARE),
    ]
    images, feedback = drawn.write_drawn(tmp_path / "elsewhere", events), Feedback()
    run("monitoralerts", IMAGES=images[:18], WATCH=tmp_path / "watch_1_swir")
    result = run("monitoralerts", feedback, IMAGES=images[18:], WATCH=tmp_path / "watch_1_swir")
    assert (feedback.warnings, "learnt a better signal" in result["log"]) == ([], True)


def test_a_watch_of_version_2_is_carried_on_with_its_verdicts_and_its_record(tmp_path):
    """It has a mask and a reserve, and all of its series but one date. A verdict waits in it, and another is taken."""
    shutil.unpack_archive(RELEASED / "watch_2.zip", tmp_path)
    images, feedback = series.write_across_tiles(tmp_path / "images"), Feedback()
    outputs = dict.fromkeys(("POLYGONS", "CASES", "REPORT"), TEMPORARY)
    result = run("monitoralerts", feedback, IMAGES=images[17:18], WATCH=tmp_path / "watch_2" / "watch", **outputs)
    assert (feedback.warnings, "came late" in result["log"], result["SEEN_SHARE"]) == ([], True, 1)
    fields = "alert_id", "first_seen", "review", "note"
    assert [tuple(row[field] for field in fields) for row in read_features(result["POLYGONS"])] == [
        (1, "2021/02/03", "reject", "Regrowth"),
        (2, "2021/06/03", "accept", "Pasture"),
    ]
    assert {row["case_id"]: row["interest"] or "" for row in read_features(result["CASES"])} == {1: "", 2: "Reserva"}
    masked, dates = np.split(read(result["OUTPUT"]), [series.BLANK], axis=1)
    assert (masked == -1).all() and np.array_equal(dates, np.where(series.expected() > 20210600, series.expected(), 0))


def test_results_with_an_origin_of_version_2_lead_to_their_watch_and_tell_what_was_seen(tmp_path):
    shutil.unpack_archive(RELEASED / "watch_2.zip", tmp_path)
    origin = read_origin(str(tmp_path / "watch_2" / "alerts.gpkg"))
    assert (len(origin.images), origin.start) == (19, series.START)
    assert [Path(own.path) for own in origin.watches] == [tmp_path / "watch_2" / "watch"]
    result = read_result(raster_layer(tmp_path / "watch_2" / "first_seen.tif"))
    assert (seen_by(result.raster).share, result.unseen()[...].any()) == (1, False)
    confirmed = result.attached(CONFIRMED_ON)[...][:, series.BLANK :]
    assert (confirmed[series.LATE] == day_number(series.DAYS[19])).all()


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_watches_is_carried_on(tmp_path, version):
    """Its one area has the first 18 dates of `support.series`. With only the later ones, no new watch could begin."""
    shutil.unpack_archive(RELEASED / f"watches_{version}.zip", tmp_path)
    for image in series.write_series(tmp_path / "images")[:18]:
        Path(image).unlink()
    (tmp_path / "areas.csv").write_text("name,images\nLábrea,images\n", encoding="utf-8")
    result = run("monitorwatches", MANIFEST=tmp_path / "areas.csv", OUTPUT=tmp_path / f"watches_{version}")
    alerts = [(row["area_name"], row["alert_id"], row["status"]) for row in read_features(result["POLYGONS"])]
    assert sorted(alerts) == [("Lábrea", 1, "confirmed"), ("Lábrea", 2, "confirmed")]


def test_a_baseline_of_version_1_is_known_again_and_keeps_its_credit(sample, tmp_path):
    shutil.unpack_archive(RELEASED / "baseline_1.zip", tmp_path)
    layer = tmp_path / "baseline_1" / "prodes-amazon.gpkg"
    record = read_record(layer)
    assert (record.release, list(record.years), "INPE" in record.credit) == ("2019", [2007, 2019], True)
    with BaselineFolder(layer.parent) as folder:
        folder.load()
        assert folder.record_of(layer, record.address, record.boxes, SILENT) == record
    mask = read(run("forestmask", INPUT=sample.images[2018], PRODES=[layer], YEAR=2018)["OUTPUT"])
    assert mask[25, 25] != mask[65, 65] == mask[45, 45]

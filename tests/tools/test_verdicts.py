"""What a watch does with the verdicts that it is handed."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support import ROOT, drawn, series
from support.drawn import BARE, EVER, THINNED, square
from support.files import box, read, read_features, write_features
from support.headless import TEMPORARY, run
from support.weeks import GROWING, Weeks, review, row_at

import clareira

A, B = square(0), square(2)
SAID = "review", "note", "cause", "reviewer"


@pytest.fixture
def weeks(tmp_path):
    return Weeks(tmp_path, [(A, "2020-02", EVER, BARE), (B, "2020-03", EVER, BARE)])


@pytest.fixture
def first(weeks):
    return weeks.update(weeks.until("2020-06"))


def said(result, place, layer="POLYGONS"):
    return tuple(row_at(result[layer], place)[field] for field in SAID)


@pytest.mark.parametrize("layer", ["POLYGONS", "CASES"])
def test_verdicts_last_and_a_rejected_alert_counts_in_no_total(weeks, first, layer):
    review(
        first[layer], A, review="Rejeitado", note="pedreira", reviewer="Ana", reviewed_at="2020-06-20T09:00:00-03:00"
    )
    review(first[layer], B, review="accept", cause="Garimpo")
    weeks.update(weeks.of("2020-07"), REVIEWED=[first[layer]])
    last = weeks.update(weeks.images, TABLE=TEMPORARY, LOSS_YEAR=TEMPORARY)
    for shown in ("POLYGONS", "CASES"):
        assert said(last, A, shown) == ("reject", "pedreira", None, "Ana")
        assert said(last, B, shown) == ("accept", None, "mining", None)
        assert row_at(last[shown], A)["reviewed_at"] == "2020-06-20T12:00:00Z"
        assert re.fullmatch(r"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\dZ", row_at(last[shown], B)["reviewed_at"])
    kept = row_at(last["POLYGONS"], B)["area_ha"]
    assert (last["warnings"], last["AREA_HA"], last["PROVISIONAL_HA"]) == ([], kept, 0)
    assert sum(row["area_ha"] for row in read_features(last["TABLE"])) == pytest.approx(kept)
    assert not read(last["OUTPUT"])[A].any() and not read(last["LOSS_YEAR"])[A].any()
    assert [row["priority"] for row in read_features(last["CASES"])] == [None, 1]


@pytest.mark.parametrize("suffix", ["shp", "geojson", "kml"])
def test_a_layer_that_was_saved_in_another_format_and_crs_serves(weeks, first, tmp_path, suffix):
    review(first["POLYGONS"], A, review="reject", note="água", reviewed_at="2020-06-20T09:00:00Z")
    gdal.VectorTranslate(
        str(tmp_path / f"copy.{suffix}"),
        first["POLYGONS"],
        dstSRS="EPSG:4326",
        layerCreationOptions=["ENCODING=UTF-8"] * (suffix == "shp"),
    )
    row = row_at(weeks.update(REVIEWED=[tmp_path / f"copy.{suffix}"])["POLYGONS"], A)
    assert (row["review"], row["note"], row["reviewed_at"]) == ("reject", "água", "2020-06-20T09:00:00Z")


def test_a_layer_that_is_handed_over_again_changes_nothing(weeks, first):
    old = review(first["POLYGONS"], A, review="reject")
    second = weeks.update(REVIEWED=[old])
    third = weeks.update(REVIEWED=[review(second["POLYGONS"], A, review="accept")])
    index = (weeks.watch / "watch.json").read_bytes()
    last = weeks.update(REVIEWED=[old, second["POLYGONS"], third["POLYGONS"], third["CASES"]])
    assert (said(last, A)[0], (weeks.watch / "watch.json").read_bytes()) == ("accept", index)


@pytest.mark.parametrize("then", ["accept", None])
def test_a_rejection_can_be_taken_back(weeks, first, then):
    second = weeks.update(weeks.of("2020-07"), REVIEWED=[review(first["POLYGONS"], A, review="reject", reviewer="Ana")])
    last = weeks.update(weeks.images, REVIEWED=[review(second["POLYGONS"], A, review=then)])
    plain = run("monitoralerts", IMAGES=weeks.images, START=drawn.START)
    assert np.array_equal(read(last["OUTPUT"]), read(plain["OUTPUT"]))
    assert (row_at(last["POLYGONS"], A)["alert_id"], *said(last, A)) == (1, then, None, None, None)
    assert (row_at(last["CASES"], A)["case_id"], last["NEWS"]) == (1, 0)


def test_two_colleagues_who_disagree_leave_the_ground_unsure_until_it_is_judged_again(weeks, first, tmp_path):
    ana, bia = (review(first["POLYGONS"], B, tmp_path / f"{name}.gpkg", review="accept") for name in ("ana", "bia"))
    review(ana, A, review="accept", reviewer="Ana")
    review(bia, A, review="reject", reviewer="Bia", note="rocha")
    second = weeks.update(REVIEWED=[ana, bia], REPORT=TEMPORARY)
    assert said(second, A) == ("unsure", "Ana: accept; Bia: reject (rocha)", None, "Ana, Bia")
    assert [(row["review"], row["disputed"]) for row in read_features(second["CASES"])] == [
        ("unsure", 1),
        ("accept", 0),
    ]
    assert (second["DISPUTED_CASES"], second["AREA_HA"]) == (1, first["AREA_HA"])
    assert [line.endswith("again: 1.") for line in second["warnings"]] == [True]
    assert "Bia: reject (rocha)" in Path(second["REPORT"]).read_text()
    assert weeks.update(REVIEWED=[second["POLYGONS"], ana])["DISPUTED_CASES"] == 1
    last = weeks.update(REVIEWED=[review(second["POLYGONS"], A, review="reject", reviewer="Caio", note=None)])
    assert (said(last, A), last["warnings"]) == (("reject", None, None, "Caio"), [])


def test_a_colleague_who_hands_in_later_and_disagrees_brings_a_rejected_alert_back(weeks, first, tmp_path):
    ana, bia = (
        review(first["CASES"], A, tmp_path / f"{name}.gpkg", review=verdict, reviewer=name)
        for name, verdict in (("Ana", "reject"), ("Bia", "accept"))
    )
    weeks.update(weeks.of("2020-07"), REVIEWED=[ana])
    last = weeks.update(REVIEWED=[bia])
    assert (said(last, A)[0], last["AREA_HA"]) == ("unsure", first["AREA_HA"])


def test_growth_of_an_accepted_case_awaits_a_verdict_of_its_own(tmp_path):
    weeks, growth = Weeks(tmp_path, GROWING), np.s_[5:15, 16:18]
    first = weeks.update(weeks.until("2020-04"))
    second = weeks.update(weeks.until("2020-07"), REVIEWED=[review(first["CASES"], A, review="accept")])
    (case,) = read_features(second["CASES"])
    assert (said(second, A)[0], said(second, growth)[0], case["review"]) == ("accept", None, None)
    assert case["pending_ha"] == row_at(second["POLYGONS"], growth)["area_ha"] == pytest.approx(3.6, abs=0.5)
    third = weeks.update(REVIEWED=[review(second["CASES"], A, review="reject")])
    assert (said(third, A)[0], said(third, growth)[0], said(third, A, "CASES")[0]) == ("accept", "reject", "accept")


def test_slow_growth_becomes_an_alert_once_there_is_enough_of_it(tmp_path):
    steps = [(np.s_[15:16, 5 : 9 + 2 * step], f"2020-{5 + step:02}", EVER, BARE) for step in range(4)]
    weeks = Weeks(tmp_path, [(A, "2020-02", EVER, BARE), *steps, (np.s_[16:17, 5:15], "2020-09", EVER, BARE)])
    first = weeks.update(weeks.until("2020-04"))
    second = weeks.update(weeks.until("2020-06"), REVIEWED=[review(first["POLYGONS"], A, review="accept")])
    assert [row["review"] for row in read_features(second["POLYGONS"])] == ["accept"]
    judged, *rest = read_features(weeks.update(weeks.images)["POLYGONS"])
    assert (judged["alert_id"], judged["pixels"]) == (1, row_at(first["POLYGONS"], A)["pixels"])
    assert [(row["review"], row["area_ha"] >= 1) for row in rest] == [(None, True)]


@pytest.mark.parametrize("month", ["2020-02", "2020-05"], ids=["provisional", "confirmed"])
def test_rejected_ground_is_watched_again_against_how_it_looks_now(tmp_path, month):
    weeks = Weeks(tmp_path, [(A, "2020-02", EVER, THINNED), (A, "2020-10", EVER, BARE)])
    first = weeks.update(weeks.until(month))
    second = weeks.update(weeks.until("2020-09"), REVIEWED=[review(first["POLYGONS"], A, review="reject")])
    assert (second["AREA_HA"], second["PROVISIONAL_HA"], second["NEWS"]) == (0, 0, 0)
    third = weeks.update(weeks.images)
    assert (read(third["OUTPUT"])[A] == 20201015).all()
    assert [(row["review"], row["news"]) for row in read_features(third["CASES"])] == [
        ("reject", "same"),
        (None, "new"),
    ]
    again = review(second["POLYGONS"], A, note="degraded only")
    assert weeks.update(REVIEWED=[again])["AREA_HA"] == third["AREA_HA"]


def test_a_rejected_cloud_does_not_blind_the_watch(tmp_path):
    weeks = Weeks(tmp_path, [(A, "2020-02", "2020-02", BARE), (A, "2020-08", EVER, BARE)])
    first = weeks.update(weeks.until("2020-02"))
    last = weeks.update(weeks.images, REVIEWED=[review(first["POLYGONS"], A, review="reject")])
    assert [(row["review"], row["first_seen"]) for row in read_features(last["POLYGONS"])] == [(None, "2020/08/15")]


@pytest.mark.parametrize("is_given", [True, False])
def test_a_run_onto_the_reviewed_layer_keeps_its_verdicts_and_makes_no_copy(weeks, first, is_given):
    layer = review(first["POLYGONS"], A, review="reject")
    last = weeks.update(weeks.images, POLYGONS=layer, REVIEWED=[layer] * is_given)
    assert (said(last, A)[0], last["warnings"], list(weeks.folder.glob("*edited*"))) == ("reject", [], [])


def test_one_run_without_a_watch_takes_verdicts_too(weeks, first, tmp_path):
    layer = review(first["POLYGONS"], A, review="reject")
    area = clareira.monitor_alerts(weeks.images, tmp_path / "map.tif", start=drawn.START, reviewed=[layer])
    assert area == pytest.approx(row_at(first["POLYGONS"], B)["area_ha"], abs=0.2)
    assert not read(tmp_path / "map.tif")[A].any()


def test_a_word_that_is_no_verdict_is_named_and_kept_as_a_note(weeks, first):
    result = weeks.update(REVIEWED=[review(first["POLYGONS"], A, review="talvez", cause="ovni")])
    assert said(result, A)[:3] == (None, "talvez; ovni", None)
    assert ['"ovni", "talvez"' in line for line in result["warnings"]] == [True]


def test_a_layer_that_cannot_be_a_review_of_the_watch_is_named(weeks, first, tmp_path):
    far = write_features(tmp_path / "far.gpkg", [(box(900, 900, 910, 910), {"review": "reject"})])
    assert "No polygon of" in weeks.update(REVIEWED=[far])["warnings"][0]
    with pytest.raises(QgsProcessingException, match='has no field "review"'):
        weeks.update(REVIEWED=[write_features(tmp_path / "plain.gpkg", [(box(0, 0, 9, 9), {"name": "x"})])])


def test_a_watch_of_version_1_takes_a_rejection_and_learns_how_that_ground_looks(tmp_path):
    """It has no record of its views yet, so the next one shows it."""
    shutil.unpack_archive(ROOT / "tests/released/watch_1.zip", tmp_path)
    old = write_features(tmp_path / "old.gpkg", [(box(4, 4, 16, 16), {"alert_id": 1, "review": "reject"})])
    images = series.write_series(tmp_path / "images")
    result = run(
        "monitoralerts",
        IMAGES=images[18:],
        WATCH=tmp_path / "watch_1",
        REVIEWED=[old],
        POLYGONS=TEMPORARY,
        LAST_SEEN=TEMPORARY,
    )
    assert [(row["alert_id"], row["review"]) for row in read_features(result["POLYGONS"])] == [(1, "reject"), (2, None)]
    assert (read(result["LAST_SEEN"])[series.EARLY] == int(f"{series.DAYS[-1]:%Y%m%d}")).all()


@pytest.mark.parametrize("is_exported", [False, True])
def test_a_reviewer_can_go_back_to_an_earlier_verdict(weeks, first, tmp_path, is_exported):
    result = first
    for number, verdict in enumerate(("reject", "accept", "reject")):
        layer = review(result["CASES"], A, review=verdict)
        if is_exported:
            gdal.VectorTranslate(layer := str(tmp_path / f"{number}.geojson"), result["CASES"])
        result = weeks.update(REVIEWED=[layer])
        assert said(result, A)[0] == verdict


def test_an_old_export_does_not_bring_its_verdict_back(weeks, first, tmp_path):
    second = weeks.update(REVIEWED=[review(first["CASES"], A, review="reject")])
    gdal.VectorTranslate(old := str(tmp_path / "old.geojson"), second["CASES"])
    weeks.update(REVIEWED=[review(second["CASES"], A, review="accept")])
    assert said(weeks.update(REVIEWED=[old]), A)[0] == "accept"


def test_both_layers_of_one_geopackage_can_be_reviewed(weeks, first, tmp_path):
    layers = {name: f"{tmp_path / 'both.gpkg'}|layername={name.lower()}" for name in ("POLYGONS", "CASES")}
    weeks.update(REVIEWED=[review(first["POLYGONS"], A, review="accept")], **layers)
    for layer, where, verdict in (("polygons", "alert_id = 1", "reject"), ("cases", "case_id = 2", "accept")):
        gdal.OpenEx(str(tmp_path / "both.gpkg"), gdal.OF_UPDATE).ExecuteSQL(
            f"UPDATE {layer} SET review = '{verdict}' WHERE {where}"
        )
    last = weeks.update(**layers)
    assert (said(last, A)[0], said(last, B)[0]) == ("reject", "accept")


def test_a_verdict_on_a_cloud_does_not_pass_to_a_later_clearing(tmp_path):
    weeks = Weeks(tmp_path, [(A, "2020-02", "2020-02", BARE), (A, "2020-07", EVER, BARE)])
    first = weeks.update(weeks.until("2020-02"))
    last = weeks.update(weeks.images, REVIEWED=[review(first["CASES"], A, review="unsure", note="cloud")])
    assert said(last, A) == (None, None, None, None)


def test_a_note_on_a_case_leaves_its_other_verdicts(tmp_path):
    weeks, growth = Weeks(tmp_path, GROWING), np.s_[5:15, 16:18]
    first = weeks.update(weeks.until("2020-07"))
    review(first["POLYGONS"], A, review="accept", cause="mining")
    second = weeks.update(REVIEWED=[review(first["POLYGONS"], growth, review="unsure")])
    last = weeks.update(REVIEWED=[review(second["CASES"], A, note="visit")])
    assert (said(last, A)[:3], said(last, growth)[:3]) == (("accept", None, "mining"), ("unsure", "visit", None))


def test_neither_a_typo_nor_a_shapefile_spoils_a_verdict(weeks, first, tmp_path):
    note, shapefile = "Área de pedreira. " * 20 + "Fim.", tmp_path / "cases.shp"
    second = weeks.update(REVIEWED=[review(first["CASES"], A, review="reject", note=note)], CASES=shapefile)
    gdal.OpenEx(str(shapefile), gdal.OF_UPDATE).ExecuteSQL(
        "UPDATE cases SET review = 'accept' WHERE case_id = 2", dialect="SQLite"
    )
    third = weeks.update(CASES=shapefile)
    assert (said(third, A)[:2], said(third, B)[0], third["warnings"]) == (("reject", note), "accept", [])
    assert said(weeks.update(REVIEWED=[review(second["POLYGONS"], A, review="rejct")]), A)[0] == "reject"


def test_rejected_ground_does_not_shift_later_images(tmp_path):
    weeks = Weeks(tmp_path, GROWING)
    first = weeks.update(weeks.until("2020-04"))
    last = weeks.update(weeks.images, REVIEWED=[review(first["CASES"], A, review="reject")])
    assert "moved back" not in last["log"] and last["AREA_HA"] == pytest.approx(7.2, abs=0.1)

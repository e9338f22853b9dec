"""The review desk hands its verdicts to the watch by itself."""

import shutil

import pytest
from qgis.core import QgsProject, QgsVectorLayer
from support.desk import opened, press
from support.drawn import BARE, EVER, square
from support.files import read_features
from support.headless import run
from support.plots import check, write_farms
from support.series import START, write_area
from support.weeks import GROWING, Weeks, review

from clareira.provider.desk.reviewer import reviewer_name


@pytest.fixture
def weeks(tmp_path):
    return Weeks(tmp_path, [*GROWING, (square(6), "2020-03", EVER, BARE)])


def said(result, *fields):
    return [tuple(row[field] for field in fields) for row in read_features(result["CASES"])]


@pytest.mark.parametrize("layer", ["POLYGONS", "CASES"])
def test_the_next_update_has_the_verdicts_though_the_layer_is_gone(desk, weeks, layer):
    first = weeks.update(weeks.until("2020-04"))
    opened(desk, first[layer])
    press("R", "Z", "3", "A", "R")
    assert "next update" in desk.message.text()
    given = {item.number("case_id"): (item.text("review"), item.value("cause")) for item in desk.work.items}
    desk.open(None)
    second = weeks.update()
    assert said(second, "review", "cause") == [given[1], given[2]]
    assert sorted(given.values(), key=str) == [("accept", "mining"), ("reject", None)]
    assert said(second, "reviewer", "disputed") == [(reviewer_name(), 0)] * 2
    assert (second["warnings"], list(weeks.watch.glob("verdict-*"))) == ([], [])


def test_a_check_of_plots_has_the_verdicts_before_the_next_update(desk, weeks, tmp_path):
    opened(desk, weeks.update(weeks.until("2020-04"))["CASES"])
    given = {"PLOTS": write_farms(tmp_path / "a.gpkg", [0]), "WATCH": weeks.watch, "CUTOFF": "2020-01-01"}
    assert check(**given)["CLEARED"] == 1
    press("R", "R")
    assert (check(**given)["NO_CLEARING"], len(list(weeks.watch.glob("verdict-*")))) == (1, 2)


def test_a_verdict_that_is_undone_after_an_update_is_taken_back(desk, weeks):
    first = weeks.update(weeks.until("2020-04"))
    opened(desk, first["CASES"])
    press("R")
    assert weeks.update()["AREA_HA"] < first["AREA_HA"]
    press("Z")
    last = weeks.update()
    assert (last["AREA_HA"], said(last, "review")) == (first["AREA_HA"], [(None,), (None,)])


def test_only_the_new_part_of_a_case_is_outlined(desk, weeks):
    opened(desk, weeks.update(weeks.until("2020-04"))["CASES"])
    press("A", "A")
    second = weeks.update(weeks.until("2020-07"))
    QgsProject.instance().addMapLayer(QgsVectorLayer(second["POLYGONS"], "alerts"))
    opened(desk, second["CASES"])
    item = desk.work.current
    assert desk.work.left == 1 and item.number("pending_ha") < item.number("area_ha") / 2
    assert desk.work.part_to_judge(item).area() / 1e4 == pytest.approx(item.number("pending_ha"), rel=0.01)


def test_without_its_watch_the_desk_says_what_to_do_and_the_layer_serves(desk, weeks, tmp_path):
    layer = weeks.update(weeks.until("2020-04"))["CASES"]
    weeks.watch = shutil.move(weeks.watch, tmp_path / "elsewhere")
    opened(desk, layer)
    press("R", "R")
    assert "REVIEWED" in desk.message.text()
    assert weeks.update(REVIEWED=[layer])["AREA_HA"] == 0


def test_a_damaged_verdict_is_named_and_left(desk, weeks):
    opened(desk, weeks.update(weeks.until("2020-04"))["CASES"])
    press("R", "R")
    damaged = min(weeks.watch.glob("verdict-*"))
    damaged.write_bytes(damaged.read_bytes()[:99])
    result = weeks.update()
    assert [damaged.name in line for line in result["warnings"]] == [True]
    assert (said(result, "review").count(("reject",)), list(weeks.watch.glob("verdict-*"))) == (1, [damaged])


def test_verdicts_on_the_cases_of_many_areas_reach_each_watch_that_they_lie_in(desk, tmp_path):
    for name, east in (("a", 0), ("twin", 0), ("far", 200)):
        write_area(tmp_path / name, east)
    (tmp_path / "areas.csv").write_text("name,images\na,a\ntwin,twin\nfar,far\n")
    inputs = {"MANIFEST": tmp_path / "areas.csv", "START": START, "OUTPUT": tmp_path / "batch"}
    opened(desk, shutil.copy(run("monitorwatches", **inputs)["CASES"], tmp_path / "mine.gpkg"))
    assert desk.work.left == 4
    press("R", "R", "A", "A")
    assert len(list(tmp_path.glob("batch/areas/*/watch/verdict-*"))) == 6
    result = run("monitorwatches", **inputs)
    assert sorted(row["review"] for row in read_features(result["POLYGONS"])) == ["accept"] * 3 + ["reject"] * 3


@pytest.mark.parametrize(("key", "verdict"), [("X", "unsure"), ("A", "accept")])
def test_the_desk_settles_a_dispute(desk, weeks, tmp_path, key, verdict):
    first = weeks.update(weeks.until("2020-04"))["CASES"]
    both = [review(first, square(0), tmp_path / f"{own}.gpkg", review=own) for own in ("accept", "reject")]
    opened(desk, weeks.update(REVIEWED=both)["CASES"])
    press(key, key)
    assert said(weeks.update(), "review", "disputed") == [(verdict, 0)] * 2

"""The review desk on a watch's cases, and on alerts that belong to cases."""

import pytest
from osgeo import gdal
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from support.desk import close_up, opened, press
from support.files import box, read_features, write_features

from clareira.provider.desk.sources import choose_images

BOTH = "Ana: accept; Rui: reject"
USUAL = {"status": "confirmed", "area_ha": 36.0, "new_ha": 0.0, "pending_ha": 36.0, "review": "", "disputed": 0}
DAYS = {"last_forest": "2017-07-28", "first_seen": "2018-05-01", "confirmed": "2018-06-01", "last_growth": "2020-06-01"}
CASES = [
    {"case_id": 1, "news": "same", "priority": 3},
    {"case_id": 2, "news": "dropped", "status": "dropped", "priority": None},
    {"case_id": 3, "news": "grown", "priority": 1, "new_ha": 4.5, "pending_ha": 9.0, "interest": "TI Apurinã"},
    {"case_id": 4, "news": "same", "priority": None, "review": "reject", "pending_ha": 0.0},
    {"case_id": 5, "news": "new", "priority": 2, "new_ha": 36.0, "status": "provisional"},
    {"case_id": 6, "news": "confirmed", "priority": 4, "review": "unsure", "disputed": 1, "note": BOTH},
]


def write_cases(path, **more):
    return write_features(path, [(box(20, 20, 40, 40), {**USUAL, **DAYS, **case, **more}) for case in CASES])


@pytest.fixture(params=["gpkg", "shp"])
def cases(request, tmp_path):
    path, options = str(tmp_path / f"cases.{request.param}"), ["ENCODING=UTF-8"] * (request.param == "shp")
    gdal.VectorTranslate(path, write_cases(tmp_path / "source.gpkg"), layerCreationOptions=options)
    return path


def listed(desk):
    return [int(item.text("case_id")) for item in desk.work.items]


def test_cases_come_by_priority_under_their_own_titles_and_never_dropped(desk, cases):
    opened(desk, cases)
    assert (desk.order.currentText(), listed(desk), desk.work.left) == ("By priority", [3, 5, 1, 6, 4], 4)
    titles = []
    for _ in range(5):
        titles.append(desk.title.text().replace(" \N{MIDDLE DOT} ", "|"))
        press(Qt.Key.Key_Right)
    assert titles == [
        "Case 3|Grown|36.00 ha|4.50 ha new|9.00 ha pending|TI Apurinã|The verdict is for the new part only",
        "Case 5|New|Provisional|36.00 ha|36.00 ha new|36.00 ha pending",
        "Case 1|No news|36.00 ha|36.00 ha pending",
        "Case 6|Newly confirmed|36.00 ha|36.00 ha pending|Disputed: the note has both verdicts",
        "Case 4|No news|36.00 ha|\N{CHECK MARK} Reject",
    ]


def test_a_dispute_awaits_a_verdict_and_undo_brings_it_back(desk, cases):
    opened(desk, cases)
    press("aaa")
    assert desk.note.text() == BOTH
    for key, expected in (("x", ("unsure", 0, 0)), ("z", ("unsure", 1, 1)), ("r", ("reject", 0, 0))):
        press(key)
        row = read_features(cases)[5]
        assert (row["review"], row["disputed"], desk.work.left) == expected


def test_only_what_is_new(desk, cases):
    layer = opened(desk, cases)
    desk.only_new.click()
    desk.open(layer)
    assert (listed(desk), desk.count.text()) == ([3, 5, 6], "3 of 3 left")
    press("aaa")
    assert desk.message.text() == "Nothing new awaits a verdict."
    desk.only_new.click()
    assert (listed(desk), desk.work.current.text("case_id")) == ([3, 5, 1, 6, 4], "1")


def test_undo_shows_a_case_that_the_switch_hid(desk, cases):
    opened(desk, cases)
    press("aar")
    desk.only_new.click()
    press("z")
    assert (desk.title.text()[:6], read_features(cases)[0]["review"] or None) == ("Case 1", None)


def test_a_grown_case_shows_its_latest_growth(desk, sample, cases):
    layer = opened(desk, cases)
    choose_images(layer, [str(path) for path in sample.images.values()])
    desk.open(layer)
    for years in ((2019, 2020), (2017, 2018)):
        found = close_up(desk)
        assert (found.before.image.year, found.after.image.year) == years
        press("a")


def test_alerts_name_their_case_and_other_layers_have_no_switch(desk, tmp_path):
    opened(desk, write_cases(tmp_path / "alerts.gpkg", alert_id=7, confidence=0.9))
    QTest.keyClick(desk.order, Qt.Key.Key_Down)
    assert (desk.order.currentText(), listed(desk)) == ("Most doubtful first", [1, 3, 4, 5, 6])
    assert desk.title.text().split(" \N{MIDDLE DOT} ")[:3] == ["Alert 7", "Case 1", "No news"]
    desk.only_new.click()
    opened(desk, write_features(tmp_path / "plain.gpkg", [(box(0, 0, 1, 1), {"review": ""})]))
    assert (desk.only_new.isVisible(), desk.only_new.isChecked(), desk.order.count()) == (False, False, 1)

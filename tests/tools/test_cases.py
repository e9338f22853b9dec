"""Cases: one for each clearing, with a lasting id, its news and its priority."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from support import drawn, series
from support.drawn import BARE, CLOUD, EVER, THINNED, square
from support.files import box, read_features, write_features
from support.headless import TEMPORARY
from support.weeks import GROWING, Weeks, row_at

import clareira


def summary(result, *fields):
    return [tuple(row[field] for field in fields) for row in read_features(result["CASES"])]


def test_a_clearing_keeps_its_case_and_each_update_says_what_is_new(tmp_path):
    weeks, area = Weeks(tmp_path, GROWING), 0
    for month, news in zip((2, 3, 4, 5, 6, 7, 9), ("new", "confirmed", "same", "grown", "same", "same", "grown")):
        result = weeks.update(weeks.until(f"2020-{month:02}"))
        (case,) = read_features(result["CASES"])
        assert (case["case_id"], case["news"], result["NEWS"]) == (1, news, int(news != "same"))
        assert result.get(f"{news.upper()}_CASES", 1) == 1
        assert case["new_ha"] == result["NEW_HA"] == pytest.approx(max(case["area_ha"] - area, 0), abs=0.1)
        area = case["area_ha"]
    assert [case[field] for field in ("last_forest", "first_seen", "last_growth")] == [
        "2020/01/15",
        "2020/02/15",
        "2020/08/15",
    ]
    assert (case["alerts"], area) == (3, pytest.approx(result["AREA_HA"]))


def test_a_run_without_images_repeats_the_news_and_one_with_nothing_new_has_none(tmp_path):
    weeks = Weeks(tmp_path, GROWING)
    weeks.update(weeks.images)
    assert [weeks.update(images)["NEW_CASES"] for images in ([], weeks.images)] == [1, 0]


def test_cases_that_grow_together_keep_the_older_id(tmp_path):
    events = [(square(1), "2020-02", EVER, BARE), (square(0), "2020-05", EVER, BARE)]
    weeks = Weeks(tmp_path, [*events, (np.s_[5:15, 15:25], "2020-09", EVER, BARE)])
    for month in ("2020-04", "2020-08"):
        result = weeks.update(weeks.until(month))
    assert [row_at(result["CASES"], place)["case_id"] for place, *_ in events] == [1, 2]
    assert summary(weeks.update(weeks.images), "case_id", "joined_ids", "news") == [(1, "2", "grown")]


@pytest.mark.parametrize(("gap", "month", "count"), [(3, "2020-09", 1), (6, "2020-09", 2), (0, "2021-09", 2)])
def test_a_case_is_of_alerts_that_are_near_in_place_and_time(tmp_path, gap, month, count):
    events = [(square(0), "2020-02", EVER, BARE), (np.s_[5:15, 15 + gap : 25 + gap], month, EVER, BARE)]
    weeks = Weeks(tmp_path, events, last=2021)
    assert len(read_features(weeks.update(weeks.images)["CASES"])) == count


def test_a_dropped_case_is_listed_once_and_its_id_is_not_used_again(tmp_path):
    weeks = Weeks(tmp_path, [(square(0), "2020-02", "2020-02", BARE), (square(0), "2020-09", EVER, BARE)])
    results = [weeks.update(weeks.until(month)) for month in ("2020-02", "2020-06", "2020-07", "2020-10")]
    assert [summary(own, "case_id", "news") for own in results] == [[(1, "new")], [(1, "dropped")], [], [(2, "new")]]
    assert (results[1]["DROPPED_CASES"], read_features(results[1]["POLYGONS"])) == (1, [])


def test_degraded_forest_that_is_cleared_years_later_is_news(tmp_path):
    weeks = Weeks(tmp_path, [(square(0), "2020-02", "2020-05", THINNED), (square(0), "2022-03", EVER, BARE)], last=2022)
    assert summary(weeks.update(weeks.until("2022-01")), "kind") == [("degradation",)]
    assert summary(weeks.update(weeks.until("2022-06")), "kind", "news")[0] == ("clearing", "confirmed")


@pytest.fixture
def three(tmp_path):
    """A large old clearing, a small old one, and a middling one that is recent."""
    places = np.s_[5:20, 5:20], np.s_[5:11, 45:51], square(8)
    events = [(place, month, EVER, BARE) for place, month in zip(places, ("2020-02", "2020-03", "2020-11"))]
    return Weeks(tmp_path, [*events, (np.s_[30:40, 60:80], "2020-02", EVER, CLOUD)]), places


def test_areas_of_interest_come_first_then_growth_then_size_and_the_watch_remembers_them(three, tmp_path):
    weeks, places = three

    def ranked(result):
        return [(row["priority"], row["interest"]) for row in (row_at(result["CASES"], place) for place in places)]

    assert ranked(weeks.update(weeks.images)) == [(2, None), (3, None), (1, None)]
    zones = [(box(0, 48, 20, 70), {"nome": "TI Apurinã"}), (box(0, 0, 3, 3), {"nome": "Flona"})]
    interest = write_features(tmp_path / "ti.gpkg", zones, to_crs="EPSG:4674")
    for result in (weeks.update(INTEREST=interest), weeks.update()):
        assert (ranked(result), result["warnings"]) == ([(3, None), (1, "TI Apurinã"), (2, None)], [])
    far = write_features(tmp_path / "far.gpkg", [(box(900, 900, 910, 910), {"nome": "x"})])
    assert "no case is in an area of interest" in weeks.update(INTEREST=far)["warnings"][0]


def test_the_report_opens_with_the_week(three):
    weeks, _ = three
    weeks.update(weeks.until("2020-10"))
    report = Path(weeks.update(weeks.images, REPORT=TEMPORARY)["REPORT"]).read_text()
    order = [
        "1 new, 0 confirmed",
        "What is new",
        "no clear view in the last 180 days: 18.0",
        "Case 3:",
        "How the inputs",
    ]
    assert sorted(order, key=report.index) == order
    assert "Case 1:" not in report and "image_2020-12-15" in report


def test_a_cloudy_month_without_news_says_what_it_did_not_see(tmp_path):
    weeks = Weeks(tmp_path, [(np.s_[:, :40], "2020-11", EVER, CLOUD)])
    report = Path(weeks.update(weeks.images, REPORT=TEMPORARY)["REPORT"]).read_text()
    assert "There is no news" in report and "All of the forest had a clear view in the last 180 days" in report
    assert re.search(r"last 30 days: 21\d\.\d\d ha, or 50\.0%", report)


@pytest.mark.parametrize("suffix", ["kml", "gpx"])
def test_a_phone_gets_named_cases_in_degrees_with_the_most_urgent_first(three, tmp_path, suffix):
    weeks, places = three
    shape = row_at(weeks.update(weeks.images)["CASES"], places[2])["geometry"]
    dataset = gdal.OpenEx(weeks.update(CASES=tmp_path / f"cases.{suffix}")["CASES"].partition("|")[0], gdal.OF_VECTOR)
    rows = list(dataset.GetLayer(0))
    assert [row.GetField("name")[:7] for row in rows] == ["Case 3:", "Case 1:", "Case 2:"]
    assert rows[0].GetField("desc" if suffix == "gpx" else "description").startswith("Priority 1. New. Confirmed.")
    shown = rows[0].geometry().Clone()
    shown.TransformTo(shape.GetSpatialReference())
    assert shape.Buffer(0.1).Contains(shown)
    if suffix == "gpx":
        tracks = list(dataset.GetLayerByName("tracks"))
        assert (len(tracks), tracks[0].geometry().GetGeometryType()) == (3, ogr.wkbMultiLineString)


@pytest.mark.parametrize("suffix", ["kml", "gpx"])
def test_a_phone_needs_a_crs(tmp_path, suffix):
    series.write_area(tmp_path / "images", crs=None)
    with pytest.raises(clareira.UserError, match="needs shapes with a CRS"):
        clareira.monitor_alerts(
            [], tmp_path / "a.tif", folder=tmp_path / "images", start=series.START, cases=tmp_path / f"a.{suffix}"
        )


def test_a_script_is_called_only_when_there_is_news(three, tmp_path):
    weeks, mails = three[0], []
    for month in ("2020-06", "2020-09", "2020-12"):
        options = {
            "start": drawn.START,
            "watch": weeks.watch,
            "cases": tmp_path / "cases.gpkg",
            "on_news": mails.append,
        }
        clareira.monitor_alerts(weeks.until(month), tmp_path / "map.tif", **options)
    assert [mail["NEW_CASES"] for mail in mails] == [2, 1]

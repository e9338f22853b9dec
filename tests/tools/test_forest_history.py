"""`foresthistory` on a drawn series, and the tools that take its map."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.drawn import BARE, BURNT, CLOUD, EVER, FOREST, SECONDARY, START, THINNED, WATER, drawn, square, write_drawn
from support.files import box, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run

import clareira

YEARS = [2020, 2021, 2022, 2023, 2024]
PLACES = {
    "untouched": ([], [1, 1, 1, 1, 1], None),
    "cleared": ([("2020-10", EVER, BARE)], [1, 3, 3, 3, 3], "clearing"),
    "burnt, and back in months": ([("2020-06", "2020-09", BURNT)], [2, 2, 2, 2, 2], "degradation"),
    "thinned, then cleared": ([("2020-03", EVER, THINNED), ("2022-09", EVER, BARE)], [2, 2, 2, 3, 3], "clearing"),
    "regrowing": ([("2020-03", EVER, BARE), ("2021-09", EVER, SECONDARY)], [3, 3, 3, 4, 4], "clearing"),
    "cleared again": (
        [("2020-02", EVER, BARE), ("2021-06", EVER, FOREST), ("2023-09", EVER, BARE)],
        [3, 3, 4, 4, 3],
        "clearing",
    ),
    "flooded": ([("2021-10", EVER, WATER)], [1, 1, 5, 5, 5], "flood"),
    "cut, then flooded": ([("2021-03", EVER, BARE), ("2021-10", EVER, WATER)], [1, 3, 3, 3, 3], "clearing"),
    "under cloud": ([("2022-10", EVER, CLOUD)], [1, 1, 1, 255, 255], None),
    "never forest": ([("2019", EVER, BARE)], [0, 0, 0, 0, 0], None),
    "just cleared": ([("2023-10", EVER, BARE)], [1, 1, 1, 1, 3], "too_early"),
    "seen in July, confirmed in August": ([("2022-07", EVER, BARE)], [1, 1, 3, 3, 3], "clearing"),
}
CENTRES = {name: tuple(side.start + 5 for side in square(number)) for number, name in enumerate(PLACES)}


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    events = [(square(number), *event) for number, (own, _, _) in enumerate(PLACES.values()) for event in own]
    folder = tmp_path_factory.mktemp("drawn")
    write_drawn(folder, events, last=2023)
    return folder


@pytest.fixture(scope="module")
def history(images, tmp_path_factory):
    feedback, report = Feedback(), tmp_path_factory.mktemp("report") / "history.html"
    result = run("foresthistory", feedback, FOLDER=images, START=START, YEARS=TEMPORARY, TABLE=TEMPORARY, REPORT=report)
    return {**result, "warnings": feedback.warnings, "page": report.read_text("utf-8")}


@pytest.fixture(scope="module")
def alerts(images):
    return run("monitoralerts", FOLDER=images, START=START, POLYGONS=TEMPORARY)


@pytest.mark.parametrize("name", PLACES)
def test_each_place_has_its_state_in_each_year(history, name):
    assert read(history["YEARS"])[(slice(None), *CENTRES[name])].tolist() == PLACES[name][1]


def test_the_map_is_the_last_year_and_clean_input_draws_no_warning(history):
    assert np.array_equal(read(history["OUTPUT"]), read(history["YEARS"])[-1])
    assert (history["warnings"], history["DOUBTS"]) == ([], 0)
    assert "It is too early to tell" in history["page"]


def test_the_table_is_the_maps_cross_tabulation_and_adds_up(history):
    states, rows = read(history["YEARS"]), read_features(history["TABLE"])
    codes = {row["state"]: row["code"] for row in rows}
    pixel = sum(row["area_ha"] for row in rows) / states.size
    assert pixel == pytest.approx(0.09, rel=0.01)
    for row in rows:
        year = YEARS.index(row["year"])
        now, before = states[year] == row["code"], states[year - 1] if year else np.minimum(states[0], 1)
        assert row["area_ha"] == pytest.approx(pixel * now.sum(), rel=1e-3)
        for name, code in codes.items():
            assert row[f"from_{name}_ha"] == pytest.approx(pixel * (now & (before == code)).sum(), rel=1e-3)
    assert history["AREA_HA"] == pytest.approx(pixel * np.isin(states[-1], (3, 4)).sum(), rel=1e-3)
    assert sum(row["too_early_ha"] for row in rows) == pytest.approx(9, abs=4.1)


def test_the_alerts_hold_every_disturbance_and_tell_its_kind(history, alerts):
    dates, rows = read(alerts["OUTPUT"]), read_features(alerts["POLYGONS"])
    assert np.array_equal(dates > 0, np.isin(read(history["OUTPUT"]), (2, 3, 4, 5)))
    large = {(str(row["first_seen"])[:7].replace("/", "-"), row["kind"]) for row in rows if row["area_ha"] > 5}
    assert large == {(own[0][0], kind) for own, _, kind in PLACES.values() if kind}


def test_forest_that_was_first_degraded_has_both_dates(alerts):
    rows = [row for row in read_features(alerts["POLYGONS"]) if row["area_ha"] > 5 and row["cleared_on"]]
    months = {tuple(str(row[field])[:7].replace("/", "-") for field in ("first_seen", "cleared_on")) for row in rows}
    assert {("2020-03", "2022-09"), ("2020-10", "2020-10"), ("2020-02", "2023-09")} <= months


def test_an_end_leaves_later_images_out_and_a_blank_start_is_after_a_year(images):
    result = run("foresthistory", FOLDER=images, END="2021-07-31", YEARS=TEMPORARY)
    assert "before 2020-01-15 are the history" in result["log"]
    assert [read(result["YEARS"])[(slice(None), *CENTRES[name])].tolist() for name in ("cleared", "flooded")] == [
        [1, 3],
        [1, 1],
    ]


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ({"START": "2025-01-01"}, "No image"),
        ({"START": START, "END": "2019-06-01"}, "No image"),
        ({"END": "2099-01-01"}, "yet"),
    ],
)
def test_a_period_without_images_is_refused(images, period, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("foresthistory", FOLDER=images, **period)


def test_ndvi_does_not_take_young_pasture_for_a_canopy_that_came_back(tmp_path):
    events = [(square(1), "2020-03", "2020-08", BARE), (square(1), "2020-09", EVER, SECONDARY)]
    for day, (_, red, nir, *_) in drawn(events, last=2022):
        write_raster(tmp_path / f"ndvi_{day}.tif", (nir - red) / (nir + red), ["ndvi"])
    result = run("foresthistory", FOLDER=tmp_path, START=START)
    assert (read(result["OUTPUT"])[square(1)] == 3).all()
    assert "degradation and regrowth cannot be told" in result["log"]


def test_the_api_gives_the_same_map(images, history, tmp_path):
    areas = clareira.forest_history(
        [], tmp_path / "end.tif", folder=images, start=START, by_year=tmp_path / "years.tif"
    )
    assert np.array_equal(read(tmp_path / "years.tif"), read(history["YEARS"]))
    assert areas["cleared"] + areas["regrowing"] == pytest.approx(history["AREA_HA"])


def test_zones_get_their_hectares_in_each_state(history, tmp_path):
    windows = {"north": (0, 0, 40, 80), "cloudy": (45, 5, 55, 15), "pasture": (46, 26, 54, 34)}
    zones = write_features(tmp_path / "zones.gpkg", [(box(*own), {"name": name}) for name, own in windows.items()])
    result = run("summarizezones", INPUT=history["OUTPUT"], ZONES=zones, REPORT=tmp_path / "zones.html")
    areas = {(row["zone"], row["code"]): row["area_ha"] for row in read_features(result["OUTPUT"])}
    counts = np.bincount(read(history["OUTPUT"])[:40].ravel())[1:]
    assert [areas["north", code] for code in range(1, 6)] == pytest.approx(list(0.09 * counts), rel=0.01)
    assert (areas["cloudy", 3], areas["pasture", 3], result["DOUBTS"]) == (None, None, 1)
    assert result["AREA_HA"] == pytest.approx(areas["north", 3] + areas["north", 4])
    assert "<th>Regrowing</th>" in (tmp_path / "zones.html").read_text("utf-8")


def test_a_sample_of_the_states_estimates_the_cleared_area(history, tmp_path):
    sample = read_features(run("drawsample", INPUT=history["OUTPUT"], OUTPUT=tmp_path / "sample.gpkg")["OUTPUT"])
    assert {row["map_class"] for row in sample} == set(range(6))
    names = {2: "Cleared"}  # The ground that is mapped as degraded turns out to be cleared.
    points = [
        (row["geometry"].ExportToWkt(), {"reference": names.get(row["map_class"], str(row["map_class"]))})
        for row in sample
    ]
    samples = write_features(tmp_path / "labelled.gpkg", points)
    result = run("estimatearea", INPUT=history["OUTPUT"], SAMPLES=samples, REPORT=tmp_path / "estimate.html")
    assert result["AREA_HA"] == pytest.approx(history["AREA_HA"] + history["DEGRADED_HA"])
    assert "Cleared + Regrowing is estimated" in (tmp_path / "estimate.html").read_text("utf-8")


def test_as_a_change_map_the_states_give_their_clearing_and_standing_forest_is_none(history, images, tmp_path):
    def polygons(states):
        return read_features(run("topolygons", INPUT=states, MIN_AREA=0)["OUTPUT"])

    assert sum(row["area_ha"] for row in polygons(history["OUTPUT"])) == pytest.approx(history["AREA_HA"])
    untouched = run("foresthistory", FOLDER=images, START=START, END="2020-01-31")["OUTPUT"]
    assert (np.unique(read(untouched)).tolist(), polygons(untouched)) == ([0, 1], [])


def test_no_tool_takes_the_states_for_those_of_another_year(history, alerts, tmp_path):
    assert {row["year"] for row in read_features(run("topolygons", INPUT=history["OUTPUT"])["OUTPUT"])} == {None}
    zones = write_features(tmp_path / "zones.gpkg", [(box(0, 0, 40, 80), {"name": "north"})])
    gdal.Translate(str(tmp_path / "2021.tif"), history["YEARS"], bandList=[2])
    rows = read_features(run("summarizezones", INPUT=tmp_path / "2021.tif", ZONES=zones)["OUTPUT"])
    assert {row["year"] for row in rows} == {2021}
    for given, words in (
        ({"INPUT": history["OUTPUT"], "YEAR": 2021}, "not in 2021"),
        ({"INPUT": history["YEARS"]}, "one year"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run("summarizezones", ZONES=zones, **given)
    feedback = Feedback()
    run("assessaccuracy", feedback, INPUT=history["OUTPUT"], REFERENCE=[alerts["OUTPUT"]], YEAR=2021)
    assert ["from 2020 to 2024" in line for line in feedback.warnings] == [True]


def test_as_a_reference_the_states_leave_unseen_ground_unknown(history, tmp_path):
    west = gdal.Translate(str(tmp_path / "west.tif"), history["OUTPUT"], srcWin=[0, 0, 20, 60]).GetDescription()
    feedback = Feedback()
    assert (run("assessaccuracy", feedback, INPUT=west, REFERENCE=[west])["F1"], feedback.warnings) == (1, [])

"""Reviewed polygons and labelled points as the reference, on a SIMULATED pair whose right answer is known."""

import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.drawn import BANDS, BARE, FOREST
from support.files import CORNER, box, fill_field, point, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run

from clareira.algorithms.jobs import api

PLOTS = [
    (10 + 30 * row, 10 + 30 * column, 20 + 30 * row, 20 + 30 * column) for row in range(10) for column in range(10)
]
IS_CLEARED = np.arange(100) % 5 < 3
"""The other plots only thinned, which the built-in rule takes for clearing."""
TRUE = ["accept" if is_cleared else "reject" for is_cleared in IS_CLEARED]
KEPT, LEARNT = "The built-in rule was used, as without a reference, because", "The rule was learnt from the verdicts"


def painted(values):
    image = np.zeros((300, 300))
    for (top, left, bottom, right), value in zip(PLOTS, values):
        image[top:bottom, left:right] = value
    return image


CLEARED, CHANGED = painted(IS_CLEARED) > 0, painted([1] * 100) > 0


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("pair"), np.random.default_rng(0)
    opened = painted(np.where(IS_CLEARED, random.uniform(0.6, 0.9, 100), random.uniform(0.19, 0.23, 100)))
    forest, bare = (np.array(spectrum)[:, None, None] for spectrum in (FOREST, BARE))
    images = {"BEFORE": (2018, 0 * opened), "AFTER": (2019, opened)}
    return {
        name: write_raster(
            folder / f"image_{year}-08-01.tif",
            ((forest + share * (bare - forest)) * random.normal(1, 0.02, (5, 300, 300))).astype(np.float32),
            BANDS,
        )
        for name, (year, share) in images.items()
    }


@pytest.fixture
def reviewed(tmp_path):
    def write(verdicts, **fields):
        rows = [(box(*plot), {"review": verdict, **fields}) for plot, verdict in zip(PLOTS, verdicts)]
        return write_features(tmp_path / "reviewed.gpkg", rows)

    return write


def only(chosen):
    return [verdict if at in chosen else "" for at, verdict in enumerate(TRUE)]


def taught(pair, reference, **more):
    """The map, the log and the warnings."""
    feedback = Feedback()
    result = run("mapdeforestation", feedback, **pair, REFERENCE=reference, **more)
    return read(result["OUTPUT"]) == 1, feedback.log, feedback.warnings


def test_a_review_of_the_maps_own_polygons_teaches_and_the_report_says_so(pair):
    first = run("mapdeforestation", **pair, POLYGONS=TEMPORARY)
    assert np.array_equal(read(first["OUTPUT"]) == 1, CHANGED)
    reviewed = fill_field(first["POLYGONS"], "review", [*TRUE[:50], "unsure"])
    feedback = Feedback()
    result = run("mapdeforestation", feedback, **pair, REFERENCE=reviewed, REPORT=TEMPORARY)
    assert np.array_equal(read(result["OUTPUT"]) == 1, CLEARED)
    report = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert all(text in report for text in (LEARNT, "of 50, it did better on 20 and worse on 0", "no fair sample"))
    assert (feedback.warnings, feedback.shares) == ([], sorted(feedback.shares))


@pytest.mark.parametrize(
    ("verdicts", "reason"),
    [
        (only(range(9)), "9 verdicts, 6 of them of change, are too few"),
        (only(range(10)), "clearly"),
        (only(np.flatnonzero(IS_CLEARED)), "no other rule does clearly better on the 60 verdicts"),
        (only(np.flatnonzero(~IS_CLEARED)), "no verdict confirms any change"),
        (np.random.default_rng(1).choice(["accept", "reject"], 100).tolist(), "clearly"),
    ],
    ids=["too few", "a tenth", "only accepts", "only rejects", "tossed coins"],
)
def test_verdicts_that_prove_nothing_leave_the_map_as_it_was(pair, reviewed, verdicts, reason):
    change, log, warnings = taught(pair, reviewed(verdicts))
    assert (np.array_equal(change, CHANGED), KEPT in log, reason in log, warnings) == (True, True, True, [])


def test_a_layer_that_nobody_judged_gets_a_warning(pair, reviewed):
    change, _, (warning,) = taught(pair, reviewed(["", "unsure"] * 50), REPORT=TEMPORARY)
    assert np.array_equal(change, CHANGED)
    assert '"reviewed" has no verdict' in warning


def test_an_odd_verdict_is_named_and_not_learnt(pair, reviewed):
    change, log, (warning,) = taught(pair, reviewed(["maybe", *TRUE[1:]]))
    assert (np.array_equal(change, CLEARED), "from 99 verdicts" in log, '"maybe"' in warning) == (True, True, True)


@pytest.mark.parametrize("fields", [{"status": "dropped"}, {"year": 2018}])
def test_dropped_alerts_and_other_years_teach_nothing(pair, reviewed, fields):
    change, _, (warning,) = taught(pair, reviewed(TRUE, **fields))
    assert (np.array_equal(change, CHANGED), "has no verdict" in warning) == (True, True)


def test_only_verdicts_within_the_area_count(pair, reviewed, tmp_path):
    area = write_features(tmp_path / "area.gpkg", [(box(0, 0, 150, 300), {})])
    change, log, _ = taught(pair, reviewed(TRUE), REFERENCE_AREA=area)
    assert (np.array_equal(change, CLEARED), "from 50 verdicts" in log) == (True, True)


@pytest.mark.parametrize("kind", ["gpkg", "csv"])
def test_a_drawn_sample_teaches_once_it_is_labelled(pair, tmp_path, kind):
    first = run("mapdeforestation", **pair)["OUTPUT"]
    sample = run("drawsample", INPUT=first, SIZE=120, OUTPUT=tmp_path / f"sample.{kind}")["OUTPUT"]
    rows = read_features(sample)
    places = [(row["x"], row["y"]) if kind == "csv" else row["geometry"].GetPoint_2D() for row in rows]
    labels = [str(int(CLEARED[int((CORNER[3] - y) // 30), int((x - CORNER[0]) // 30)])) for x, y in places]
    change, log, warnings = taught(pair, fill_field(sample, "reference", ["unsure", None, *labels[2:]]))
    assert (np.array_equal(change, CLEARED), "from 118 verdicts" in log, warnings) == (True, True, [])
    api.map_deforestation(*pair.values(), tmp_path / "api.tif", reference=sample)
    assert np.array_equal(read(tmp_path / "api.tif") == 1, CLEARED)


def points(path, labels, field="reference"):
    rows = [(point(top + 5, left + 5), {field: label}) for (top, left, *_), label in zip(PLOTS, labels)]
    return write_features(path, rows)


@pytest.mark.parametrize(
    ("change", "none"), [("Change", "No change"), ("Mudança", "Não desmatado"), (2019, 2020), ("2019", "Standing")]
)
def test_labels_by_name_or_year(pair, tmp_path, change, none):
    sample = points(tmp_path / "points.gpkg", [change if is_cleared else none for is_cleared in IS_CLEARED])
    assert np.array_equal(taught(pair, sample)[0], CLEARED)


@pytest.mark.parametrize(
    ("field", "error"),
    [("reference", '"pasture" in the field "reference" of "points" is neither'), ("name", '"points" have no labels')],
)
def test_points_that_cannot_be_read_are_refused(pair, tmp_path, field, error):
    with pytest.raises(QgsProcessingException, match=error):
        taught(pair, points(tmp_path / "points.gpkg", ["pasture"], field))


def test_a_sample_of_another_year_is_not_learnt_from(pair):
    sample = run("drawsample", INPUT=run("mapdeforestation", **pair, YEAR=2018)["OUTPUT"], SIZE=120)["OUTPUT"]
    change, _, warnings = taught(pair, fill_field(sample, "reference", ["0"] * 120))
    assert (np.array_equal(change, CHANGED), "labelled for 2018, and say nothing of 2019" in warnings[0]) == (
        True,
        True,
    )


@pytest.mark.parametrize(("count", "expected"), [(50, CLEARED), (5, CHANGED)], ids=["learnt", "kept"])
def test_the_stages_and_the_series_give_the_workflows_map(pair, reviewed, count, expected):
    reference, (before, after) = reviewed(only(range(count))), pair.values()
    normalized = run("normalize", **pair)["OUTPUT"]
    segments = run("growregions", INPUT=after, EARLIER=normalized, FOLLOW_BOTH=True)["OUTPUT"]
    earlier, later = (
        run("objectattributes", SEGMENTS=segments, INPUT=image, ATTRIBUTES=[0, 1])["OUTPUT"]
        for image in (normalized, after)
    )
    vectors = run("changevectors", BEFORE_TABLE=earlier, AFTER_TABLE=later, FIND_FOREST=True)["OUTPUT"]
    rule = run("trainrule", VECTORS=vectors, SEGMENTS=segments, REFERENCE=reference)["OUTPUT"]
    workflow = run("mapdeforestation", **pair, REFERENCE=reference, RULE_OUTPUT=TEMPORARY)
    thresholds = [json.loads(Path(path).read_text())["threshold"] for path in (rule, workflow["RULE_OUTPUT"])]
    assert thresholds[0] == pytest.approx(thresholds[1], rel=1e-3)
    maps = [
        read(workflow["OUTPUT"]) == 1,
        read(run("applyrule", VECTORS=vectors, SEGMENTS=segments, RULE=rule)["OUTPUT"]) == 1,
        read(run("monitordeforestation", IMAGES=[before, after], REFERENCE=reference)["OUTPUT"]) == 2019,
        read(run("mapdeforestation", **pair, RULE=rule)["OUTPUT"]) == 1,
    ]
    assert [np.array_equal(own, expected) for own in maps] == [True] * 4


def test_in_a_series_verdicts_serve_their_own_year_only(pair, reviewed, tmp_path):
    """The third image has the same plots again, moved to the ground between the first."""
    forest, after = (read(path) for path in pair.values())
    third = after + np.roll(after - forest, 15, axis=2)
    images = [*pair.values(), write_raster(tmp_path / "image_2020-08-01.tif", third, BANDS)]
    result = run("monitordeforestation", IMAGES=images, REFERENCE=reviewed(TRUE), MIN_AREA=1, REPORT=TEMPORARY)
    loss = read(result["OUTPUT"])
    assert np.array_equal(loss == 2019, CLEARED)
    assert np.array_equal(loss == 2020, np.roll(CHANGED, 15, axis=1))
    assert "verdicts on 2019 cannot test a rule for this year" in Path(result["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize("method", [1, 2])
def test_the_published_methods_learn_from_verdicts_as_from_a_map_of_them(pair, reviewed, tmp_path, method):
    labels = painted(np.where(np.arange(100) < 50, 1 + IS_CLEARED, 0)) - 1
    as_map = write_raster(tmp_path / "map.tif", np.where(labels < 0, 255, labels).astype(np.uint8), nodata=255)
    results = [
        run("mapdeforestation", **pair, REFERENCE=reference, METHOD=method, RULE_OUTPUT=TEMPORARY)
        for reference in (reviewed(only(range(50))), as_map)
    ]
    assert Path(results[0]["RULE_OUTPUT"]).read_text() == Path(results[1]["RULE_OUTPUT"]).read_text()
    assert "from 50 verdicts, and was not tested" in results[0]["log"]

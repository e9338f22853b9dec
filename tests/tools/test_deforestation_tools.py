import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from support.files import UTM, box, ellipsoid_hectares, rasterize, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.sample import BANDS, Sample
from support.scores import f1


def test_two_images_are_enough(sample):
    result = run("mapdeforestation", **sample.pair)
    assert f1(read(result["OUTPUT"]) == 1, sample.cleared(2018)) > 0.95
    assert not {"POLYGONS", "REPORT", "RULE_OUTPUT"} & result.keys()


def test_every_output_of_a_pair(sample):
    feedback = Feedback()
    outputs = dict.fromkeys(("POLYGONS", "REPORT", "RULE_OUTPUT"), TEMPORARY)
    result = run(
        "mapdeforestation", feedback, **sample.pair, PRODES=[sample.prodes], REFERENCE=sample.prodes, **outputs
    )

    raster, source = gdal.Open(result["OUTPUT"]), gdal.Open(str(sample.pair["BEFORE"]))
    band, change = raster.GetRasterBand(1), raster.ReadAsArray()
    assert (raster.GetGeoTransform(), band.DataType, band.GetNoDataValue()) == (
        source.GetGeoTransform(),
        gdal.GDT_Byte,
        255,
    )
    assert np.array_equal(change == 255, rasterize(sample.prodes, result["OUTPUT"], "year IS NULL OR year < 2018"))
    assert f1(change == 1, sample.cleared(2018)) > 0.98

    polygons = read_features(result["POLYGONS"])
    assert np.array_equal(rasterize(result["POLYGONS"], result["OUTPUT"]), change == 1)
    assert result["AREA_HA"] == pytest.approx(sum(row["area_ha"] for row in polygons))
    for row in polygons:
        assert row["geometry"].IsValid()
        assert row["area_ha"] == pytest.approx(ellipsoid_hectares(row["geometry"], UTM), rel=1e-5)
        assert (row["year"], row["area_ha"] >= 6.25, 0.5 <= row["confidence"] <= 1) == (2018, True, True)

    report = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert report.count("<img") >= 4
    assert all(
        text in report for text in ("<svg", "Accuracy against the reference", "Agreement with PRODES", "MIN_AREA=6.25")
    )
    assert "http" not in report.replace("base64,", " ").split("<img")[0]
    assert json.loads(Path(result["RULE_OUTPUT"]).read_text())["version"] == 2
    assert feedback.shares == sorted(feedback.shares)
    assert len(feedback.shares) > 20


def test_a_series_in_any_order(sample, tmp_path):
    images = [sample.images[year] for year in (2021, 2017, 2019, 2018, 2020)]
    result = run(
        "monitordeforestation",
        IMAGES=images,
        PRODES=[sample.prodes],
        POLYGONS=TEMPORARY,
        TABLE=tmp_path / "years.csv",
        REPORT=TEMPORARY,
    )
    loss, table, polygons = read(result["OUTPUT"]), read_features(result["TABLE"]), read_features(result["POLYGONS"])
    assert (loss.dtype, set(np.unique(loss))) == (np.uint16, {0, 2018, 2019, 2021, 65535})
    assert [row["year"] for row in table] == [2018, 2019, 2020, 2021]
    for row in table:
        assert row["area_ha"] == pytest.approx(
            sum(polygon["area_ha"] for polygon in polygons if polygon["year"] == row["year"])
        )
        assert row["area_ha"] == pytest.approx(0.09 * sample.cleared(row["year"]).sum(), rel=0.03)
    assert "kept about as it was, because too few" in result["log"]
    assert run("assessaccuracy", INPUT=result["OUTPUT"], REFERENCE=sample.prodes, YEAR=2019)["F1"] > 0.98
    assert run("topolygons", INPUT=result["OUTPUT"])["AREA_HA"] == pytest.approx(result["AREA_HA"])


def test_given_years_override_the_dates(sample):
    result = run("monitordeforestation", IMAGES=list(sample.pair.values()), YEARS="2003; 2005")
    assert set(np.unique(read(result["OUTPUT"]))) == {0, 2005}


def test_a_saved_rule_serves_another_scene_without_swir(sample, tmp_path):
    rule = run("mapdeforestation", **sample.pair, REFERENCE=sample.prodes, RULE_OUTPUT=TEMPORARY)["RULE_OUTPUT"]
    other = Sample(run("sampledata", SIZE=200, SEED=9, LOAD=False)["OUTPUT"])
    before, after = (
        write_raster(tmp_path / f"{year}.tif", other.reflectance(year)[:4], BANDS) for year in (2018, 2019)
    )
    result = run("mapdeforestation", BEFORE=before, AFTER=after, PRODES=[other.prodes], RULE=rule)
    assert f1(read(result["OUTPUT"]) == 1, other.cleared(2019)) > 0.95
    assert "without mean_swir1" in result["log"]


def test_a_reference_of_two_polygons_teaches_the_whole_image(sample, tmp_path):
    traced = [(wkt, {}) for wkt, _, year in sample.polygons() if year == 2018][:2]
    result = run(
        "mapdeforestation",
        **sample.pair,
        PRODES=[sample.prodes],
        REFERENCE=write_features(tmp_path / "traced.gpkg", traced),
    )
    assert "Learning the rule" in result["log"]
    assert f1(read(result["OUTPUT"]) == 1, sample.cleared(2018)) > 0.95


@pytest.mark.parametrize("method", [0, 1])
def test_a_rule_learnt_on_regrowth_finds_regrowth_and_not_clearing(sample, tmp_path, method):
    """Played backwards, the series grows back."""
    old = write_raster(
        tmp_path / "old.tif", rasterize(sample.prodes, sample.images[2017], "year IS NULL OR year < 2018")
    )
    backwards = {"BEFORE": sample.images[2018], "AFTER": sample.images[2017], "MASK": old, "METHOD": method}
    reference = write_raster(tmp_path / "regrown.tif", sample.cleared(2018))
    # The paper outlines objects on the later image alone, where regrowth is one with the forest.
    learnt = run(
        "mapdeforestation", **backwards, REFERENCE=reference, SIMILARITY=1 if method else 10, RULE_OUTPUT=TEMPORARY
    )
    assert f1(read(learnt["OUTPUT"]) == 1, sample.cleared(2018)) > (0.6 if method else 0.9)
    if method == 0:
        assert run("mapdeforestation", **backwards)["AREA_HA"] == 0
        assert run("mapdeforestation", **sample.pair, MASK=old, RULE=learnt["RULE_OUTPUT"])["AREA_HA"] == 0


def chained(sample, method, rule=None, year=2018, prodes=True):
    before, after = sample.images[year - 1], sample.images[year]
    mask = run("forestmask", INPUT=before, AFTER=after, PRODES=[sample.prodes] if prodes else [])["OUTPUT"]
    normalized = run("normalize", BEFORE=before, AFTER=after, MASK=mask, METHOD=min(method, 1))["OUTPUT"]
    segments = run(
        "growregions", INPUT=after, MASK=mask, EARLIER=None if method else normalized, FOLLOW_BOTH=not prodes
    )["OUTPUT"]
    earlier, later = (
        run("objectattributes", SEGMENTS=segments, INPUT=image, ATTRIBUTES=[0, 1])["OUTPUT"]
        for image in (normalized, after)
    )
    vectors = run("changevectors", BEFORE_TABLE=earlier, AFTER_TABLE=later, FIND_FOREST=not prodes)["OUTPUT"]
    objects = {"VECTORS": vectors, "SEGMENTS": segments}
    if rule:
        rule = run("adaptrule", VECTORS=vectors, RULE=rule)["OUTPUT"]
    else:
        rule = run("trainrule", **objects, REFERENCE=sample.prodes, YEAR=year, METHOD=method)["OUTPUT"]
    change = run("applyrule", **objects, RULE=rule, CONFIDENCE=TEMPORARY)
    return (
        change["OUTPUT"],
        run("topolygons", INPUT=change["OUTPUT"], CONFIDENCE=change["CONFIDENCE"], YEAR=year)["OUTPUT"],
        rule,
    )


@pytest.mark.parametrize(("method", "prodes"), [(0, True), (1, True), (2, True), (0, False)])
def test_chaining_the_stages_gives_the_workflows_map(sample, method, prodes):
    rule = None
    for year in (2018, 2019):
        guide = {"RULE": rule} if rule else {"REFERENCE": sample.prodes}
        images = {"BEFORE": sample.images[year - 1], "AFTER": sample.images[year]}
        workflow = run(
            "mapdeforestation",
            **images,
            PRODES=[sample.prodes] if prodes else [],
            METHOD=method,
            POLYGONS=TEMPORARY,
            **guide,
        )
        change, polygons, rule = chained(sample, method, rule, year, prodes)
        assert np.array_equal(read(change), read(workflow["OUTPUT"]))
        assert year > 2018 or workflow["AREA_HA"] > 0
        described = [
            [(row["year"], row["pixels"], row["confidence"]) for row in read_features(source)]
            for source in (polygons, workflow["POLYGONS"])
        ]
        assert described[0] == described[1]


def test_accuracy_of_a_known_overlap(tmp_path):
    change = np.zeros((20, 20), np.uint8)
    change[:10, :10] = 1
    reference = write_features(tmp_path / "reference.gpkg", [(box(0, 2, 10, 18), {})])
    result = run(
        "assessaccuracy", INPUT=write_raster(tmp_path / "map.tif", change), REFERENCE=reference, REPORT=TEMPORARY
    )
    assert [result[name] for name in ("TRUE_ALARMS", "FALSE_ALARMS", "F1")] == pytest.approx([0.5, 0.2, 160 / 260])
    assert [(row["ref_0"], row["ref_1"]) for row in read_features(result["OUTPUT"])] == [(220, 80), (20, 80)]


def test_the_sample_follows_its_seed(sample):
    same, other = (Sample(run("sampledata", SIZE=240, SEED=seed, LOAD=False)["OUTPUT"]) for seed in (1, 2))
    assert np.array_equal(read(same.images[2019]), read(sample.images[2019]))
    assert not np.array_equal(other.cleared(2019), sample.cleared(2019))


def test_a_doubt_reaches_the_log_the_report_and_a_model(sample, tmp_path):
    later = sample.reflectance(2018)
    later[4:, :, 130:] += 0.04
    after = write_raster(tmp_path / "mosaic_2018.tif", later.astype(np.float32), BANDS)
    feedback = Feedback()
    result = run("mapdeforestation", feedback, BEFORE=sample.images[2017], AFTER=after, REPORT=tmp_path / "report.html")
    assert result["DOUBTS"] == len(feedback.warnings) > 0
    assert "seam" in (tmp_path / "report.html").read_text(encoding="utf-8").partition("<h2>")[0]
    assert run("mapdeforestation", **sample.pair)["DOUBTS"] == 0

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from support.files import box, point, rasterize, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, run

from clareira.core.accuracy.stratified import Sample, draw_pixels, estimate, sample_sizes

# Olofsson et al. (2014), section 5.
COUNTS = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
PIXELS = np.array([200_000, 150_000, 3_200_000, 6_450_000])


def edit(source, change):
    dataset = ogr.Open(source, 1)
    layer = dataset.GetLayer(0)
    layer.StartTransaction()
    for feature in list(layer):
        change(feature)
        layer.SetFeature(feature)
    layer.CommitTransaction()


def test_olofssons_example():
    mapped, true = np.repeat(np.indices(COUNTS.shape).reshape(2, -1), COUNTS.ravel(), axis=1)
    found = estimate(Sample(mapped, mapped, true, PIXELS * 0.09, np.arange(len(true))), 4)
    assert np.round([found.areas.value[0], found.areas.margin[0]]) == pytest.approx([21_158, 6_158], abs=1)
    assert np.round(
        [found.users_accuracy.value[0], found.producers_accuracy.value[0], *found.overall_accuracy], 2
    ).tolist() == [0.88, 0.75, 0.95, 0.02]
    assert sample_sizes(PIXELS, np.array([0.7, 0.6, 0.9, 0.95]), 0.01, 0).sum() == pytest.approx(641, abs=3)


def test_olofssons_example_through_the_tool(tmp_path):
    codes = np.repeat(np.arange(1, 5, dtype=np.uint8), PIXELS).reshape(4000, 2500)
    frame, equal_area = (0, 30, 0, 0, 0, -30), "EPSG:6933"
    random, ends = np.random.default_rng(0), np.cumsum([0, *PIXELS])
    features = [
        (point(*divmod(random.integers(*ends[own : own + 2]), 2500), frame), {"reference": int(true) + 1})
        for (own, true), count in np.ndenumerate(COUNTS)
        for _ in range(count)
    ]
    inputs = {
        "INPUT": write_raster(tmp_path / "map.tif", codes, crs=equal_area, transform=frame),
        "SAMPLES": write_features(tmp_path / "s.gpkg", features, equal_area),
    }
    result = run("estimatearea", **inputs, REPORT=TEMPORARY)
    assert (result["AREA_HA"], result["MARGIN_HA"]) == pytest.approx((21_158, 6_158), abs=1)
    assert "21,157.8 ± 6,157.5" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_the_intervals_cover_the_truth_as_often_as_they_claim():
    random = np.random.default_rng(0)
    mapped = (np.indices((30, 600))[1] >= 480).astype(np.uint8)
    truth, covered = mapped ^ (random.random(mapped.shape) < 0.15), []
    for seed in range(200):
        stratum, rows, columns = draw_pixels(mapped, [0, 1], np.array([150, 80]), seed).T
        assert np.array_equal(mapped[rows, columns], stratum)
        sample = Sample(stratum, stratum, truth[rows, columns], np.bincount(mapped.ravel()), np.arange(230))
        areas = estimate(sample, 2).areas
        covered.append(abs(areas.value[1] - truth.sum()) <= areas.margin[1])
    assert 0.9 < np.mean(covered) < 0.99


@pytest.fixture(scope="module")
def series(sample):
    return run("monitordeforestation", IMAGES=list(sample.images.values()), PRODES=[sample.prodes], POLYGONS=TEMPORARY)


def test_from_a_drawn_sample_to_an_area(series):
    first, same, other = (run("drawsample", INPUT=series["OUTPUT"], SEED=seed)["OUTPUT"] for seed in (1, 1, 2))
    places = [[row["geometry"].ExportToWkt() for row in read_features(source)] for source in (first, same, other)]
    assert places[0] == places[1] != places[2]
    assert len(set(places[0])) == len(places[0])
    assert np.unique([row["map_class"] for row in read_features(first)], return_counts=True)[1][1:].tolist() == [
        50,
        50,
        50,
    ]
    assert run("drawsample", INPUT=series["OUTPUT"], SIZE=321)["SAMPLE_SIZE"] == 321
    layer = QgsVectorLayer(first)
    assert {"2020": "2020"} in layer.editorWidgetSetup(layer.fields().lookupField("reference")).config()["map"]
    del layer

    with pytest.raises(QgsProcessingException, match="fewer than two labelled"):
        run("estimatearea", INPUT=series["OUTPUT"], SAMPLES=first)
    edit(first, lambda row: row.SetField("reference", str(row["map_class"])))
    result = run("estimatearea", INPUT=series["OUTPUT"], SAMPLES=first, REPORT=TEMPORARY)
    assert (result["AREA_HA"], result["OVERALL_ACCURACY"]) == pytest.approx((series["AREA_HA"], 1))
    assert "± 0" not in result["log"] + Path(result["REPORT"]).read_text(encoding="utf-8")
    assert {row[name] for row in read_features(result["OUTPUT"]) for name in ("margin_ha", "user_ci")} == {None}
    # No error met is no certainty: by the rule of three, 3 / n of the standing forest may be missed clearing.
    standing = next(row for row in read_features(result["OUTPUT"]) if row["code"] == 0)
    stated = float(re.search(r"may be up to ([\d,]+) ha", result["log"])[1].replace(",", ""))
    assert stated == pytest.approx(3 * standing["mapped_ha"] / standing["samples"], rel=0.03)
    assert result["MARGIN_HA"] == pytest.approx(stated, abs=1)
    assert "All change: " in result["log"]
    edit(first, lambda row: row.SetField("map_class", 0))
    with pytest.raises(QgsProcessingException, match="another map"):
        run("estimatearea", INPUT=series["OUTPUT"], SAMPLES=first)


def test_zones_may_overlap_and_come_in_parts(series, tmp_path):
    zones = [
        (box(0, 0, 240, 100), {"NOME": "Oeste"}),
        (box(-50, -50, 300, 300), {"NOME": "Tudo"}),
        (box(0, 100, 120, 150), {"NOME": "Oeste"}),
        (box(900, 0, 950, 9), {"NOME": "Longe"}),
    ]
    result = run("summarizezones", INPUT=series["OUTPUT"], ZONES=write_features(tmp_path / "z.gpkg", zones))
    loss, found = (
        read(series["OUTPUT"]),
        {(row["zone"], row["year"]): row["area_ha"] for row in read_features(result["OUTPUT"])},
    )
    pixels = {"Oeste": np.append(loss[:, :100], loss[:120, 100:150]), "Tudo": loss}
    assert [found.pop(("Longe", year)) for year in range(2018, 2022)] == [None] * 4
    assert found == pytest.approx(
        {(zone, year): 0.09 * np.sum(values == year) for zone, values in pixels.items() for year in range(2018, 2022)},
        rel=1e-3,
    )
    assert result["AREA_HA"] == pytest.approx(series["AREA_HA"])


def test_a_reviewed_layer_serves_as_mask_and_reference(sample, tmp_path):
    first = run("mapdeforestation", **sample.pair, PRODES=[sample.prodes], POLYGONS=tmp_path / "reviewed.gpkg")
    layer = QgsVectorLayer(first["POLYGONS"])
    assert layer.editorWidgetSetup(layer.fields().lookupField("review")).config()["map"] == [
        {"Accept": "accept"},
        {"Reject": "reject"},
        {"Can't tell": "unsure"},
    ]
    assert layer.attributeTableConfig().sortExpression() == '"confidence"'
    del layer
    edit(first["POLYGONS"], lambda row: row.SetField("review", "reject" if row.GetFID() == 1 else "accept"))
    rejected = rasterize(first["POLYGONS"], first["OUTPUT"], "review = 'reject'")

    assert np.array_equal(
        read(run("forestmask", INPUT=sample.images[2018], MASK=first["POLYGONS"])["OUTPUT"]),
        (read(first["OUTPUT"]) == 1) & ~rejected,
    )
    assert (
        read_features(run("assessaccuracy", INPUT=first["OUTPUT"], REFERENCE=first["POLYGONS"])["OUTPUT"])[1]["ref_0"]
        == rejected.sum()
    )
    assert (
        "Learning the rule"
        in run("mapdeforestation", **sample.pair, PRODES=[sample.prodes], REFERENCE=first["POLYGONS"])["log"]
    )
    zones = write_features(tmp_path / "z.gpkg", [(box(0, 0, 240, 240), {})])
    left = run("summarizezones", INPUT=first["OUTPUT"], ZONES=zones, REVIEWED=first["POLYGONS"])["AREA_HA"]
    assert left == pytest.approx(first["AREA_HA"] - 0.09 * rejected.sum(), rel=1e-3)


@pytest.mark.parametrize("nodata", [None, 0, 65535])
def test_a_map_of_years_has_the_same_strata_whatever_its_nodata_tag(tmp_path, nodata):
    years = np.repeat(np.array([0, 0, 2018, 65535], np.uint16), 2500).reshape(100, 100)
    path = write_raster(tmp_path / "years.tif", years, nodata=nodata)
    points = run("drawsample", INPUT=path, OUTPUT=tmp_path / "points.gpkg")["OUTPUT"]
    assert {row["map_class"] for row in read_features(points)} == {0, 2018}
    edit(points, lambda row: row.SetField("reference", str(row["map_class"])))
    assert run("estimatearea", INPUT=path, SAMPLES=points)["AREA_HA"] == pytest.approx(225, rel=1e-3)


def estimate_from_table(folder, text):
    (folder / "points.csv").write_text(text, encoding="utf-8")
    change = write_raster(folder / "map.tif", np.eye(9, dtype=np.uint8))
    return run("estimatearea", INPUT=change, SAMPLES=folder / "points.csv")


@pytest.mark.parametrize("word", ["unsure", "Can't tell", "não sei", "?"])
def test_points_that_cannot_be_told_are_counted_and_bounded(tmp_path, word):
    change = write_raster(tmp_path / "map.tif", np.indices((10, 100))[1] < 10)
    labels = {0: ["1"] * 6 + ["0"] * 2 + [word] * 2, 50: ["0"] * 8 + ["1", word]}
    points = [(point(row, at), {"reference": label}) for at, own in labels.items() for row, label in enumerate(own)]
    result = run("estimatearea", INPUT=change, SAMPLES=write_features(tmp_path / "s.gpkg", points), REPORT=TEMPORARY)
    row = read_features(result["OUTPUT"])[1]
    # The strata have 9 and 81 ha.
    assert (result["UNSURE"], row["unsure"], row["samples"]) == (3, 2, 8)
    assert (row["area_ha"], row["low_ha"], row["high_ha"]) == pytest.approx((6.75 + 9, 5.4 + 8.1, 7.2 + 16.2), rel=1e-3)
    for text in (result["log"], Path(result["REPORT"]).read_text(encoding="utf-8")):
        assert "its area is 13.5 ha; if all are, 23.4 ha" in text


def test_an_unknown_label_is_traced_to_its_field(tmp_path):
    with pytest.raises(QgsProcessingException, match='"referência" of "points" holds "11", which is no class of "map"'):
        estimate_from_table(tmp_path, f"WKT,map_class,Referência\n{point(0, 0)},1,11\n")


def test_a_table_that_misses_the_map_is_asked_for_a_crs_column(tmp_path):
    with pytest.raises(QgsProcessingException, match='add a column "crs"'):
        estimate_from_table(tmp_path, "x,y,reference\n7000000,1000,1\n7000090,1090,0\n")

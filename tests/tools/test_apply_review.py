"""`applyreview`, against maps that are edited here with plain numpy."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsRasterLayer
from support import series
from support.files import box, rasterize, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run

PIXEL_HA = 0.09


def redraw(path, pixels, wkt):
    dataset = ogr.Open(path, 1)
    feature = next(feature for feature in dataset.GetLayer(0) if feature["pixels"] == pixels)
    feature.SetGeometry(ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkt(wkt)))
    dataset.GetLayer(0).SetFeature(feature)


def draw(path, wkt, **values):
    dataset = ogr.Open(path, 1)
    feature = ogr.Feature(dataset.GetLayer(0).GetLayerDefn())
    feature.SetGeometry(ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkt(wkt)))
    for name, value in values.items():
        feature[name] = value
    dataset.GetLayer(0).CreateFeature(feature)


def update(path, change):
    ogr.Open(path, 1).ExecuteSQL(change)


def applied(map_path, polygons):
    feedback = Feedback()
    result = run("applyreview", feedback, INPUT=map_path, REVIEWED=polygons, TABLE=TEMPORARY, REPORT=TEMPORARY)
    return result, " ".join(feedback.warnings)


@pytest.fixture
def years(tmp_path):
    """Patches of 100, 110, 120, 130 and 140 pixels, and a strip that was not analysed."""
    values = np.zeros((60, 60), np.uint16)
    for number, year in enumerate((2019, 2019, 2020, 2020, 2020)):
        values[12 * number : 12 * number + 10, : 10 + number] = year
    values[:, 55:] = 65535
    path = write_raster(tmp_path / "years.tif", values, nodata=65535)
    return values, path, run("topolygons", INPUT=path, OUTPUT=tmp_path / "p.gpkg")["OUTPUT"]


def test_every_kind_of_edit_counts_and_the_zones_agree(years, tmp_path):
    expected, path, polygons = years
    update(polygons, "UPDATE p SET review = 'reject' WHERE pixels = 100")
    update(polygons, "DELETE FROM p WHERE pixels = 110")
    update(polygons, "UPDATE p SET year = 2021, review = 'accept' WHERE pixels = 120")
    update(polygons, "UPDATE p SET review = 'não sei' WHERE pixels = 140")
    redraw(polygons, 130, box(36, 3, 46, 20))
    draw(polygons, box(0, 30, 5, 40), year=2019)
    expected[:22, :11], expected[24:34, :12], expected[36:46, :3] = 0, 2021, 0
    expected[36:46, 3:20], expected[:5, 30:40] = 2020, 2019

    result, warnings = applied(path, polygons)
    assert (np.array_equal(read(result["OUTPUT"]), expected), warnings) == (True, "")
    assert gdal.Open(result["OUTPUT"]).GetRasterBand(1).GetNoDataValue() == 65535
    table = {
        row["year"]: {name[:-3]: round(area / PIXEL_HA) for name, area in row.items() if name.endswith("_ha") and area}
        for row in read_features(result["TABLE"])
    }
    assert table == {
        2019: {"mapped": 210, "reject": 100, "deleted": 110, "added": 50, "area": 50},
        2020: {"mapped": 390, "trimmed": 30, "to_year": 120, "grown": 70, "area": 310, "pending": 100, "unsure": 140},
        2021: {"of_year": 120, "area": 120},
    }
    zones = write_features(
        tmp_path / "z.gpkg", [(box(0, 0, 60, 15), {"name": "a"}), (box(0, 15, 60, 60), {"name": "b"})]
    )
    direct = run("summarizezones", INPUT=path, ZONES=zones, REVIEWED=polygons)
    assert read_features(direct["OUTPUT"]) == read_features(
        run("summarizezones", INPUT=result["OUTPUT"], ZONES=zones)["OUTPUT"]
    )
    assert direct["AREA_HA"] == pytest.approx(result["AREA_HA"])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("suffix", ["gpkg", "kml"])
def test_polygons_that_nobody_touched_give_the_map_back(tmp_path, seed, suffix):
    values = np.random.default_rng(seed).choice(np.array([0, 0, 2018, 2019, 65535], np.uint16), (15, 15)).repeat(2, 0)
    path = write_raster(tmp_path / "m.tif", values, nodata=65535)
    result, warnings = applied(path, run("topolygons", INPUT=path, OUTPUT=tmp_path / f"p.{suffix}")["OUTPUT"])
    assert (np.array_equal(read(result["OUTPUT"]), values), warnings) == (True, "")
    assert result["UNCHECKED_HA"] == pytest.approx(result["AREA_HA"])


def test_where_polygons_overlap(years):
    expected, path, polygons = years
    update(polygons, "UPDATE p SET review = 'reject' WHERE pixels = 100")
    draw(polygons, box(0, 0, 5, 5), year=2019)
    draw(polygons, box(12, 5, 22, 20), year=2020)
    draw(polygons, box(48, 0, 53, 30), review="reject")
    expected[:10, :10], expected[:5, :5], expected[12:22, 11:20], expected[48:53, :30] = 0, 2019, 2020, 0
    assert np.array_equal(read(applied(path, polygons)[0]["OUTPUT"]), expected)


def test_what_cannot_be_followed_is_said(years):
    expected, path, polygons = years
    draw(polygons, box(0, 30, 10, 40))
    draw(polygons, box(20, 50, 30, 60), year=2020)
    result, warnings = applied(path, polygons)
    expected[20:30, 50:] = 2020
    assert np.array_equal(read(result["OUTPUT"]), expected)
    assert '9.01 ha that were drawn in "p" have no year' in warnings
    assert '4.50 ha that were drawn in "p" lie on ground that the map did not analyse' in warnings
    update(polygons, "UPDATE p SET year = 19 WHERE pixels = 100")
    with pytest.raises(QgsProcessingException, match='"19" in the field "year" of "p" is not a year'):
        applied(path, polygons)


def test_polygons_of_another_place_delete_nothing(years, tmp_path):
    expected, path, polygons = years
    gdal.VectorTranslate(str(tmp_path / "far.gpkg"), polygons, dstSRS="EPSG:32622", reproject=False)
    result, warnings = applied(path, tmp_path / "far.gpkg")
    assert np.array_equal(read(result["OUTPUT"]), expected)
    assert warnings.startswith('No polygon of "far" lies on "years"')


@pytest.mark.parametrize(("kept", "is_said"), [("pixels > 100", True), ("pixels = 100", False)])
def test_a_deletion_that_cannot_be_followed_without_the_fields_is_said(years, tmp_path, kept, is_said):
    expected, path, polygons = years
    bare = f"SELECT geom, review, year FROM p WHERE {kept}"  # With a filter, GDAL 3.12 ignores `selectFields`.
    gdal.VectorTranslate(str(tmp_path / "bare.gpkg"), polygons, SQLStatement=bare, layerName="p")
    result, warnings = applied(path, tmp_path / "bare.gpkg")
    assert np.array_equal(read(result["OUTPUT"]), expected)
    assert ('9.01 ha of change have no polygon in "bare"' in warnings) == is_said == bool(warnings)


def test_a_corrected_change_map_is_the_next_mask_and_reference(sample, tmp_path):
    first = run("mapdeforestation", **sample.pair, PRODES=[sample.prodes], POLYGONS=tmp_path / "p.gpkg")
    polygons, expected = first["POLYGONS"], read(first["OUTPUT"])
    for fid, edit, value in ((1, "review = 'reject'", 0), (2, "year = 2017", 255), (3, "year = 2019", 0)):
        update(polygons, f"UPDATE p SET {edit} WHERE fid = {fid}")
        expected[rasterize(polygons, first["OUTPUT"], f"fid = {fid}")] = value
    corrected = applied(first["OUTPUT"], polygons)[0]["OUTPUT"]
    assert (read(corrected).dtype, np.array_equal(read(corrected), expected)) == (np.uint8, True)

    masked = read(run("mapdeforestation", **sample.pair, MASK=corrected)["OUTPUT"])
    assert np.array_equal(masked == 255, expected == 1)
    learnt = run("mapdeforestation", **sample.pair, PRODES=[sample.prodes], REFERENCE=corrected)
    assert f"from {(expected == 1).sum():,} changed pixels" in learnt["log"]


def test_moving_every_polygon_is_told_from_tracing_with_another_year(sample, tmp_path):
    mapped = run("mapdeforestation", **sample.pair, POLYGONS=tmp_path / "p.gpkg")
    update(mapped["POLYGONS"], "UPDATE p SET year = 2019")
    assert applied(mapped["OUTPUT"], mapped["POLYGONS"])[0]["AREA_HA"] == 0

    traced = run("topolygons", INPUT=mapped["OUTPUT"], YEAR=2019, OUTPUT=tmp_path / "t.gpkg")["OUTPUT"]
    gdal.VectorTranslate(str(tmp_path / "copy.shp"), traced)
    for polygons, is_guessed in ((traced, False), (tmp_path / "copy.shp", True)):
        result, warnings = applied(mapped["OUTPUT"], polygons)
        assert result["AREA_HA"] == pytest.approx(mapped["AREA_HA"])
        assert ("taken to be of that year, and not of 2018" in warnings) == is_guessed


def test_zones_follow_a_pair_that_the_review_parts_into_years(sample, tmp_path):
    pair = {"BEFORE": sample.images[2017], "AFTER": sample.images[2019]}
    mapped = run("mapdeforestation", **pair, POLYGONS=tmp_path / "p.gpkg")
    update(mapped["POLYGONS"], "UPDATE p SET year = 2018 WHERE fid = 1")
    zone = write_features(tmp_path / "z.gpkg", [(box(0, 0, 240, 240), {"name": "all"})])
    zones = run("summarizezones", INPUT=mapped["OUTPUT"], REVIEWED=mapped["POLYGONS"], ZONES=zone, REPORT=TEMPORARY)
    by_zone, by_review = (
        {row["year"]: row["area_ha"] for row in read_features(table)}
        for table in (zones["OUTPUT"], applied(mapped["OUTPUT"], mapped["POLYGONS"])[0]["TABLE"])
    )
    moved = read_features(mapped["POLYGONS"])[0]["area_ha"]
    assert by_zone == pytest.approx({2018: moved, 2019: mapped["AREA_HA"] - moved}) == by_review


def test_alerts_keep_their_days_unless_they_are_moved(tmp_path):
    images = series.write_series(tmp_path / "images")
    alerts = run("monitoralerts", IMAGES=images, START=series.START, POLYGONS=tmp_path / "p.gpkg", LOSS_YEAR=TEMPORARY)
    polygons, days = alerts["POLYGONS"], read(alerts["OUTPUT"])
    for name in ("OUTPUT", "LOSS_YEAR"):
        result, warnings = applied(alerts[name], polygons)
        assert (np.array_equal(read(result["OUTPUT"]), read(alerts[name])), warnings) == (True, "")

    year = read_features(polygons)[1]["year"]
    update(polygons, "UPDATE p SET review = 'reject' WHERE alert_id = 1")
    update(polygons, "UPDATE p SET year = year - 1 WHERE alert_id = 2")
    days[rasterize(polygons, alerts["OUTPUT"], "alert_id = 1")] = 0
    days[rasterize(polygons, alerts["OUTPUT"], "alert_id = 2")] = -1
    result, _ = applied(alerts["OUTPUT"], polygons)
    assert (np.array_equal(read(result["OUTPUT"]), days), "dated outside" in result["log"]) == (True, True)
    assert run("assessaccuracy", INPUT=alerts["OUTPUT"], REFERENCE=alerts["OUTPUT"], YEAR=year)["F1"] == 1
    assert "After the review the map has" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_a_provisional_alert_counts_once_it_is_accepted(tmp_path):
    path = write_raster(tmp_path / "m.tif", np.pad(np.full((2, 2), 20210801, np.int32), (28, 0)), ["first_seen"], -1)
    common = {"status": "provisional", "first_seen": "2021-09-03", "year": 2022, "pixels": 25, "area_ha": 2.25}
    rows = [
        (box(10 * n, 0, 10 * n + 5, 5), {**common, "review": word}) for n, word in enumerate(("accept", "unsure", ""))
    ]
    rows.append((box(28, 28, 30, 30), {**common, "status": "confirmed", "year": 2021}))
    output = applied(path, write_features(tmp_path / "p.gpkg", rows))[0]["OUTPUT"]
    days, layer = read(output), QgsRasterLayer(output)
    assert (np.count_nonzero(days), days[0, 0], days[29, 29]) == (29, 20210903, 20210731)
    assert [entry.label for entry in layer.renderer().classes()][1:-1] == ["2021-07-31", "2021-09-03"]


def test_change_that_is_dated_outside_a_series_leaves_it(sample, tmp_path):
    mapped = run("monitordeforestation", IMAGES=list(sample.images.values()), POLYGONS=tmp_path / "p.gpkg")
    expected = read(mapped["OUTPUT"])
    for fid, year, value in ((1, 2017, 65535), (2, 2022, 0), (3, 2020, 2020)):
        update(mapped["POLYGONS"], f"UPDATE p SET year = {year} WHERE fid = {fid}")
        expected[rasterize(mapped["POLYGONS"], mapped["OUTPUT"], f"fid = {fid}")] = value
    result, _ = applied(mapped["OUTPUT"], mapped["POLYGONS"])
    assert np.array_equal(read(result["OUTPUT"]), expected)
    assert [row["year"] for row in read_features(result["TABLE"])] == [2018, 2019, 2020, 2021]

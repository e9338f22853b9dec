"""What holds of a watch's layers after every update, in whatever order its images and verdicts come.

`docs/watches.md` states these rules. The images are SIMULATED.
"""

from datetime import date, timedelta

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage
from support.files import rasterize, read, read_features, write_raster

import clareira

SHAPE, START, MIN_AREA = (64, 64), "2021-01-01", 1.0


def write_images(folder, random):
    """Optical and radar, often of one day, with ragged clearings that spread and clouds that pass for them."""
    field = ndimage.gaussian_filter(random.normal(0, 1, SHAPE), 4) + random.normal(0, 0.006, SHAPE)
    cleared_at = 12 + 70 * np.argsort(np.argsort(field.ravel())).reshape(SHAPE) / field.size
    images = []
    for number in range(36):
        day, is_cleared = date(2020, 7, 5) + timedelta(15 * number), cleared_at <= number
        weather = ndimage.gaussian_filter(random.normal(0, 1, SHAPE), 3)
        ndvi = 0.85 + random.normal(0, 0.03, SHAPE) - 0.2 * is_cleared - 0.3 * (weather > 0.19)
        ndvi[weather < -0.1] = np.nan
        images.append(write_raster(folder / f"ndvi_{day}.tif", np.float32(ndvi), ["ndvi"], np.nan))
        power = 10 ** (-1.3 - 0.2 * is_cleared) * random.gamma(20, 1 / 20, SHAPE)
        images.append(write_raster(folder / f"s1_{day + timedelta(number % 2 * 6)}.tif", np.float32(power), ["VH"]))
    return images


def counts(row):
    return row["status"] != "dropped" and row["review"] != "reject"


def check_alert(row):
    assert row["last_forest"] < row["first_seen"]
    assert row["area_ha"] >= MIN_AREA and row["area_ha"] == pytest.approx(row["geometry"].GetArea() / 1e4, rel=0.01)
    assert row["pending_ha"] == (row["area_ha"] if row["status"] != "dropped" and not row["review"] else 0)
    if row["status"] != "dropped":
        assert (row["status"] == "confirmed") == bool(row["confirmed"])
    assert row["first_seen"] <= (row["confirmed"] or "9") and (row["confirmed"] or row["kind"] == "too_early")
    assert bool(row["cleared_on"]) == (row["kind"] == "clearing") and row["first_seen"] <= (row["cleared_on"] or "9")
    assert row["year"] == int(row["first_seen"][:4]) + (row["first_seen"][5:] >= "08") and 0 < row["confidence"] < 1


def check_cases(cases, alerts):
    counted = list(filter(counts, cases))
    assert sorted(row["priority"] for row in counted) == list(range(1, len(counted) + 1))
    assert len({row["case_id"] for row in cases}) == len(cases)
    assert {row["case_id"] for row in counted} == {row["case_id"] for row in alerts if counts(row)}
    for case in counted:
        own = [row for row in alerts if row["case_id"] == case["case_id"] and counts(row)]
        assert case["area_ha"] == pytest.approx(sum(row["area_ha"] for row in own))
        assert case["last_forest"] < case["first_seen"] == min(row["first_seen"] for row in own) <= case["last_growth"]
        assert (case["status"] == "confirmed") == any(row["confirmed"] for row in own)
        assert 0 <= case["new_ha"] <= case["area_ha"] + 1e-6
        assert case["news"] != "same" or case["new_ha"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_the_layers_agree_with_themselves_and_with_last_weeks(tmp_path, seed):
    random = np.random.default_rng(seed)
    images = write_images(tmp_path, random)
    # Most come within weeks, and a few after most of a year.
    arrival = np.arange(24, len(images)) + random.exponential(5, 48) + 36 * (random.random(48) < 0.03)
    updates = [images[:24], *np.array_split(np.array(images[24:])[np.argsort(arrival)], 14)]
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("polygons", "cases")}
    last, judged = {}, []
    for given in updates:
        area = clareira.monitor_alerts(list(given), tmp_path / "map.tif", start=START, watch=tmp_path / "w", **outputs)
        alerts, dates = read_features(outputs["polygons"]), read(tmp_path / "map.tif")
        by_id, confirmed = (
            {row["alert_id"]: row for row in alerts},
            "status = 'confirmed' AND (review IS NULL OR review <> 'reject')",
        )
        for row in alerts:
            check_alert(row)
        check_cases(read_features(outputs["cases"]), alerts)
        assert area == pytest.approx(sum(row["area_ha"] for row in alerts if row["confirmed"] and counts(row)))
        assert np.array_equal(rasterize(outputs["polygons"], tmp_path / "map.tif", confirmed) > 0, dates > 0)
        for number, old in last.items():
            if number in by_id:
                assert by_id[number]["geometry"].Intersects(old["geometry"])
            elif old["confirmed"]:  # Too little of it is left for an alert, and the one beside it has that.
                rest = [row["geometry"].Intersection(old["geometry"]).GetArea() for row in alerts if counts(row)]
                assert 2 * sum(rest) >= old["geometry"].GetArea()
        for verdict, old in judged:
            if verdict == "reject":
                assert by_id[old["alert_id"]]["review"] == verdict
            else:
                # An alert of about the minimum area that a late image trims must join the one beside it.
                asked = [row["geometry"] for row in alerts if row["pending_ha"]]
                assert all(shape.Intersection(old["geometry"]).GetArea() < 1.5e4 * MIN_AREA for shape in asked)
        last, layer = by_id, gdal.OpenEx(str(outputs["polygons"]), gdal.OF_UPDATE)
        for row in alerts:
            if row["status"] == "confirmed" and not row["review"] and random.random() < 0.4:
                verdict = random.choice(["accept", "accept", "reject", "unsure"])
                judged.append((verdict, row))
                layer.ExecuteSQL(f"UPDATE polygons SET review = '{verdict}' WHERE alert_id = {row['alert_id']}")
        del layer
    assert len(judged) > 5 and 0.1 < np.mean(dates > 0) < 0.5

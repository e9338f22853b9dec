"""Every zone gets a row: with its hectares if it was seen, and otherwise with a blank and a reason."""

import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from support import series
from support.files import box, point, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run

from clareira.algorithms.geodata.vector.repairs import enclosed_area

DEGREES = (-64.0, 0.0003, 0, -9.0, 0, -0.0003)
RING = box(0, 0, 20, 20, DEGREES)[9:-1]
CORNERS = RING[1:-1].split(", ")


@pytest.fixture
def change(tmp_path):
    values = np.zeros((50, 40), bool)
    values[5:15, 5:15] = True
    return write_raster(tmp_path / "map.tif", values, crs="EPSG:4326", transform=DEGREES)


def by_zone(path, zones, **more):
    feedback = Feedback()
    result = run("summarizezones", feedback, INPUT=path, ZONES=zones, REPORT=TEMPORARY, **more)
    return read_features(result["OUTPUT"]), " ".join(feedback.warnings), Path(result["REPORT"]).read_text("utf-8")


def geojson(path, shapes):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": wkt and json.loads(ogr.CreateGeometryFromWkt(wkt).ExportToJson()),
        }
        for name, wkt in shapes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


DRAWINGS = {
    "a closed line": f"LINESTRING {RING}",
    "a walk that nearly closes": f"LINESTRING ({', '.join(CORNERS[:4])}, -64.0 -9.0005)",
    "a walk in two legs": f"MULTILINESTRING (({', '.join(CORNERS[:3])}), ({', '.join(CORNERS[2:])}))",
    "its ring twice": f"POLYGON ({RING}, {RING})",
    "twice round in one ring": f"POLYGON (({', '.join(CORNERS + CORNERS[1:])}))",
    "its polygon twice": f"MULTIPOLYGON (({RING}), ({RING}))",
    "a pin with its polygon": f"GEOMETRYCOLLECTION (POINT (-64 -9), POLYGON ({RING}))",
}


def test_each_drawing_has_the_hectares_of_the_plain_polygon(change, tmp_path):
    rows, warnings, _ = by_zone(change, geojson(tmp_path / "z.geojson", {"plain": f"POLYGON ({RING})", **DRAWINGS}))
    assert {row["zone"]: (row["area_ha"], row["seen_share"]) for row in rows} == dict.fromkeys(
        ["plain", *DRAWINGS], (rows[0]["area_ha"], 1)
    )
    assert (rows[0]["area_ha"] > 10, warnings) == (True, "")


@pytest.mark.parametrize(
    ("wkt", "area"),
    [
        ("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", 2),
        ("POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0), (0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 2 2, 1 2, 1 1))", 15),
        ("POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0), (5 5, 6 5, 6 6, 5 6, 5 5))", 5),
        ("MULTILINESTRING ((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 2 2, 1 2, 1 1))", 15),
        ("LINESTRING (0 0, 4 0, 4 4, 0 4)", None),
        ("POLYGON ((0 0, 1 1, 2 2, 0 0))", None),
    ],
)
def test_the_area_of_a_faulty_drawing(wkt, area):
    found = enclosed_area(ogr.CreateGeometryFromWkt(wkt))
    assert (found and found.GetArea()) == area


def test_a_zone_without_a_figure_has_a_row_and_a_reason(change, tmp_path):
    odd = {
        "point": (point(3, 3, DEGREES), "no area"),
        "road": ("LINESTRING (-64 -9, -63.999 -9.001)", "no area"),
        "blank": (None, "no shape"),
        "sliver": (box(3.6, 3.6, 4.3, 4.3, DEGREES), "too small"),
        "swapped": ("POLYGON ((-9 -64, -9.001 -64, -9.001 -63.999, -9 -64))", "swapped"),
        "far": (box(0, 900, 10, 910, DEGREES), "outside the map"),
        "next door": (box(0, 40, 10, 50, DEGREES), "outside the map"),
    }
    shapes = {"half": box(30, 30, 40, 50, DEGREES), **{name: wkt for name, (wkt, _) in odd.items()}}
    (half, *rows), warnings, _ = by_zone(change, geojson(tmp_path / "z.geojson", shapes))
    assert (half["area_ha"], half["seen_share"]) == (0, 0.5)
    assert [(row["zone"], row["area_ha"], odd[row["zone"]][1] in row["reason"]) for row in rows] == [
        (name, None, True) for name in odd
    ]
    assert [name for name in odd if name not in warnings] == ["far", "next door"], "A state's zones may pass a scene."


def test_a_zone_far_larger_than_the_map_is_hardly_seen(tmp_path):
    path, ring = (
        write_raster(tmp_path / "map.tif", np.ones((50, 40), bool)),
        "(-70 -20, -50 -20, -50 0, -70 0, -70 -20)",
    )
    rows, warnings, _ = by_zone(
        path, geojson(tmp_path / "z.geojson", {"a": f"POLYGON ({ring})", "b": f"LINESTRING {ring}"})
    )
    assert [(row["area_ha"], row["seen_share"]) for row in rows] == [(pytest.approx(180, rel=0.01), 0)] * 2
    assert "lies outside the map" in warnings


def test_the_folders_of_a_kml_file_are_one_layer(change, tmp_path):
    coordinates = " ".join(corner.replace(" ", ",") for corner in CORNERS)
    plot = (
        "<Placemark><name>{}</name><LineString><coordinates>" + coordinates + "</coordinates></LineString></Placemark>"
    )
    folders = f"<Folder><name>N</name>{plot.format('a')}<Folder><name>S</name>{plot.format('b')}</Folder></Folder>"
    path = tmp_path / "doc.kml"
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}{plot.format("c")}</Document></kml>'
    )
    assert sorted((row["zone"], row["area_ha"] > 10) for row in by_zone(change, path)[0]) == [
        (name, True) for name in "abc"
    ]


def test_a_farm_under_cloud_is_told_from_one_that_was_masked(sample, tmp_path):
    before, after = sample.pair.values()
    cloudy = gdal.Translate(str(tmp_path / "a_2018.tif"), str(after), noData=0)
    cloudy.WriteArray(np.zeros((cloudy.RasterCount, 40, 60), np.uint16))
    grid = {"crs": cloudy.GetProjection(), "transform": cloudy.GetGeoTransform()}
    del cloudy
    mask = write_raster(tmp_path / "mask.tif", np.indices((240, 240))[0] >= 200, **grid)
    mapped = run("mapdeforestation", BEFORE=before, AFTER=tmp_path / "a_2018.tif", MASK=mask)["OUTPUT"]
    boxes = {"cloud": (0, 0, 40, 40), "half": (0, 40, 40, 80), "masked": (210, 0, 230, 40), "edge": (180, 0, 230, 40)}
    features = [(box(*own, grid["transform"]), {"name": name}) for name, own in boxes.items()]
    rows, warnings, _ = by_zone(mapped, write_features(tmp_path / "z.gpkg", features, grid["crs"]))
    assert [(row["seen_share"], row["area_ha"] is None) for row in rows] == [
        (0, True),
        (0.5, False),
        (None, True),
        (1, False),
    ]
    assert ("cloud, half. Much of it was not seen" in warnings, "masked" in warnings) == (True, False)
    _, _, report = by_zone(mapped, write_features(tmp_path / "one.gpkg", features[:1], grid["crs"]))
    assert ("No zone could be measured" in report, "No change lies" in report) == (True, False)


def test_a_farm_that_a_watch_has_not_seen_lately_has_no_figure_for_that_year(tmp_path):
    for number, day in enumerate(series.DAYS):
        values = series.ndvi(number)
        values[45:, :30] = np.nan if number > 12 else values[45:, :30]
        write_raster(tmp_path / f"ndvi_{day}.tif", values, ["ndvi"], np.nan)
    mapped = run("monitoralerts", FOLDER=tmp_path, START=series.START)["OUTPUT"]
    assert not read(mapped)[45:, :30].any()
    zones = write_features(
        tmp_path / "z.gpkg", [(box(46, 0, 60, 28), {"name": "a"}), (box(20, 0, 40, 28), {"name": "b"})]
    )
    rows = [(row["zone"], row["year"], row["area_ha"]) for row in by_zone(mapped, zones)[0]]
    assert rows == [("a", 2021, None), ("a", 2022, None), ("b", 2021, 0), ("b", 2022, 0)]

"""Sample points in CSV files and spreadsheets."""

import csv

import numpy as np
import pytest
from osgeo import ogr, osr
from qgis.core import QgsProcessingException, QgsVectorLayer
from support.files import UTM, point, reference_system, write_features, write_raster
from support.headless import Feedback, run

# Row, column, class on the map, true class.
POINTS = [(4 * n, (5 + 3 * n) % 10, 1, int(n > 1)) for n in range(10)]
POINTS += [(4 * n, 10 + 11 * n % 30, 0, int(n == 0)) for n in range(10)]
TRUE_HA = 0.09 * (400 * 0.8 + 1200 * 0.1)


@pytest.fixture
def change(tmp_path):
    return write_raster(tmp_path / "map.tif", np.indices((40, 40))[1] < 10)


def rows(crs=UTM):
    for row, column, mapped, true in POINTS:
        shape = ogr.CreateGeometryFromWkt(point(row, column))
        shape.Transform(osr.CoordinateTransformation(reference_system(UTM), reference_system(crs)))
        yield shape.GetX(), shape.GetY(), mapped, true


def table(path, header, line, crs=UTM, encoding="utf-8", mark="."):
    body = "".join(line.format(*row).replace(".", mark) + "\n" for row in rows(crs))
    path.write_bytes(f"{header}\n{body}".encode(encoding))
    return path


def estimated(change, samples):
    feedback = Feedback()
    return run("estimatearea", feedback, INPUT=change, SAMPLES=samples)["AREA_HA"], " ".join(feedback.warnings)


@pytest.mark.parametrize(
    ("name", "header", "line", "options"),
    [
        ("s.csv", "x,y,crs,reference", "{0},{1},EPSG:31980,{3}", {}),
        ("S.CSV", "Latitude,Longitude,map_class,reference", "{1},{0},{2}.0,{3}.0", {"crs": "EPSG:4674"}),
        ("s.csv", "x,y,crs,map_class,reference", "{0},{1},31980,{2:.2E},{3:.2E}", {}),
        ("s.csv", "POINT_X,POINT_Y,reference", "{0},{1},{3}", {"crs": "EPSG:4674"}),
        ("s.csv", "Validação\n\nLeste;Norte;EPSG;classe", "{0};{1};31980;{3}", {"encoding": "cp1252", "mark": ","}),
        ("s.txt", "lon\tlat\treference", "{0}\t{1}\t{3}", {"crs": "EPSG:4326", "encoding": "utf-16"}),
        ("s.csv", ",geometry,srid,truth", "7,POINT ({0} {1}),3857,{3}", {"crs": "EPSG:3857"}),
        ("s.csv", "plotid,center_lon,center_lat,shape,reference", "1,{0},{1},square,{3}", {"crs": "EPSG:4326"}),
        ("s.csv", "shape,srid,reference", "POINT ({0} {1}),31980,{3}", {}),
        ("s.csv", "local,reference", "SRID=4674;POINT({0} {1}),{3}", {"crs": "EPSG:4674"}),
    ],
)
def test_points_in_a_text_table(change, tmp_path, name, header, line, options):
    found = estimated(change, table(tmp_path / name, header, line, **options))
    assert found == (pytest.approx(TRUE_HA, rel=2e-3), "")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
@pytest.mark.parametrize("crs", [UTM, "+proj=tmerc +lon_0=-62.5 +x_0=500000 +y_0=10000000 +ellps=GRS80"])
def test_a_sample_drawn_into_a_table_can_be_labelled_there(tmp_path, suffix, crs):
    change = write_raster(tmp_path / "map.tif", np.indices((40, 40))[1] < 10, crs=crs)
    path = run("drawsample", INPUT=change, SIZE=100, OUTPUT=tmp_path / f"sample.{suffix}")["OUTPUT"]
    if suffix == "csv":
        with open(path) as file:
            header, *body = csv.reader(file)
        with open(path, "w", newline="") as file:
            csv.writer(file).writerows([header, *([*row[:2], row[1], *row[3:]] for row in body)])
    else:
        dataset = ogr.Open(path, 1)
        for feature in list(dataset.GetLayer(0)):
            feature["reference"] = str(feature["map_class"])
            dataset.GetLayer(0).SetFeature(feature)
        del dataset
    area, warnings = estimated(change, path)
    assert area == pytest.approx(36, rel=2e-3)
    assert "CRS" not in warnings


@pytest.mark.parametrize(
    ("extra", "warning", "is_counted"),
    [
        (",,,1,1", "no position. It counts", True),
        (",,,,1", "no position and is left out", False),
        ("900000,9000000,,,1", "does not cover", False),
        ("420165,9029985,,1,0", "repeats the pixel", False),
    ],
)
def test_no_point_is_lost_in_silence(change, tmp_path, extra, warning, is_counted):
    path = table(tmp_path / "s.csv", f"x,y,epsg,map_class,reference\n{extra}", "{},{},31980,{},{}")
    area, warnings = estimated(change, path)
    assert warning in warnings
    assert area == pytest.approx(0.09 * (400 * 9 / 11 + 120) if is_counted else TRUE_HA, rel=2e-3)


def test_each_point_of_a_multipoint_counts(change, tmp_path):
    groups = {true: ", ".join(f"({x} {y})" for x, y, _, own in rows() if own == true) for true in (0, 1)}
    features = [(f"MULTIPOINT ({places})", {"reference": true}) for true, places in groups.items()]
    assert estimated(change, write_features(tmp_path / "s.gpkg", features)) == (pytest.approx(TRUE_HA, rel=2e-3), "")


@pytest.mark.parametrize(
    ("header", "line", "cause"),
    [
        ("map_class,reference", "{2},{3}", "without coordinates"),
        ("x,y,crs,reference", "{1},{0},EPSG:31980,{3}", "No point of"),
        ("x,y,crs,reference", "{0},{1},UTM 20S,{3}", 'line 2.*"UTM 20S"'),
        ("x,y,map_class,reference", "{0},{1},#REF!,{3}", '"map_class" of "s" holds "#REF!"'),
        ("x,y,reference", "{0},{1}m,{3}", 'line 2.*"y" holds'),
        ("wkt,reference", "POINT {0} {1},{3}", "line 2.*no geometry"),
    ],
)
def test_a_table_that_cannot_be_placed_says_why(change, tmp_path, header, line, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        estimated(change, table(tmp_path / "s.csv", header, line))


def test_a_filter_on_a_loaded_table_is_honoured(change, tmp_path):
    path = table(tmp_path / "s.csv", "x,y,epsg,reference,sure\n420165,9029085,31980,0,no", "{0},{1},31980,{3},yes")
    layer = QgsVectorLayer(str(path), "sample")
    layer.setSubsetString("sure = 'yes'")
    assert estimated(change, layer) == (pytest.approx(TRUE_HA, rel=2e-3), "")

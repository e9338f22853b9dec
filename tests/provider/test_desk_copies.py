"""The review desk on polygons that Clareira did not write."""

import pytest
from osgeo import gdal
from qgis.core import QgsProject, QgsVectorLayer
from support.desk import close_up, opened, press
from support.files import box, read_features, write_features

from clareira.provider.desk.sources import choose_images

DETER = [
    (box(5, 5, 15, 15), {"FID": "deter.a", "CLASSNAME": "MINERACAO", "VIEW_DATE": "2019-07-30", "AREAMUNKM": 0.09}),
    (box(20, 20, 40, 40), {"FID": "deter.a", "CLASSNAME": "DEGRADACAO", "VIEW_DATE": "2018-02-11", "AREAMUNKM": 0.3}),
]


@pytest.fixture
def deter(tmp_path):
    (tmp_path / "inpe").mkdir()
    return write_features(tmp_path / "inpe" / "deter.shp", DETER, to_crs="EPSG:4674")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def years_shown(desk, sample):
    choose_images(desk.work.layer, [str(path) for path in sample.images.values()])
    desk.open(desk.work.layer)
    found = []
    for _ in desk.work.items:
        found.append((close_up(desk).before.image.year, close_up(desk).after.image.year))
        press("a")
    return found


@pytest.mark.parametrize("suffix", ["shp", "kml", "geojson"])
def test_any_polygons_are_reviewed_in_a_copy(desk, sample, deter, tmp_path, suffix):
    path = deter.replace(".shp", f".{suffix}")
    if path != deter:
        gdal.VectorTranslate(path, deter, options="-unsetFid -select CLASSNAME,VIEW_DATE,AREAMUNKM")
    before, layer = contents(tmp_path / "inpe"), opened(desk, path)
    assert desk.title.text() == " \N{MIDDLE DOT} ".join(["Polygon 2", "DEGRADACAO", "2018-02-11", "36.02 ha"])
    assert (desk.remedy.text(), "work.gpkg" in desk.message.text()) == ("Find the images…", True)
    # The image of 2019 is two days older than the second polygon, though of its PRODES year.
    assert years_shown(desk, sample) == [(2017, 2018), (2019, 2020)]
    rows = read_features(tmp_path / "Clareira" / "work.gpkg")
    assert [(row["AREAMUNKM"], row["review"]) for row in rows] == [(0.09, "accept"), (0.3, "accept")]
    assert (contents(tmp_path / "inpe"), layer.source(), layer.fields().lookupField("review")) == (before, path, -1)
    assert sorted(own.name() for own in QgsProject.instance().mapLayers().values()) == ["work", "work (review)"]


def test_the_original_leads_back_to_its_copy_until_its_filter_changes(desk, deter):
    layer = opened(desk, deter)
    copy = desk.work.layer
    press("r")
    desk.open(layer)
    assert (desk.work.layer, desk.work.left, desk.layers.count()) == (copy, 1, 3)
    layer.setSubsetString("CLASSNAME = 'MINERACAO'")
    desk.open(layer)
    assert [row["CLASSNAME"] for row in read_features(desk.work.layer.source())] == ["MINERACAO"]
    assert [row["review"] for row in read_features(copy.source())] == [None, "reject"]


@pytest.mark.parametrize(
    ("field", "days"), [("DT_DETEC", ("02/08/2018", "31/01/2020")), ("Date seen", ("08/02/2018", "01/31/2020"))]
)
def test_other_date_fields_and_spellings(desk, sample, tmp_path, field, days):
    rows = [(box(20, 20, 40, 40), {"pub_date": "2021-01-01", "data_src": "x", field: day}) for day in days]
    opened(desk, write_features(tmp_path / "p.gpkg", rows))
    assert years_shown(desk, sample) == [(2018, 2019), (2019, 2020)]


def test_an_empty_scratch_layer_without_fields(desk):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:31980", "drawn", "memory"))
    desk.open(layer)
    assert desk.message.text() == '"drawn (review)" has nothing to review.'


def test_a_copy_that_cannot_be_written_is_explained(desk, deter, tmp_path):
    (tmp_path / "Clareira").write_text("in the way")
    opened(desk, deter)
    assert (desk.work, str(tmp_path / "Clareira") in desk.message.text()) == (None, True)


def test_fields_that_a_geopackage_reserves_and_mixed_parts_are_copied(desk, tmp_path):
    parts = f"MULTIPOLYGON ({box(0, 0, 1, 1)[8:]}, {box(5, 5, 7, 7)[8:]})"
    source = write_features(
        tmp_path / "p.shp", [(shape, {"fid": 1, "geom": "x"}) for shape in (box(9, 9, 11, 11), parts)]
    )
    gdal.VectorTranslate(str(tmp_path / "p.geojson"), source)
    opened(desk, tmp_path / "p.geojson")
    press("ar")
    rows = read_features(desk.work.layer.source())
    found = [(row["fid"], row["geom"], row["geometry"].GetGeometryName(), row["review"]) for row in rows]
    assert found == [(1, "x", "MULTIPOLYGON", "reject"), (1, "x", "MULTIPOLYGON", "accept")]

"""How `summarizezones` names its zones, and what it makes of reviewed polygons."""

from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsVectorLayer
from support.files import box, read_features, write_features, write_raster
from support.headless import Feedback, run


@pytest.fixture
def change(tmp_path):
    """Patches of 100, 200 and 300 pixels."""
    values = np.zeros((50, 40), bool)
    values[:10, :10] = values[20:30, :20] = values[40:, :30] = True
    return write_raster(tmp_path / "map.tif", values)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"municipio": "PP", "nome": "JJ", "COD_IMOVEL": "12"}, ["1", "2"]),
        ({"municipio": "PP", "codigo_imo": "12"}, ["1", "2"]),
        ({"nm_uf": "RR", "NM_MUN": "BB", "CD_MUN": "12"}, ["B (1)", "B (2)"]),
        ({"municipio": "PP", "terrai_nom": "KU"}, ["K", "U"]),
        ({"name": ["", ""], "NM_MUNICIP": "AB"}, ["A", "B"]),
    ],
)
def test_zones_are_named_by_their_smallest_unit(change, tmp_path, columns, expected):
    features = [(box(20 * n, 0, 20 * n + 30, 40), {name: own[n] for name, own in columns.items()}) for n in (0, 1)]
    feedback = Feedback()
    result = run("summarizezones", feedback, INPUT=change, ZONES=write_features(tmp_path / "z.gpkg", features))
    assert ([row["zone"] for row in read_features(result["OUTPUT"])], feedback.warnings) == (expected, [])


@pytest.fixture
def polygons(change, tmp_path):
    return run("topolygons", INPUT=change, OUTPUT=tmp_path / "polygons.gpkg")["OUTPUT"]


def left(change, reviewed, folder):
    """Pixels of change, and the warnings."""
    feedback, zones = (
        Feedback(),
        write_features(Path(mkdtemp(dir=folder)) / "z.gpkg", [(box(0, 0, 50, 40), {"name": "all"})]),
    )
    area = run("summarizezones", feedback, INPUT=change, ZONES=zones, REVIEWED=reviewed)["AREA_HA"]
    return round(area / 0.09, -1), " ".join(feedback.warnings)


@pytest.mark.parametrize(
    ("edit", "pixels", "warning"),
    [
        ("UPDATE polygons SET review = 'accept'", 600, ""),
        ("UPDATE polygons SET review = 'Rejeitado' WHERE pixels = 200", 400, ""),
        ("UPDATE polygons SET review = 'talvez' WHERE pixels = 200", 600, '"talvez"'),
        ("DELETE FROM polygons WHERE pixels = 200", 400, ""),
        ("DELETE FROM polygons", 0, "taken as deleted"),
    ],
)
def test_edits_to_the_polygons(change, polygons, tmp_path, edit, pixels, warning):
    ogr.Open(polygons, 1).ExecuteSQL(edit)
    found, warnings = left(change, polygons, tmp_path)
    assert (found, bool(warnings)) == (pixels, bool(warning))
    assert warning in warnings


def test_a_polygon_that_was_redrawn(change, polygons, tmp_path):
    dataset = ogr.Open(polygons, 1)
    feature = next(feature for feature in dataset.GetLayer(0) if feature["pixels"] == 100)
    feature.SetGeometry(ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkt(box(0, 5, 10, 20))))
    dataset.GetLayer(0).SetFeature(feature)
    del dataset
    found, warnings = left(change, polygons, tmp_path)
    assert (found, warnings) == (650, "")


def test_an_unsaved_deletion_counts_but_a_filter_is_none(change, polygons, tmp_path):
    layer = QgsVectorLayer(polygons, "polygons")
    layer.setSubsetString("pixels > 100")
    found, warnings = left(change, layer, tmp_path)
    assert (found, "counted without review" in warnings) == (600, True)
    layer.setSubsetString("")
    layer.startEditing()
    layer.deleteFeature(next(feature.id() for feature in layer.getFeatures("pixels = 300")))
    assert left(change, layer, tmp_path)[0] == 300
    layer.rollBack()


def test_a_layer_of_rejections_alone_leaves_the_rest(change, tmp_path):
    rejected = write_features(tmp_path / "r.gpkg", [(box(0, 0, 15, 15), {"review": "reject"})])
    assert left(change, rejected, tmp_path) == (500, "")

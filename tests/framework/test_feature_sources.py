"""A feature source's own selection, limit and filter."""

import numpy as np
import pytest
from qgis.core import Qgis, QgsProject, QgsVectorLayer
from qgis.core import QgsProcessingFeatureSourceDefinition as Definition
from support.files import box, read_features, write_features, write_raster
from support.headless import run

BOW_TIE = "POLYGON ((420000 9029000, 420300 9028900, 420300 9029000, 420000 9028900, 420000 9029000))"


@pytest.fixture
def zones(tmp_path):
    shapes = [BOW_TIE, *(box(top, 0, top + 10, 40) for top in (0, 10, 20))]
    path = write_features(tmp_path / "zones.gpkg", [(shape, {"name": name}) for shape, name in zip(shapes, "abcd")])
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "zones"))
    layer.selectByIds([3, 4])
    yield layer.id()
    QgsProject.instance().removeMapLayer(layer)


def names(source, folder):
    change = write_raster(folder / "map.tif", np.indices((40, 40))[1] < 10)
    return "".join(row["zone"] for row in read_features(run("summarizezones", INPUT=change, ZONES=source)["OUTPUT"]))


@pytest.mark.parametrize(
    ("selected", "limit", "expected"), [(False, -1, "abcd"), (False, 2, "ab"), (True, -1, "cd"), (True, 1, "c")]
)
def test_selection_and_limit(zones, tmp_path, selected, limit, expected):
    assert names(Definition(zones, selected, limit), tmp_path) == expected


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 33200, reason="This QGIS has no filter on a source.")
def test_filter(zones, tmp_path):
    source = Definition(zones, False, 2)
    source.filterExpression = "name <> 'b'"
    assert names(source, tmp_path) == "ac"

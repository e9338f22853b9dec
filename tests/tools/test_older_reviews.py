"""A layer that was reviewed before an update says nothing of what came after it."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from support import series
from support.files import read
from support.headless import Feedback, run


def applied(path, layer):
    feedback = Feedback()
    return read(run("applyreview", feedback, INPUT=path, REVIEWED=layer)["OUTPUT"]), " ".join(feedback.warnings)


@pytest.fixture(params=[16, 18], ids=["before it showed", "while it was provisional"])
def updated(tmp_path, request):
    """A layer in which only the early clearing is confirmed, and the map with both."""
    images = series.write_series(tmp_path / "images")
    first = run("monitoralerts", IMAGES=images[: request.param], START=series.START, POLYGONS=tmp_path / "a.gpkg")
    return first["POLYGONS"], run("monitoralerts", IMAGES=images, START=series.START)["OUTPUT"]


@pytest.mark.parametrize(
    ("edit", "is_kept"),
    [
        ("UPDATE a SET review = 'accept' WHERE alert_id = 1", True),
        ("UPDATE a SET review = 'reject'", False),
        ("DELETE FROM a", False),
    ],
)
def test_its_verdicts_count_and_later_alerts_stay(updated, edit, is_kept):
    layer, path = updated
    ogr.Open(layer, 1).ExecuteSQL(edit)
    days, warnings = applied(path, layer)
    assert (days[series.LATE].all(), days[series.EARLY].any(), warnings) == (True, is_kept, "")


def test_so_they_do_when_the_layer_and_the_map_were_exported(updated, tmp_path):
    layer, path = updated
    ogr.Open(layer, 1).ExecuteSQL("UPDATE a SET review = 'reject'")
    gdal.VectorTranslate(str(tmp_path / "copy.shp"), layer)
    gdal.Translate(str(tmp_path / "copy.tif"), path, options="-srcwin 0 0 70 59")
    for source in (path, tmp_path / "copy.tif"):
        days, _ = applied(source, tmp_path / "copy.shp")
        assert (days[series.LATE].all(), days[series.EARLY].any()) == (True, False)


def test_a_year_that_was_mapped_after_the_review_stays(sample, tmp_path):
    images, given = list(sample.images.values()), {"PRODES": [sample.prodes]}
    layer = run("monitordeforestation", IMAGES=images[:2], POLYGONS=tmp_path / "a.gpkg", **given)["POLYGONS"]
    path = run("monitordeforestation", IMAGES=images[:3], **given)["OUTPUT"]
    years, warnings = applied(path, layer)
    assert (np.array_equal(years == 2019, read(path) == 2019), (years == 2019).any(), warnings) == (True, True, "")

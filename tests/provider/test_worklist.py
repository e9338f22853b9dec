"""The desk's list of work on real layers, without its widgets."""

import json
import time
from datetime import datetime, timezone

import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer
from support.files import box, read_features, write_features

from clareira.algorithms.framework.compat import text_field
from clareira.core.base.errors import UserError
from clareira.provider.desk.items import Item
from clareira.provider.desk.reviewer import reviewer_name
from clareira.provider.desk.worklist import Order, Worklist


def worklist(path):
    return Worklist(QgsVectorLayer(str(path), "work"), "review", Order.LARGEST)


@pytest.mark.parametrize("are_alike", [False, True])
def test_reopening_looks_at_each_item_a_few_times_however_many_verdicts(tmp_path, monkeypatch, are_alike):
    rows = [(box(at, 0, at + 1, 1), {"review": "", "area_ha": 1.0 if are_alike else 500.0 - at}) for at in range(400)]
    old = worklist(write_features(tmp_path / "p.gpkg", rows))
    for _ in range(40):
        old.shape_of(old.current)
        old.judge("accept")
    new, looks, values_of = worklist(tmp_path / "p.gpkg"), [], Item.fixed_values.func
    monkeypatch.setattr(Item, "fixed_values", property(lambda item: looks.append(item) or values_of(item)))
    new.resume_from(old)
    assert len(looks) < 8 * len(rows)
    for _ in range(39):
        new.undo()
    assert [row["review"] for row in read_features(tmp_path / "p.gpkg")] == ["accept", *[""] * 399]


@pytest.fixture
def in_brazil():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "BRT3")
        time.tzset()
        yield
    time.tzset()


def two_polygons(folder, suffix="gpkg", **values):
    rows = [(box(at, 0, at + 1, 1), {"review": "", "area_ha": 2.0 - at, **values}) for at in range(2)]
    gdal.VectorTranslate(str(folder / f"p.{suffix}"), write_features(folder / "source.gpkg", rows))
    return folder / f"p.{suffix}"


def signature(path):
    """The first polygon's verdict, reviewer and time, as the file has them."""
    row = json.loads(path.read_text())["features"][0]["properties"] if "json" in path.name else read_features(path)[0]
    return row["review"], row["reviewer"], row["reviewed_a" if path.suffix == ".shp" else "reviewed_at"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_verdict_has_its_reviewer_and_time_and_undo_restores_all_three(tmp_path, in_brazil, suffix):
    path = two_polygons(tmp_path, suffix, review="reject", reviewer="Rui", reviewed_at="2026-03-04T05:06:07Z")
    work = worklist(path)
    work.judge("accept")
    verdict, reviewer, when = signature(path)
    # GeoJSON takes the text for a date and time, which QGIS 3.22 writes without its zone.
    assert when[19:] == "Z" or suffix == "geojson"
    age = datetime.now(timezone.utc) - datetime.strptime(when[:19] + "Z", "%Y-%m-%dT%H:%M:%S%z")
    assert (verdict, reviewer, 0 <= age.total_seconds() < 60) == ("accept", reviewer_name(), True)
    assert work.current.text("reviewed_at") == when[:19] + "Z"
    work.undo()
    assert signature(path) == ("reject", "Rui", "2026-03-04T05:06:07" + when[19:])


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_lacking_fields_are_added_once(tmp_path, suffix):
    path = two_polygons(tmp_path, suffix)
    for _ in range(2):
        worklist(path).judge("accept")
    names = ["review", "area_ha", "reviewer", "reviewed_a" if suffix == "shp" else "reviewed_at", "geometry"]
    assert [[name for name, value in row.items() if value] for row in read_features(path)] == [names, names]
    assert signature(path)[2].endswith("Z")


def test_no_field_is_added_under_unsaved_fields(tmp_path):
    work = worklist(path := two_polygons(tmp_path))
    work.layer.startEditing()
    work.layer.addAttribute(text_field("mine"))
    work.layer.changeAttributeValue(1, work.layer.fields().lookupField("mine"), "kept")
    with pytest.raises(UserError, match="save the layer's edits"):
        work.judge("accept")
    assert (work.left, work.layer.commitChanges()) == (2, True)
    work.judge("accept")
    assert (read_features(path)[0]["mine"], signature(path)[:2]) == ("kept", ("accept", reviewer_name()))

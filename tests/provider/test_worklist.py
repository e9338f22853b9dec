"""The desk's list of work on real layers, without its widgets."""

import pytest
from qgis.core import QgsVectorLayer
from support.files import box, read_features, write_features

from clareira.provider.desk.items import Item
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

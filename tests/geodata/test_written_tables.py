"""A table is written whole or not at all."""

from datetime import date

import numpy as np
import pytest
from osgeo import ogr

from clareira.algorithms.geodata.output.hand_edits import is_edited
from clareira.algorithms.geodata.output.staging import Staging
from clareira.algorithms.geodata.output.tables import write_table
from clareira.core.base.errors import Cancelled
from clareira.core.base.progress import Progress

CRS = "EPSG:31980"


def triangle(size):
    return ogr.CreateGeometryFromWkt(f"MULTIPOLYGON (((0 0,{size} 0,{size} {size},0 0)))")


def test_cancel_leaves_no_geopackage_open(tmp_path, as_on_windows):
    shapes, progress = ((row, triangle(1)) for row in range(2000)), Progress(lambda done: done > 0.3)
    with pytest.raises(Cancelled), Staging() as staging:
        write_table(staging.add(tmp_path / "rows.gpkg"), {"row": np.arange(2000)}, shapes, CRS, progress=progress)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".xlsx"])
def test_a_table_needs_no_shapes(tmp_path, suffix, either_way_of_failing):
    with Staging() as staging:
        write_table(staging.add(path := tmp_path / f"years{suffix}"), {"year": [2020, 2021], "area": [None, 2.5]})
    dataset = ogr.Open(str(path))
    assert [(row["year"], row["area"]) for row in dataset.GetLayer(0)] == [(2020, None), (2021, 2.5)]


CHOICES = {
    "review": [None, "", "accept", "não 'é' \"isso\"\n"],
    "number": [0.0, -0.0, 0.1, 1 / 3, 1e300, float("inf"), float("nan")],
    "whole": [0, 1, -(2**62), None],
    "day": [date(2021, 8, 1), date(1999, 12, 31), None],
    "flag": [True, False],
}


def written(path, seed, rows):
    random = np.random.default_rng(seed)
    columns = {name: [own[at] for at in random.integers(len(own), size=60)] for name, own in CHOICES.items()}
    shapes = [triangle(row + 1) if random.random() < 0.7 else None for row in range(60)]
    arrays = {**columns, "day": np.array(columns["day"], "datetime64[D]"), "whole": np.array(columns["whole"], object)}
    with Staging() as staging:
        write_table(staging.add(path), arrays, ((row, shapes[row]) for row in rows), CRS)
    return columns, shapes


@pytest.mark.parametrize("rows", [range(60), range(59, 0, -2)])
@pytest.mark.parametrize("seed", range(4))
def test_a_layer_counts_as_edited_only_once_it_is(tmp_path, seed, rows):
    written(path := tmp_path / "rows.gpkg", seed, rows)
    assert not is_edited(path, "rows")
    package = ogr.Open(str(path), 1)
    package.ExecuteSQL("UPDATE rows SET flag = 1 - flag WHERE fid = 7")
    del package
    assert is_edited(path, "rows")


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp"])
def test_no_row_takes_a_value_or_a_shape_from_the_one_before(tmp_path, suffix):
    columns, shapes = written(path := tmp_path / f"rows{suffix}", 0, range(60))
    dataset = ogr.Open(str(path))
    features = list(dataset.GetLayer(0))
    assert [own["day"] for own in features] == [day and f"{day:%Y/%m/%d}" for day in columns["day"]]
    assert [own["flag"] for own in features] == columns["flag"]
    assert [own.geometry() and own.geometry().Area() for own in features] == [own and own.Area() for own in shapes]

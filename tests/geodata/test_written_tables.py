"""A table is written whole or not at all."""

import numpy as np
import pytest
from osgeo import ogr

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

"""Shapes that are set aside come back as they were, from memory and from the disk."""

import numpy as np
import pytest
from osgeo import ogr

from clareira.algorithms.geodata.vector.lazy_shapes import set_aside
from clareira.core.base.resources import RESOURCES


@pytest.mark.parametrize("budget", [2048, 0])
@pytest.mark.parametrize("count", [0, 1, 32, 101])
def test_shapes_come_back_in_any_order(monkeypatch, count, budget):
    monkeypatch.setattr(RESOURCES, "memory_mib", budget)
    random, point = np.random.default_rng(count), ogr.CreateGeometryFromWkt("POINT (420000.5 9030000.25)")
    shapes = [point.Buffer(random.uniform(1, 99), int(random.integers(1, 9))) for _ in range(count)]
    kept, order = set_aside(iter(shapes)), random.permutation(count)
    assert [own.ExportToWkb() for own in kept] == [own.ExportToWkb() for own in shapes]
    assert [kept[at].ExportToWkb() for at in order] == [shapes[at].ExportToWkb() for at in order]
    with pytest.raises(IndexError):
        kept[count]

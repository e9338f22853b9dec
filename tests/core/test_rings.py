"""Rings against the shoelace formula and scipy's count of pieces."""

import numpy as np
import pytest
from scipy import ndimage

from clareira.core.base.runs import Runs
from clareira.core.regions.rings import trace_rings


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 1), (25, 40)])
def test_rings_enclose_their_pixels_and_never_touch_themselves(shape):
    inside = np.random.default_rng(0).random(shape) < 0.65
    rings = trace_rings(Runs.of(inside.astype(np.int32) - 1))
    assert rings.is_outer.sum() == ndimage.label(inside)[1]
    area = 0
    for ring, is_outer in zip(np.split(rings.corners, rings.stops[:-1]), rings.is_outer):
        assert tuple(ring[0]) == tuple(ring[-1])
        assert len(np.unique(ring, axis=0)) == len(ring) - 1
        area += abs((ring[:-1, 0] * np.diff(ring[:, 1])).sum()) * (1 if is_outer else -1)
    assert area == inside.sum()

"""Quiet ground is cut into squares, and changed ground is segmented."""

import numpy as np

from clareira.core.base.scene import Scene
from clareira.core.regions.changed_areas import grow_where_changed


def test_quiet_pixels_take_their_square_and_nodata_takes_none():
    earlier = np.full((1, 530, 600), 0.8, np.float32)
    later = earlier.copy()
    later[:, 480:520, 490:540] = 0.3
    later[:, np.random.default_rng(0).random((530, 600)) < 0.05] = np.nan
    segments = grow_where_changed(Scene(earlier, ("ndvi",)), Scene(later, ("ndvi",)), False)
    labels, seen = segments.map[...], ~np.isnan(later[0])
    assert np.array_equal(labels > 0, seen)
    assert np.array_equal(np.unique(labels), np.arange(segments.count + 1))
    assert not np.isin(labels[later[0] < 0.5], labels[later[0] > 0.5]).any()

    quiet = seen.copy()
    quiet[472:528, 480:548] = False
    rows, columns = np.nonzero(quiet)
    squares = rows // 16 * 100 + columns // 16
    assert len(set(zip(squares, labels[quiet]))) == len(set(squares)) == len(set(labels[quiet]))

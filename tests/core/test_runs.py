"""Maps as runs, against the plain arrays that they stand for."""

import numpy as np
import pytest
from skimage.measure import label

from clareira.core.base.arrays import Window
from clareira.core.base.resources import RESOURCES
from clareira.core.base.runs import Runs, gathered_runs
from clareira.core.base.sampling import decimate
from clareira.core.regions.graph import connected_pieces


def blotches(random, shape):
    return random.integers(0, 4, (shape[0], shape[1] // 3 + 1)).repeat(3, axis=1)[:, : shape[1]].astype(np.int32)


@pytest.mark.parametrize("memory_mib", [2048, 32])
@pytest.mark.parametrize("dtype", [bool, np.int16, np.float32, np.float64])
def test_any_window_reads_as_it_was_stored(monkeypatch, memory_mib, dtype):
    monkeypatch.setattr(RESOURCES, "memory_mib", memory_mib)
    random = np.random.default_rng(0)
    labels, table = blotches(random, (1025, 700)), np.array([0, 7, 0, 300]).astype(dtype)
    painted = gathered_runs(lambda tile: Runs.of(labels[tile.index]), labels.shape).through(table)
    assert np.array_equal(painted[...], table[labels])
    assert np.array_equal(decimate(painted, 7), table[labels[::7, ::7]])
    for _ in range(50):
        (top, bottom), (left, right) = (sorted(random.integers(0, side + 1, 2)) for side in labels.shape)
        index = Window(top, left, bottom, right).index
        assert np.array_equal(painted[index], table[labels[index]])


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (40, 50)])
def test_sides_and_pieces(shape):
    labels = blotches(np.random.default_rng(1), shape) - 1
    runs = Runs.of(labels)
    assert [list(side) for side in runs.sides()] == [
        list(side) for side in (labels[0], labels[:, 0], labels[-1], labels[:, -1])
    ]
    pieces, count = connected_pieces(runs)
    expected = label(labels, background=-1, connectivity=1)
    assert (np.array_equal(pieces.painted() + 1, expected), count) == (True, expected.max())

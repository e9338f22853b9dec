import pickle

import numpy as np
import pytest
from scipy import ndimage

from clareira.core.base.arrays import per_neighbourhood
from clareira.core.base.errors import Cancelled, UserError
from clareira.core.base.progress import Progress
from clareira.core.base.sampling import decimate, sample_pixels
from clareira.core.base.scratch import DiskArray, stored
from clareira.core.base.statistics import principal_axes, weighted_quantile
from clareira.core.base.surface import _between_lines, surface
from clareira.core.base.tiles import in_parallel


def test_disk_array_behaves_like_an_array():
    random = np.random.default_rng(0)
    disk, memory = DiskArray((2, 700, 600), np.int16), np.zeros((2, 700, 600), np.int16)
    for _ in range(40):
        rows, columns = (slice(*np.sort(random.integers(0, 600, 2))) for _ in range(2))
        disk[..., rows, columns] = memory[..., rows, columns] = random.integers(
            -99, 99, memory[..., rows, columns].shape
        )
    assert np.array_equal(disk[...], memory)
    assert np.array_equal(disk[:, 250:260, 500:], memory[:, 250:260, 500:])


def test_a_filter_by_tiles_equals_the_filter_on_the_whole():
    image = np.random.default_rng(1).random((600, 1100))
    lazy = per_neighbourhood(lambda part: ndimage.maximum_filter(part, 7), image, margin=3, dtype=float)
    assert np.array_equal(stored(lazy), ndimage.maximum_filter(image, 7))


@pytest.mark.parametrize("stride", [1, 3, 7, 600])
def test_decimation_equals_slicing(stride):
    image = np.random.default_rng(2).random((2, 1030, 520))
    assert np.array_equal(decimate(image, stride), image[:, ::stride, ::stride])


def test_a_sample_finds_a_lone_valid_pixel():
    image = np.full((1, 2000, 2000), np.nan, np.float32)
    image[0, 1501, 333] = 5
    assert sample_pixels(image).tolist() == [[5]]


def test_a_surface_is_bilinear():
    lattice = np.random.default_rng(3).random((6, 9))
    expected = ndimage.map_coordinates(lattice, (np.indices((50, 80)) - 4.5) / 10, order=1, mode="nearest")
    assert np.allclose(surface(lattice, (50, 80), 10, 4.5)[7:50, 13:77], expected[7:50, 13:77])


def test_weights_act_as_repeats():
    random = np.random.default_rng(4)
    rows, weights = random.normal(size=(40, 3)), random.integers(1, 6, 40)
    repeated = rows.repeat(weights, axis=0)
    assert weighted_quantile(rows[:, 0], weights, 0.3) == np.sort(repeated[:, 0])[int(np.ceil(0.3 * len(repeated))) - 1]
    assert np.allclose(principal_axes(rows, weights)[0], np.linalg.eigvalsh(np.cov(repeated.T, bias=True))[::-1])


def test_split_progress_runs_from_zero_to_one():
    shares = []
    for part in Progress(shares.append).split(1, 3):
        part(0)
        part(1)
    assert shares == [0, 0.25, 0.25, 1]


def test_cancel_leaves_the_rest_undone():
    done = []
    with pytest.raises(Cancelled):
        list(in_parallel(done.append, range(10_000), Progress(lambda share: share > 0.001)))
    assert len(done) < 1000


def test_errors_survive_the_trip_from_a_worker():
    error = pickle.loads(pickle.dumps(UserError('"{layer}" is odd.', layer="a{b}")))
    assert (str(error), error.message.values) == ('"a{b}" is odd.', {"layer": "a{b}"})


def test_a_surface_is_the_same_without_numba(monkeypatch):
    values = surface(np.random.default_rng(3).random((2, 6, 9), np.float32), (50, 80), 10, 4.5)
    compiled = values[7:50, 13:77]
    monkeypatch.setattr("clareira.core.base.surface._between_lines", _between_lines.py_func)
    assert np.array_equal(values[7:50, 13:77], compiled)

"""The quick forms of common steps, against numpy's and scipy's plain ones."""

import warnings

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import cKDTree

from clareira.core.alerts import state
from clareira.core.alerts.comparison import _local_offsets
from clareira.core.alerts.quantiles import median_and_upper_quartile, sample_median
from clareira.core.alerts.runs import (
    ID,
    fingerprints,
    joined,
    oldest_ids,
    paint_runs,
    runs_of_tile,
    touching,
    windows_of,
)
from clareira.core.alerts.signals import radar_signals
from clareira.core.base.scene import Scene
from clareira.core.base.statistics import weighted_quantile
from clareira.core.base.tiled import TiledMap
from clareira.core.base.tiles import tiles
from clareira.core.cases.linking import _pairs_within
from clareira.core.regions.graph import join_groups


@pytest.mark.parametrize("dates", [1, 2, 3, 7, 16, 33, 48])
def test_quantiles(dates):
    random = np.random.default_rng(dates)
    stack = np.where(random.random((dates, 20, 30)) < 0.3, np.nan, random.normal(size=(dates, 20, 30)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = np.where(np.isfinite(stack).sum(axis=0) >= 3, np.nanquantile(stack, [0.5, 0.75], axis=0), np.nan)
    assert np.allclose(median_and_upper_quartile(stack, 3), expected, atol=1e-6, equal_nan=True)
    assert sample_median(values := random.normal(size=dates)) == np.median(values)


@pytest.mark.parametrize("share", [0, 0.2, 0.6, 1])
def test_patches_of_runs(share):
    random = np.random.default_rng(0)
    shape = (40, 560)
    chosen, area = random.random(shape) < share, random.random(shape).astype(np.float32)
    ids, bands = random.integers(0, 9, shape, np.int32) * chosen, [TiledMap(shape, np.uint16) for _ in state.BANDS]
    bands[state.EVIDENCE][...] = chosen * state.ENOUGH
    runs, areas = joined(
        [
            runs_of_tile([own.tile(tile) for own in bands].__getitem__, ids[tile.index].copy(), area, tile)
            for tile in tiles(shape)
        ]
    )
    owners, count = join_groups(len(runs), touching(runs))
    expected, labels = ndimage.label(chosen)[0], TiledMap(shape, np.int32)
    paint_runs(labels, runs, owners + 1)
    assert np.array_equal(labels[...], expected)
    assert np.allclose(np.bincount(owners, areas), np.bincount(expected.ravel(), area.ravel())[1:])
    oldest = [min(set(ids[expected == label]) - {0}, default=0) for label in range(1, count + 1)]
    assert list(oldest_ids(runs[:, ID].copy(), owners, count)) == oldest


@pytest.mark.parametrize("metres", [10, 30, 250])
@pytest.mark.parametrize("gaps", [0, 0.2])
@pytest.mark.parametrize("shape", [(150, 70), (2, 9), (1, 1)])
def test_the_blur_skips_gaps(metres, gaps, shape):
    random = np.random.default_rng(0)
    power, valid = random.gamma(4, 0.02, shape), random.random(shape) >= gaps
    sums, counts = (
        ndimage.gaussian_filter(own, max(0.5, 20 / metres), truncate=3) for own in (power * valid, 1.0 * valid)
    )
    found = radar_signals(Scene(np.where(valid, power, np.nan)[None].astype(np.float32), ("vh",)), "", metres)["vh"][
        ...
    ]
    assert np.array_equal(np.isfinite(found), valid)
    assert np.allclose(found[valid], -10 * np.log10(sums[valid] / counts[valid]), atol=1e-4)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.9, 1])
@pytest.mark.parametrize("centre", [0, -3, 1000])
def test_a_weighted_quantile_of_many_values(share, centre):
    random = np.random.default_rng(0)
    values, weights = random.normal(centre, 1, 20_000), random.integers(0, 5, 20_000)
    repeated = np.sort(values.repeat(weights))
    assert weighted_quantile(values, weights, share) == repeated[int(np.ceil(share * len(repeated))) - 1]


@pytest.mark.parametrize("count", [1, 2, 20_000, 20_001])
def test_the_quick_median_is_numpys(count):
    noise = np.random.default_rng(count).normal(size=count)
    misleading = np.where(np.arange(count) % 20, noise, 9)
    for values in (noise, noise.round(), np.sort(noise), misleading, np.ones(count)):
        assert sample_median(values) == np.median(values)


@pytest.mark.parametrize("reach", [0, 4, 40])
def test_local_offsets(reach):
    random = np.random.default_rng(reach)
    residuals, is_used, is_thin = random.normal(0, 2, (30, 50)).astype(np.float32), *(random.random((2, 30, 50)) < 0.7)
    rest, side = residuals - np.where(is_thin, -0.5, 0.25), 2 * reach + 1
    is_ordinary = is_used & (np.abs(rest) < 3)
    sums, counts = (
        ndimage.uniform_filter(own, side, mode="constant") for own in (rest * is_ordinary, 1.0 * is_ordinary)
    )
    found = _local_offsets(residuals, is_used, is_thin, np.float32([0.25, -0.5]), np.float32(1), reach)
    assert np.allclose(found, sums / (counts + 50 / side**2), atol=1e-5)


@pytest.mark.parametrize("reach", [1.4, 4.3, 11])
def test_near_alerts_their_windows_and_their_fingerprints(reach):
    random, shape = np.random.default_rng(0), (40, 560)
    ids = ndimage.label(ndimage.uniform_filter(random.random(shape), 3) > 0.7)[0].astype(np.int32)
    runs, _ = joined(
        [
            runs_of_tile(lambda _, tile=tile: np.zeros(tile.shape, np.uint16), ids[tile.index].copy(), ids, tile)
            for tile in tiles(shape)
        ]
    )
    near = ids[ids > 0][cKDTree(np.argwhere(ids)).query_pairs(reach, output_type="ndarray")]
    assert {divmod(own, 2**32) for own in _pairs_within(runs, reach)} == {
        (min(own), max(own)) for own in near if own[0] != own[1]
    }
    boxes = [[rows.start, columns.start, rows.stop, columns.stop] for rows, columns in ndimage.find_objects(ids)]
    assert windows_of(runs, runs[:, ID].copy(), ids.max()).tolist() == boxes
    pixels = np.int32([(row, column, column + 1) for row, column in np.argwhere(ids)])
    keys = fingerprints(runs, runs[:, ID].copy(), ids.max())
    assert np.array_equal(keys, fingerprints(pixels, ids[ids > 0], ids.max())) and len(set(keys)) == ids.max()

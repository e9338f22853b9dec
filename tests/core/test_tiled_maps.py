"""Maps that are kept tile by tile: against plain arrays."""

import gc
import itertools

import numpy as np
import pytest

from clareira.core.base.arrays import Window
from clareira.core.base.packing import packed, unpacked
from clareira.core.base.resources import RESOURCES
from clareira.core.base.scratch import Kept
from clareira.core.base.summaries import TileSummaries
from clareira.core.base.tiled import TiledMap
from clareira.core.base.tiles import tiles

SHAPE = (700, 600)


@pytest.mark.parametrize("dtype", [bool, np.uint16, np.int32, np.float32])
@pytest.mark.parametrize("seed", range(3))
def test_any_tile_comes_back_from_its_bytes(dtype, seed):
    random = np.random.default_rng(seed)
    for size, longest in itertools.product((1, 7, 8, 255, 256, 257, 4099), (1, 3, 40, 900)):
        values = np.repeat(random.integers(0, 4, size), random.integers(1, longest + 1, size))[:size]
        tile = np.where(values == 3, np.nan, values).astype(dtype) if dtype is np.float32 else values.astype(dtype)
        data = packed(tile)
        assert len(data) <= tile.nbytes
        assert unpacked(data, tile.shape, dtype).tobytes() == tile.tobytes()


def test_a_packed_tile_is_its_values_and_then_its_lengths():
    assert packed(np.repeat(np.uint16([258, 0]), [3, 297])).tolist() == [2, 1, 0, 0, 0, 0, 2, 252, 43]
    assert len(packed(np.zeros((9, 9), np.int32))) == 0


@pytest.mark.parametrize("budget", [1, 2048])
def test_a_tiled_map_reads_and_writes_as_an_array_does_and_its_copy_stays(budget):
    RESOURCES.memory_mib, random = budget, np.random.default_rng(0)
    tiled, plain, copies = TiledMap(SHAPE, np.int32), np.zeros(SHAPE, np.int32), []
    for turn in range(30):
        (top, bottom), (left, right) = (np.sort(random.choice(side + 1, 2, replace=False)) for side in SHAPE)
        window = tiles(SHAPE)[turn % 4] if turn % 5 == 0 else Window(top, left, bottom, right)
        assert np.array_equal(tiled[window.index], plain[window.index])
        tiled[window.index] = plain[window.index] = random.integers(0, 9, window.shape) if turn % 2 else turn % 3
        copies += [(tiled.copy(), plain.copy())] if turn % 7 == 0 else []
    for own, right in [*copies, (tiled, plain)]:
        assert np.array_equal(own[...], right)


@pytest.mark.parametrize("budget", [1, 2048])
def test_a_tile_that_is_written_as_it_was_stays_the_same_object(budget):
    RESOURCES.memory_mib = budget
    before = TiledMap.of(np.ones(SHAPE, np.uint16)).packed_tiles()
    tiled = TiledMap(SHAPE, np.uint16, before)
    tiled[:9, :9] = 7
    tiled[:, :] = 1
    tiled[600:, 550:] = 2
    assert [tiled.packed_tiles()[tile] is before[tile] for tile in tiles(SHAPE)] == [True, True, True, False]


def test_kept_arrays_stay_within_their_room_and_use_it_again():
    gc.collect()
    RESOURCES.memory_mib = 4
    arrays = [np.full(300_000, number, np.uint8) for number in range(8)]
    kept = list(map(Kept, arrays))
    assert sum(own.read() is values for own, values in zip(kept, arrays)) <= 3
    del kept[1], kept[4]
    kept += [Kept(arrays[1]), Kept(arrays[5])]
    assert [set(own.read()[::1000]) for own in kept] == [{number} for number in (0, 2, 3, 4, 6, 7, 1, 5)]


def test_a_summary_is_computed_again_only_where_a_map_has_changed():
    maps, asked = [TiledMap(SHAPE, np.uint16) for _ in range(2)], []
    summaries = TileSummaries(maps)

    def total(tile):
        asked.append(tile)
        return (sum(own.tile(tile).sum() for own in maps),)

    summaries.of_all("total", total)
    maps[1][690:, :3] = 1
    assert len(summaries.current()) == 3
    assert summaries.of_all("total", total) == [(0,), (0,), (30,), (0,)]
    assert asked[4:] == [tiles(SHAPE)[2]]

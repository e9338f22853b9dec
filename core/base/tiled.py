"""A map that is kept tile by tile, so that work on a part of it costs only that part."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array, Sliceable, Window
from .packing import packed, unpacked
from .progress import SILENT, Progress
from .resources import RESOURCES
from .scratch import Kept
from .tiles import TILE, map_tiles

_SHARE_LEFT_OPEN = 1 / 8
"""A map stays unpacked up to this share of the largest array in memory. A watch has some thirty of them."""
_MOST_AT_HAND = 12
"""The tiles that two threads need for neighbouring windows with margins."""


class PackedTile(Hashable, Protocol):
    """The bytes of a tile, wherever they lie. They never change."""

    @property
    def size(self) -> int: ...

    def read(self) -> Array: ...


class TiledMap:
    """A map of zeros, or of the `stored` tiles, which can be read and written in any window.

    It is quickest by whole `tiles`. A stored tile is not read before it is needed.
    """

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike, stored: Mapping[Window, PackedTile] = {}) -> None:
        self.shape, self.dtype = tuple(shape), np.dtype(dtype)
        self.changes: dict[Window, int] = {}
        """How often each tile has changed. A small map also counts a write that left it as it was."""
        self._stored = stored
        self._replaced: dict[Window, PackedTile | None] = {}
        self._open: dict[Window, Array] = {}
        self._unpacked_changes: set[Window] = set()
        self._stays_open = shape[0] * shape[1] * self.dtype.itemsize <= _SHARE_LEFT_OPEN * RESOURCES.largest_array_bytes
        self._lock = threading.Lock()
        room = min(_MOST_AT_HAND, RESOURCES.largest_array_bytes // 2**22)
        self._lately_read = lru_cache(room)(lambda own, shape: unpacked(own.read(), shape, dtype))

    @classmethod
    def of(cls, values: Sliceable, progress: Progress = SILENT) -> TiledMap:
        """A copy of any map."""
        copy = cls(values.shape, values.dtype)
        list(map_tiles(lambda tile: copy.put(tile, np.array(values[tile.index], order="C")), copy.shape, progress))
        return copy

    def copy(self) -> TiledMap:
        """A copy, which shares the tiles that neither changes."""
        return TiledMap(self.shape, self.dtype, self.packed_tiles())

    def tile_at(self, row: int, column: int) -> Window:
        """The one of the `tiles` in which a pixel lies."""
        top, left = row - row % TILE, column - column % TILE
        return Window(top, left, min(top + TILE, self.shape[0]), min(left + TILE, self.shape[1]))

    def tile(self, tile: Window) -> Array:
        """One of the `tiles`, as a contiguous array. Whoever changes it must `put` it back."""
        if (values := self._open.get(tile)) is not None:
            return values
        own = self._packed(tile)
        values = np.zeros(tile.shape, self.dtype) if own is None else unpacked(own.read(), tile.shape, self.dtype)
        return self._open.setdefault(tile, values) if self._stays_open else values

    def put(self, tile: Window, values: Array) -> None:
        """Set one of the `tiles` to a contiguous array of the map's type, which the map may keep."""
        if self._stays_open:
            self._open[tile] = values
            self._unpacked_changes.add(tile)
        if self._stays_open or self._pack(tile, values):
            self.changes[tile] = self.changes.get(tile, 0) + 1

    def packed_tiles(self) -> dict[Window, PackedTile]:
        """The tiles that are not all zeros. One that is as it was stored is that very object."""
        while self._unpacked_changes:
            tile = self._unpacked_changes.pop()
            self._pack(tile, self._open[tile])
        return {tile: own for tile, own in {**self._stored, **self._replaced}.items() if own}

    def _packed(self, tile: Window) -> PackedTile | None:
        return self._replaced[tile] if tile in self._replaced else self._stored.get(tile)

    def _pack(self, tile: Window, values: Array) -> bool:
        """Replace a packed tile. False if it is the same."""
        new, old = packed(values), self._packed(tile)
        if _holds(old, new):
            return False
        if tile in self._replaced and _holds(self._stored.get(tile), new):
            del self._replaced[tile]
        else:
            self._replaced[tile] = Kept(new) if len(new) else None
        return True

    def __getitem__(self, index: Any) -> Array:
        window = Window.of_index(index, self.shape)
        if not self._stays_open and window == self.tile_at(window.top, window.left):
            return self.tile(window)
        values = np.empty(window.shape, self.dtype)
        for part in window.cut(TILE):
            tile = self.tile_at(part.top, part.left)
            values[part.within(window)] = self._to_read(tile)[part.within(tile)]
        return values

    def __setitem__(self, index: Any, values: Any) -> None:
        window = Window.of_index(index, self.shape)
        values = np.broadcast_to(values, window.shape)
        for part in window.cut(TILE):
            tile = self.tile_at(part.top, part.left)
            with self._lock:
                block = np.empty(tile.shape, self.dtype) if part == tile else self.tile(tile)
                block[part.within(tile)] = values[part.within(window)]
                self.put(tile, block)

    def _to_read(self, tile: Window) -> Array:
        """A tile that is not to be changed. Windows that follow each other mostly share some."""
        own = self._packed(tile)
        return self.tile(tile) if self._stays_open or own is None else self._lately_read(own, tile.shape)


def _holds(tile: PackedTile | None, data: Array) -> bool:
    return tile.size == len(data) and np.array_equal(tile.read(), data) if tile else not len(data)

"""Tiled maps in files of packed tiles, so that a run reads and writes only the tiles that it needs.

A table tells where each tile lies. No file is ever changed: new tiles go into a new one. See `docs/formats.md`.
"""

from __future__ import annotations

import threading
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import compress, groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ....core.base.arrays import Array, Window
from ....core.base.progress import Progress
from ....core.base.tiled import PackedTile
from ....core.base.tiles import in_parallel, tiles

_LEAST_IN_USE = 2 / 3
"""The share of a file under which its tiles move to a new one, so that it can be deleted."""
_BYTES_AT_ONCE = 2**21
Tiles = Mapping[Window, PackedTile]


class Pack:
    """A file of tiles, which any number of threads may read. `reading` is the context that reports its damage."""

    def __init__(self, path: Path, reading: Callable[[], AbstractContextManager[None]]) -> None:
        self.path, self.size, self._reading = path, path.stat().st_size, reading
        self._lock = threading.Lock()
        self._file: BinaryIO | None = None

    def read(self, offset: int, length: int, checksum: int) -> Array:
        data = np.empty(length, np.uint8)
        with self._reading():
            with self._lock:
                self._file = self._file or self.path.open("rb")
                self._file.seek(offset)
                self._file.readinto(data.data)  # type: ignore[attr-defined]
            if zlib.crc32(data.data) != checksum:
                raise ValueError("checksum")
        return data

    def close(self) -> None:
        with self._lock:
            self._file = self._file and self._file.close()  # type: ignore[func-returns-value]


class StoredTile(NamedTuple):
    pack: Pack
    offset: int
    length: int
    """In the file. It is less than `size` if the tile is deflated there."""
    checksum: int
    size: int

    def read(self) -> Array:
        data = self.pack.read(self.offset, self.length, self.checksum)
        return data if self.length == self.size else np.frombuffer(zlib.decompress(data.data), np.uint8)


class _StoredTiles(Mapping[Window, PackedTile]):
    """One map's rows of the table. A small update never asks for most of them."""

    def __init__(self, rows: Array, packs: Sequence[Pack], positions: Mapping[Window, int]) -> None:
        self._rows, self._packs, self._positions = rows, packs, positions

    def __getitem__(self, window: Window) -> StoredTile:
        number, offset, length, checksum, size = self._rows[self._positions[window]].tolist()
        if not size:
            raise KeyError(window)
        return StoredTile(self._packs[number], offset, length, checksum, size)

    def __iter__(self) -> Iterator[Window]:
        return compress(self._positions, self._rows[:, -1])

    def __len__(self) -> int:
        return int(np.count_nonzero(self._rows[:, -1]))


def stored_tiles(table: bytes, packs: Sequence[Pack], shape: tuple[int, ...]) -> list[Tiles]:
    """Each map's tiles, from the table that `Packing` gave."""
    positions = {window: position for position, window in enumerate(tiles(shape))}
    return [_StoredTiles(rows, packs, positions) for rows in np.frombuffer(table, "<i8").reshape(-1, len(positions), 5)]


class Packing:
    """Where the tiles of some maps are to lie. Those of each of the `groups` share a new file, by its name."""

    def __init__(self, groups: Mapping[str, Sequence[Tiles]], shape: tuple[int, ...]) -> None:
        self._maps, self._windows = [own for maps in groups.values() for own in maps], tiles(shape)
        stored = {tile for own in self._maps for tile in own.values() if isinstance(tile, StoredTile)}
        in_use: Counter[Pack] = Counter()
        for tile in stored:
            in_use[tile.pack] += tile.length
        kept = {pack: pack.path.name for pack, size in in_use.items() if size >= _LEAST_IN_USE * pack.size}
        self.kept = sorted(kept.values())
        """The names of the old files that stay."""
        self._places: dict[PackedTile, tuple[str, int, int, int, int]] = {
            tile: (kept[tile.pack], *tile[1:]) for tile in stored if tile.pack in kept
        }
        self.new: dict[str, list[PackedTile]] = {}
        """The tiles of each new file."""
        placed = set(self._places)
        for name, maps in groups.items():
            every = (own[window] for window in self._windows for own in maps if window in own)
            if lacking := [tile for tile in dict.fromkeys(every) if tile not in placed]:
                self.new[name] = lacking
                placed.update(lacking)

    def contents(self, name: str, deflates: bool, progress: Progress) -> Iterator[bytes]:
        """The bytes of one of the `new` files."""

        def stored(batch: Sequence[PackedTile]) -> tuple[bytes, list[tuple[int, int]]]:
            parts: list[Any] = [tile.read().data for tile in batch]
            parts = [min(own, zlib.compress(own, 1), key=len) for own in parts] if deflates else parts
            return b"".join(parts), [(len(own), zlib.crc32(own)) for own in parts]

        offset, new = 0, self.new[name]
        reached = np.cumsum([tile.size for tile in new], dtype=np.int64) // _BYTES_AT_ONCE
        batches = [[tile for _, tile in own] for _, own in groupby(zip(map(int, reached), new), itemgetter(0))]
        for (data, sizes), batch in zip(in_parallel(stored, batches, progress), batches):
            for tile, (length, checksum) in zip(batch, sizes):
                self._places[tile] = name, offset, length, checksum, tile.size
                offset += length
            yield data

    @property
    def names(self) -> list[str]:
        """The files, in the order in which the table numbers them."""
        return [*self.kept, *self.new]

    def table(self) -> bytes:
        """Each map's and tile's file, and the rest of a `StoredTile`. Ask once all new files are written."""
        numbers = {name: number for number, name in enumerate(self.names)}
        rows: list[int] = []
        for own in self._maps:
            for tile in map(own.get, self._windows):
                name, *place = self._places[tile] if tile else ("", 0, 0, 0, 0)
                rows += numbers.get(name, 0), *place
        return np.array(rows, "<i8").tobytes()

"""Tiled maps in files of packed tiles, so that a run reads and writes only the tiles that it needs.

A table tells where each tile lies. No file is ever changed: new tiles go into a new one. See `docs/formats.md`.
"""

from __future__ import annotations

import threading
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ....core.base.arrays import Array, Window
from ....core.base.progress import Progress
from ....core.base.tiled import PackedTile
from ....core.base.tiles import in_parallel, tiles

_LEAST_IN_USE = 2 / 3
"""The share of a file under which its tiles move to a new one, so that it can be deleted."""
_TILES_AT_ONCE = 8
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


def stored_tiles(table: bytes, packs: Sequence[Pack], shape: tuple[int, ...]) -> list[Tiles]:
    """Each map's tiles, from the table that `Packing` gave."""
    windows = tiles(shape)
    return [
        {window: StoredTile(packs[row[0]], *row[1:]) for window, row in zip(windows, rows) if row[2]}
        for rows in np.frombuffer(table, "<i8").reshape(-1, len(windows), 5).tolist()
    ]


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

        def stored(tile: PackedTile) -> tuple[Any, int]:
            data: Any = tile.read().data
            data = min(data, zlib.compress(data, 1), key=len) if deflates else data
            return data, zlib.crc32(data)

        offset, new = 0, self.new[name]
        batches = [new[first : first + _TILES_AT_ONCE] for first in range(0, len(new), _TILES_AT_ONCE)]
        done = in_parallel(lambda batch: list(map(stored, batch)), batches, progress)
        for (data, checksum), tile in zip(chain.from_iterable(done), new):
            self._places[tile] = name, offset, len(data), checksum, tile.size
            offset += len(data)
            yield data

    @property
    def names(self) -> list[str]:
        """The files, in the order in which the table numbers them."""
        return [*self.kept, *self.new]

    def table(self) -> bytes:
        """Each map's and tile's file, and the rest of a `StoredTile`. Ask once all new files are written."""
        numbers, rows = {name: number for number, name in enumerate(self.names)}, []
        for own in self._maps:
            for window in self._windows:
                place = self._places[own[window]] if window in own else None
                rows.append((numbers[place[0]], *place[1:]) if place else (0,) * 5)
        return np.array(rows, "<i8").tobytes()

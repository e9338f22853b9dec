"""Keeping what was decoded of compressed images, for methods that read their pixels more than once."""

from __future__ import annotations

import shutil
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ....core.base.arrays import Array, Window
from ....core.base.resources import RESOURCES
from ....core.base.scratch import Kept

Decode = Callable[[Window, Sequence[int]], Array]
"""Reads a window of some bands from the image's own file."""

_BLOCK = 512
_MOST_BYTES, _SHARE_OF_FREE_SPACE = 8 * 2**30, 0.25


class BlockFile:
    """One nameless temporary file for any number of images. When it has no more room, they are decoded again."""

    def __init__(self) -> None:
        self._size, self._room = 0, 0
        self._lock = threading.Lock()
        with suppress(OSError):
            self._file = tempfile.TemporaryFile(prefix="clareira-", buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self._room = min(_MOST_BYTES, int(_SHARE_OF_FREE_SPACE * shutil.disk_usage(tempfile.gettempdir()).free))

    def has_room(self, size: int) -> bool:
        return self._size + size <= self._room

    def add(self, values: Array) -> int | None:
        """Append values to the file and return their offset, or None if they could not be written."""
        with self._lock, suppress(OSError):
            if self.has_room(values.nbytes):
                self._file.seek(self._size)
                if self._file.write(values.data.cast("B")) == values.nbytes:
                    self._size += values.nbytes
                    return self._size - values.nbytes
        self._room = 0
        return None

    def read_into(self, values: Array, offset: int) -> None:
        with self._lock:
            self._file.seek(offset)
            if self._file.readinto(values.data.cast("B")) != values.nbytes:
                raise OSError("the temporary file is cut short")


class DecodedBlocks:
    """All bands of an image, decoded block by block when they are first asked for."""

    def __init__(self, file: BlockFile, shape: tuple[int, int], dtype: np.dtype, count: int) -> None:
        self._file, self._whole, self._dtype, self._count = file, Window.whole(shape), dtype, count
        self._offsets: dict[Window, int | None] = {}
        self._locks: dict[Window, threading.Lock] = {}

    def read(self, window: Window, bands: Sequence[int], decode: Decode) -> Array:
        values = np.empty((len(bands), *window.shape), self._dtype)
        # The last block is the one that no other thread has begun on.
        for part in reversed(window.cut(_BLOCK)):
            self._fill(values[part.within(window)], part.square(_BLOCK).overlap(self._whole), part, bands, decode)
        return values

    def _fill(self, values: Array, block: Window, part: Window, bands: Sequence[int], decode: Decode) -> None:
        with self._locks.setdefault(block, threading.Lock()):
            rows, columns = block.shape
            if block not in self._offsets and self._file.has_room(self._count * rows * columns * self._dtype.itemsize):
                whole = decode(block, range(self._count))
                self._offsets[block] = self._file.add(whole)
                for plane, band in zip(values, bands):
                    plane[...] = whole[band][part.within(block)]
                return
        if (offset := self._offsets.get(block)) is None:
            values[...] = decode(part, bands)
            return
        lines = np.empty((part.shape[0], columns), self._dtype)
        for plane, band in zip(values, bands):
            start = offset + (band * rows + part.top - block.top) * columns * self._dtype.itemsize
            is_direct = plane.shape == lines.shape and plane.flags.c_contiguous
            self._file.read_into(plane if is_direct else lines, start)
            if not is_direct:
                plane[...] = lines[:, part.left - block.left : part.right - block.left]


class RecentBlocks:
    """The blocks that one sweep over an image has lately read, of the bands that it has asked for.

    Three rows of them are kept, so that the tiles' margins decode nothing twice.
    """

    def __init__(self, shape: tuple[int, int], dtype: np.dtype) -> None:
        self._whole, self._dtype = Window.whole(shape), dtype
        self._most = 3 * (shape[1] // _BLOCK + RESOURCES.workers + 1)
        self._blocks: OrderedDict[Window, tuple[threading.Lock, dict[int, Kept]]] = OrderedDict()
        self._asked: set[int] = set()
        self._lock = threading.Lock()

    def read(self, window: Window, bands: Sequence[int], decode: Decode) -> Array:
        values = np.empty((len(bands), *window.shape), self._dtype)
        # The last block is the one that no other thread has begun on.
        for part in reversed(window.cut(_BLOCK)):
            block = part.square(_BLOCK).overlap(self._whole)
            into, source = values[part.within(window)], part.within(block)
            for plane, kept in zip(into, self._planes(block, bands, decode)):
                plane[...] = kept.read()[source]
        return values

    def _planes(self, block: Window, bands: Sequence[int], decode: Decode) -> list[Kept]:
        with self._lock:
            lock, planes = self._blocks.setdefault(block, (threading.Lock(), {}))
            self._blocks.move_to_end(block)
            if len(self._blocks) > self._most:
                self._blocks.popitem(last=False)
            self._asked = asked = self._asked.union(bands)
        with lock:
            if not planes.keys() >= set(bands):
                # A file may compress its bands together, so all that are likely to be wanted are decoded together.
                lacking = sorted(asked - planes.keys())
                planes.update(zip(lacking, map(Kept, decode(block, lacking))))
            return [planes[band] for band in bands]

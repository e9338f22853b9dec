"""Room for scene-sized intermediate results, in memory when small and on disk when not."""

from __future__ import annotations

import tempfile
import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array, Sliceable, Window, Writable
from .errors import ComputerError
from .progress import SILENT, Progress
from .resources import RESOURCES
from .tiles import each_tile

Key = TypeVar("Key")

_CHUNK = 256


def scratch_array(shape: tuple[int, ...], dtype: DTypeLike) -> Writable:
    """An array of zeros that can be read and written by window, on disk if it is large."""
    if np.prod(shape, dtype=np.int64) * np.dtype(dtype).itemsize <= RESOURCES.largest_array_bytes:
        return np.zeros(shape, dtype)
    return DiskArray(shape, dtype)


def stored(array: Sliceable, progress: Progress = SILENT) -> Writable:
    """Compute a lazy array once, for results that are read many times."""
    copy = scratch_array(array.shape, array.dtype)
    for window, values in each_tile(lambda window: array[window.index], array.shape, progress):
        copy[window.index] = values
    return copy


class DiskArray:
    """An array that is kept in a temporary file, in square chunks."""

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.shape = tuple(shape)
        self.dtype = np.dtype(dtype)
        self._offsets: dict[Window, int] = {}
        self._lock = threading.RLock()
        self._file = _File()

    def __getitem__(self, index: Any) -> Array:
        window = Window.of_index(index, self.shape)
        values = np.empty((*self.shape[:-2], *window.shape), self.dtype)
        for shared in window.cut(_CHUNK):
            chunk = shared.square(_CHUNK)
            values[shared.within(window)] = self._load(chunk)[shared.within(chunk)]
        return values

    def __setitem__(self, index: Any, values: Any) -> None:
        window = Window.of_index(index, self.shape)
        values = np.broadcast_to(values, (*self.shape[:-2], *window.shape))
        for shared in window.cut(_CHUNK):
            chunk = shared.square(_CHUNK)
            with self._lock:
                block = self._blank(chunk) if shared == chunk else self._load(chunk)
                block[shared.within(chunk)] = values[shared.within(window)]
                self._save(chunk, block)

    def _blank(self, chunk: Window) -> Array:
        return np.zeros((*self.shape[:-2], *chunk.shape), self.dtype)

    def _load(self, chunk: Window) -> Array:
        with self._lock:
            if chunk not in self._offsets:
                return self._blank(chunk)
            return self._file.read(self._offsets[chunk], (*self.shape[:-2], *chunk.shape), self.dtype)

    def _save(self, chunk: Window, block: Array) -> None:
        if chunk in self._offsets or block.any():
            self._file.write(self._offsets.setdefault(chunk, len(self._offsets) * block.nbytes), block)


class ArrayStore(Generic[Key]):
    """Arrays by key, which one thread puts and any may get. Those that pass the room of one scene go to the disk."""

    def __init__(self) -> None:
        self._held: dict[Key, Array] = {}
        self._written: dict[Key, Callable[[], Array]] = {}
        self._file: _File | None = None
        self._room, self._offset = RESOURCES.largest_array_bytes, 0

    def put(self, key: Key, values: Array) -> None:
        """Store an array under `key`. It must be contiguous, and is not to be changed afterwards."""
        if values.nbytes <= self._room:
            self._held[key], self._room = values, self._room - values.nbytes
            return
        self._file = self._file or _File()
        self._file.write(self._offset, values)
        self._written[key] = partial(self._file.read, self._offset, values.shape, values.dtype)
        self._offset += values.nbytes

    def get(self, key: Key) -> Array:
        """The array that was stored under `key`."""
        return self._held[key] if key in self._held else self._written[key]()


class Kept:
    """A contiguous array that is set aside, and not changed afterwards.

    Together they may fill up to a quarter of the budget. The others share a temporary file, whose room is used again.
    """

    def __init__(self, values: Array) -> None:
        self.size, self._shape, self._dtype = values.nbytes, values.shape, values.dtype
        self._shelf, self._values, self._offset = _Shelf.shared(), None, -1
        if self._shelf.take_memory(self.size):
            self._values = values
        else:
            self._offset = self._shelf.take_slot(self.size)
            self._shelf.file.write(self._offset, values)

    def read(self) -> Array:
        """The array. It may be the very one that was given."""
        return self._shelf.file.read(self._offset, self._shape, self._dtype) if self._values is None else self._values

    def __del__(self) -> None:
        if self._values is not None or self._offset >= 0:
            self._shelf.give_back(self.size, self._offset)


class _Shelf:
    """The memory and the file of the `Kept` arrays. It lasts as long as any of them does."""

    _lock = threading.RLock()
    _current: Callable[[], _Shelf | None] = staticmethod(lambda: None)

    def __init__(self) -> None:
        self._in_memory = self._in_file = 0
        self._free: dict[int, list[int]] = {}

    @classmethod
    def shared(cls) -> _Shelf:
        with cls._lock:
            shelf = cls._current() or cls()
            cls._current = weakref.ref(shelf)
            return shelf

    def take_memory(self, size: int) -> bool:
        with self._lock:
            has_room = self._in_memory + size <= RESOURCES.kept_bytes
            self._in_memory += size * has_room
            return has_room

    def take_slot(self, size: int) -> int:
        with self._lock:
            if not self._in_file:
                self.file = _File()
            if free := self._free.get(_slot_size(size)):
                return free.pop()
            self._in_file += _slot_size(size)
            return self._in_file - _slot_size(size)

    def give_back(self, size: int, offset: int) -> None:
        with self._lock:
            if offset < 0:
                self._in_memory -= size
            else:
                self._free.setdefault(_slot_size(size), []).append(offset)


def _slot_size(size: int) -> int:
    return 1 << max(size - 1, 4095).bit_length()


class _File:
    """A temporary file for arrays. It has no name, so the system removes it even after a crash.

    Not a memory map: that would count towards the memory budget and crash on a full disk.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._file = tempfile.TemporaryFile(prefix="clareira-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def read(self, offset: int, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        values = np.empty(shape, dtype)
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(values.data)
        return values

    def write(self, offset: int, values: Array) -> None:
        try:
            with self._lock:
                self._file.seek(offset)
                self._file.write(values.data)
                self._file.flush()
        except OSError as error:
            raise ComputerError(
                "The temporary folder {folder} cannot take the intermediate results ({cause}). "
                "Free some disk space there.",
                folder=tempfile.gettempdir(),
                cause=error.strerror,
            ) from error

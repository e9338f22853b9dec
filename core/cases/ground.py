"""A small piece of a watch's grid, such as an alert or a reviewed polygon."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, Writable
from ..base.tiles import TILE


@dataclass(frozen=True)
class Ground:
    """Some pixels, kept as a mask of the smallest window around them."""

    window: Window
    bits: bytes
    """The window's pixels in reading order, eight to a byte."""

    @classmethod
    def of(cls, mask: Array, window: Window) -> Ground:
        """The ground where `mask`, which covers `window`, is set. It must be set somewhere."""
        rows, columns = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
        tight = Window(*map(int, (rows[0], columns[0], rows[-1] + 1, columns[-1] + 1)))
        return cls(tight.moved(window.top, window.left), np.packbits(mask[tight.index]).tobytes())

    @classmethod
    def joined(cls, parts: Sequence[Ground]) -> Ground:
        """The ground that any of the parts has."""
        window = Window.around(np.array([part.window for part in parts]))
        mask = np.zeros(window.shape, bool)
        for part in parts:
            mask[part.window.within(window)] |= part.mask
        return cls.of(mask, window)

    @property
    def mask(self) -> Array:
        """The boolean map of its window."""
        rows, columns = self.window.shape
        return np.unpackbits(np.frombuffer(self.bits, np.uint8), count=rows * columns).reshape(rows, columns) > 0

    @property
    def pixels(self) -> int:
        """The number of its pixels."""
        return int(np.count_nonzero(self.mask))

    @property
    def fingerprint(self) -> int:
        """A 64-bit hash of it."""
        place = np.array(self.window, "<i8").tobytes()
        return int.from_bytes(hashlib.blake2b(place + self.bits, digest_size=8).digest(), "little")

    def pixels_shared_with(self, other: Ground) -> int:
        """The number of pixels that both have."""
        if (both := self.window.overlap(other.window)).is_empty:
            return 0
        return int(np.count_nonzero(self.mask[both.within(self.window)] & other.mask[both.within(other.window)]))

    def values_in(self, values: Sliceable) -> Array:
        """A map's values on this ground, in reading order."""
        return np.asarray(values[self.window.index][self.mask])

    def put(self, values: Array | float, into: Writable) -> None:
        """Set a map's values on this ground."""
        block = np.array(into[self.window.index])
        block[self.mask] = values
        into[self.window.index] = block


class GroundIndex:
    """Finds the grounds that may reach into a window, without going through all of them."""

    def __init__(self, grounds: Sequence[Ground] = ()) -> None:
        self._by_tile: dict[Window, list[int]] = {}
        self._windows: list[Window] = []
        for ground in grounds:
            self.add(ground)

    def add(self, ground: Ground) -> None:
        """List one more ground, at the next position."""
        for part in ground.window.cut(TILE):
            self._by_tile.setdefault(part.square(TILE), []).append(len(self._windows))
        self._windows.append(ground.window)

    def near(self, window: Window) -> list[int]:
        """Their positions, in the order in which they were added."""
        found = {position for part in window.cut(TILE) for position in self._by_tile.get(part.square(TILE), ())}
        return sorted(position for position in found if not self._windows[position].overlap(window).is_empty)

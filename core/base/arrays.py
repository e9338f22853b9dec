"""Things that slice like arrays without being held in memory.

Images are float32 `(bands, rows, columns)` with NaN for nodata. Maps are `(rows, columns)`.
Both are read a window at a time, as `array[window.index]`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

    Array = NDArray[Any]
else:
    Array = np.ndarray  # QGIS on macOS has numpy 1.20, which lacks NDArray.

NOT_ANALYSED = 255
"""The value of unanalysed pixels in change maps and references, beside 1 for change and 0 for none."""


class Sliceable(Protocol):
    """Anything that gives an array for `[window.index]`: a numpy array, a `LazyArray`, a raster on disk."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __getitem__(self, index: Any, /) -> Any: ...


class Writable(Sliceable, Protocol):
    """A `Sliceable` whose windows can also be assigned to."""

    def __setitem__(self, index: Any, values: Any, /) -> None: ...


class Window(NamedTuple):
    """A block of pixels; `bottom` and `right` lie just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> Window:
        """The window that covers all of an array whose last two axes are rows and columns."""
        return cls(0, 0, shape[-2], shape[-1])

    @classmethod
    def around(cls, windows: Array) -> Window:
        """The smallest window that holds all of the `(n, 4)` windows."""
        return cls(*windows[:, :2].min(axis=0).tolist(), *windows[:, 2:].max(axis=0).tolist())

    @classmethod
    def of_index(cls, index: Any, shape: tuple[int, ...]) -> Window:
        """The window that `[...]`, `[rows, columns]` or `[..., rows, columns]` asks for."""
        if index is Ellipsis:
            return cls.whole(shape)
        top, bottom, row_step = index[-2].indices(shape[-2])
        left, right, column_step = index[-1].indices(shape[-1])
        if (row_step, column_step) != (1, 1) or index[:-2] not in ((), (...,), (slice(None),)):
            raise IndexError("only whole windows of all bands can be read")
        return cls(top, left, bottom, right)

    @property
    def shape(self) -> tuple[int, int]:
        """The window's numbers of rows and columns."""
        return self.bottom - self.top, self.right - self.left

    @property
    def is_empty(self) -> bool:
        """Whether the window holds no pixel, as the overlap of two separate windows does."""
        return self.bottom <= self.top or self.right <= self.left

    @property
    def index(self) -> tuple[Any, slice, slice]:  # type: ignore[override]
        """What to put in square brackets to get this window of a map, or of all bands of an image."""
        return ..., slice(self.top, self.bottom), slice(self.left, self.right)

    def moved(self, rows: int, columns: int) -> Window:
        """The window shifted down by `rows` and right by `columns`."""
        return Window(self.top + rows, self.left + columns, self.bottom + rows, self.right + columns)

    def overlap(self, other: Window) -> Window:
        """The window of the pixels that both windows hold, which may be none: see `is_empty`."""
        return Window(
            max(self.top, other.top),
            max(self.left, other.left),
            min(self.bottom, other.bottom),
            min(self.right, other.right),
        )

    def grown(self, margin: int, shape: tuple[int, ...]) -> Window:
        """The window with a margin all round, as far as an array of `shape` reaches."""
        grown = Window(self.top - margin, self.left - margin, self.bottom + margin, self.right + margin)
        return grown.overlap(Window.whole(shape))

    def cut(self, size: int) -> list[Window]:
        """The window's parts in the squares of `size` pixels that tile the whole array, in reading order."""
        return [
            Window(top, left, top + size, left + size).overlap(self)
            for top in range(self.top - self.top % size, self.bottom, size)
            for left in range(self.left - self.left % size, self.right, size)
            if not self.is_empty
        ]

    def square(self, size: int) -> Window:
        """The square in which the window begins, among those of `size` pixels that tile the whole array."""
        top, left = self.top - self.top % size, self.left - self.left % size
        return Window(top, left, top + size, left + size)

    def within(self, outer: Window) -> tuple[Any, slice, slice]:
        """The index of this window in an array that holds `outer`."""
        return self.moved(-outer.top, -outer.left).index


class LazyArray:
    """An array whose windows are computed when they are asked for."""

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike, read: Callable[[Window], Array]) -> None:
        self.shape = tuple(shape)
        self.dtype = np.dtype(dtype)
        self._read = read

    def __getitem__(self, index: Any) -> Array:
        return np.asarray(self._read(Window.of_index(index, self.shape)), self.dtype)


def per_pixel(
    function: Callable[..., Array], *arrays: Sliceable, dtype: DTypeLike, bands: int | None = None
) -> LazyArray:
    """A lazy array of `function(*arrays)`: a map, or an image when `bands` is given."""
    return per_neighbourhood(function, *arrays, margin=0, dtype=dtype, bands=bands)


def per_neighbourhood(
    function: Callable[..., Array], *arrays: Sliceable, margin: int, dtype: DTypeLike, bands: int | None = None
) -> LazyArray:
    """A lazy array like that of `per_pixel`, for a function that looks up to `margin` pixels away."""
    shape = arrays[0].shape[-2:]

    def read(window: Window) -> Array:
        outer = window.grown(margin, shape)
        return function(*(array[outer.index] for array in arrays))[window.within(outer)]

    return LazyArray(shape if bands is None else (bands, *shape), dtype, read)


def constant(shape: tuple[int, ...], value: float, dtype: DTypeLike) -> LazyArray:
    """A map of one value, with the rows and columns of `shape`, that takes no memory."""
    return LazyArray(shape[-2:], dtype, lambda window: np.full(window.shape, value, dtype))


def painted(labels: Sliceable, values: Array) -> LazyArray:
    """The map that shows `values[label]` on each label."""
    return per_pixel(values.take, labels, dtype=values.dtype)


def where_changed(change: Sliceable) -> LazyArray:
    """The boolean map of where a change map or a reference holds 1."""
    return per_pixel(lambda values: values == 1, change, dtype=bool)


def valid_pixels(image: Array) -> Array:
    """Where every band of `(bands, ...)` values is not NaN, as booleans without the band axis."""
    return np.asarray(~np.isnan(image).any(axis=0))


def any_of(maps: Sequence[Sliceable | None]) -> Sliceable | None:
    """The boolean map of where any of the maps is set; None if there are none."""
    given = [layer for layer in maps if layer is not None]
    return per_pixel(lambda *parts: np.logical_or.reduce(parts), *given, dtype=bool) if given else None

"""Repeatable samples that stand for a whole scene when statistics are gathered."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from .arrays import Array, Sliceable, Window, valid_pixels
from .progress import SILENT, Progress
from .runs import RunMap
from .tiles import each_tile, tiles

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_PATCH = 256


def stride_for(shape: tuple[int, ...], most: int) -> int:
    """The smallest step between rows and columns that leaves about `most` pixels."""
    return max(1, math.ceil(math.sqrt(shape[-2] * shape[-1] / most)))


def decimate(array: Sliceable, stride: int, progress: Progress = SILENT) -> Array:
    """Every `stride`-th row and column of an array, read tile by tile."""

    def read(window: Window) -> Array:
        rows, columns = -window.top % stride, -window.left % stride
        if isinstance(array, RunMap):
            height, width = window.shape
            return array.runs(window).at(
                np.add.outer(np.arange(rows, height, stride) * width, np.arange(columns, width, stride))
            )
        return np.array(array[window.index][..., rows::stride, columns::stride])

    shape = (*array.shape[:-2], -(-array.shape[-2] // stride), -(-array.shape[-1] // stride))
    sample = np.empty(shape, array.dtype)
    for window, values in each_tile(read, array.shape, progress):
        top, left = -(-window.top // stride), -(-window.left // stride)
        sample[..., top : top + values.shape[-2], left : left + values.shape[-1]] = values
    return sample


def cell_sums(values: Array, cell: int) -> Array:
    """Float32 sums over squares of `cell` pixels on the last two axes. The last squares may be cut short."""
    rows, columns = (-side % cell for side in values.shape[-2:])
    if rows or columns:
        values = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(0, rows), (0, columns)])
    down = values.reshape(*values.shape[:-2], -1, cell, values.shape[-1]).sum(axis=-2, dtype=np.float32)
    return sum((down[..., column::cell] for column in range(1, cell)), down[..., ::cell])


def local_means(grid: Array, valid: Array, width: float) -> Array:
    """Gaussian means of a `(bands, rows, columns)` grid over its `valid` cells. `width` is the deviation in cells."""
    sums = ndimage.gaussian_filter(np.where(valid, grid, np.float32(0)), (0, width, width), truncate=3)
    return sums / np.maximum(ndimage.gaussian_filter(valid.astype(np.float32), width, truncate=3), 1e-6)


def scattered_order(count: int, start: float = 0.0) -> Array:
    """The numbers from 0 to `count - 1`, in an order in which any first few cover the whole range evenly."""
    return np.argsort((np.arange(count) * _GOLDEN_RATIO + start) % 1)


def scattered_windows(shape: tuple[int, ...]) -> list[Window]:
    """Small windows that cover the scene, ordered so that any first few lie far apart."""
    windows = tiles(shape, _PATCH)
    return [windows[position] for position in scattered_order(len(windows), 0.5)]


def sample_pixels(image: Sliceable, wanted: int = 150_000, progress: Progress = SILENT) -> Array:
    """Valid pixels as `(bands, n)`, from scattered windows, without reading a large scene whole.

    Reading stops once there are `wanted`, so n may be somewhat more, or less, or 0.
    """
    stride = min(4, stride_for(image.shape, wanted))
    samples, count = [], 0
    for window in scattered_windows(image.shape):
        progress(min(1.0, count / wanted))
        values = image[window.index]
        valid = valid_pixels(values)
        if valid[::stride, ::stride].any():
            values, valid = values[:, ::stride, ::stride], valid[::stride, ::stride]
        samples.append(values[:, valid])
        count += samples[-1].shape[1]
        if count >= wanted:
            break
    return np.concatenate(samples, axis=1)

"""The first stage of region growing: pixels pair up and join regions (Zanotta 2014, 3.1-3.2).

All free pixels choose at once and only then move. The result therefore has no visiting order and
depends on nearby pixels alone, which is what lets neighbouring tiles agree.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel, unsigned
from ..base.tiles import strips

_FREE, _OUTSIDE, _WOKEN = -1, -2, -3
_FAR = np.float32(1e30)
_STRIP, _STRIP_MARGIN = 91, 8
"""The rows of a strip and of its margin. A strip stays in the cache for all rounds, which pays for the margin."""


@kernel
def tie_breaker(key: int) -> np.float32:
    """A tiny scrambled number. Without it, regions on flat ground would creep along in lines."""
    mixed = (np.int64(key) * 0x2545F491) & 0xFFFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
    return np.float32((mixed ^ (mixed >> 13)) & 0xFFFF) * np.float32(2e-7)


def seed_regions(image: Array, wanted: Array, scales: Array, place: Window, limits: Array) -> tuple[Array, int, Array]:
    """Group the `wanted` pixels of a `(bands, rows, columns)` tile that lies at `place`.

    `scales` turn bands into working units; `limits` are the rising squared thresholds. Returns the
    labels (from 0 in reading order, -1 outside), their count, and the scaled pixels as `(rows, columns, bands)`,
    which are unset outside.
    """
    bands, rows, columns = image.shape
    # A frame of outside pixels spares the kernel all tests for the border.
    values = np.empty((rows + 2, columns + 2, bands), np.float32)
    free = np.full((rows + 2, columns + 2), _OUTSIDE, np.int32)
    _scale_into_frame(
        np.ascontiguousarray(image, np.float32), np.ascontiguousarray(wanted), tuple(scales), values, free
    )
    return *_numbered(_grow_in_strips(values, free, place, limits)), values[1:-1, 1:-1]


def _grow_in_strips(values: Array, free: Array, place: Window, limits: Array) -> Array:
    """Each pixel's region, named after one pixel of the whole frame, so that two strips agree on their seam."""
    owners, (_, width, bands) = np.empty_like(free), values.shape
    for strip in strips(free.shape, _STRIP):
        outer = strip.grown(_STRIP_MARGIN, free.shape)
        means, own = values[outer.top : outer.bottom].copy(), free[outer.index].copy()
        own[0] = own[-1] = _OUTSIDE
        _grow(means.ravel(), (0,) * bands, own.ravel(), width, place.top + outer.top, place.left, limits)
        inner = own[strip.within(outer)]
        owners[strip.index] = inner + np.int32(outer.top * width) * (inner >= 0)
    return owners


@kernel
def _scale_into_frame(image: Array, wanted: Array, scales: tuple[float, ...], values: Array, owners: Array) -> None:
    bands, (rows, columns) = len(scales), image.shape[1:]
    for row in range(rows):
        for column in range(columns):
            if not wanted[row, column]:
                continue
            total = np.float32(0)
            for band in range(bands):
                # Rounding makes one scene stored in different units give the same segments.
                value = np.rint(image[band, row, column] * scales[band] * np.float32(25)) / np.float32(25)
                values[row + 1, column + 1, band] = value
                total += value
            if total == total:
                owners[row + 1, column + 1] = _FREE


@kernel
def _grow(
    means: Array, each_band: tuple[int, ...], owners: Array, width: int, top: int, left: int, limits: Array
) -> None:
    """Fill `owners` with each pixel's region, named after the pixel whose flat `means` it uses.

    The bands are counted by a tuple, whose length is known when it is compiled: their loops then cost nothing.
    """
    pixels = len(owners)
    sizes, choice, noise = np.ones(pixels, np.int32), np.empty(pixels, np.uint32), np.empty(pixels, np.float32)
    queue, moving = np.empty(pixels + 1, np.uint32), np.empty(pixels + 1, np.uint32)
    free: Array = np.empty(pixels, np.uint32)
    for row in range(pixels // width):
        _fill_with_noise(noise[row * width : (row + 1) * width], (top + row) * 1_000_003 + left)
    for pixel in range(pixels):
        free[pixel] = pixel

    for limit in limits:
        free = free[: _still_free(owners, free)]
        waiting = free
        while len(waiting):
            near = _choose(means, each_band, owners, noise, width, waiting, limit, choice, moving)
            moved = _move(means, each_band, owners, sizes, choice, moving, near, queue)
            waiting = queue[: _wake(owners, width, moving[:moved], queue)]

    for pixel in free[: _still_free(owners, free)]:
        owners[pixel] = pixel


@kernel
def _fill_with_noise(row: Array, key: int) -> None:
    for column in range(len(row)):
        row[column] = tie_breaker(key + column)


@kernel
def _still_free(owners: Array, free: Array) -> int:
    """Move the pixels that are still free to the front, and count them."""
    count = 0
    for position in range(len(free)):
        pixel = free[unsigned(count)] = free[position]
        count += owners[pixel] == _FREE
    return count


@kernel
def _choose(
    means: Array,
    each_band: tuple[int, ...],
    owners: Array,
    noise: Array,
    width: int,
    waiting: Array,
    limit: float,
    choice: Array,
    near: Array,
) -> int:
    """Each waiting pixel's most similar neighbour, or that one's region. Lists and counts those within the limit."""
    bands, count = len(each_band), 0
    for position in range(len(waiting)):
        pixel = waiting[position]
        nearest, least = pixel, _FAR
        for side in range(4):
            other = unsigned(np.int64(pixel) + _step(side, width))
            owner = owners[other]
            source = unsigned(owner) if owner >= 0 else other
            squared = noise[pixel] + noise[other]
            for band in range(bands):
                squared += (means[_at(pixel, band, bands)] - means[_at(source, band, bands)]) ** 2
            squared = squared if owner != _OUTSIDE else _FAR
            nearest = source if squared < least else nearest
            least = min(least, squared)
        choice[pixel], near[unsigned(count)] = nearest, pixel
        count += bool(least <= limit)
    return count


@kernel
def _move(
    means: Array,
    each_band: tuple[int, ...],
    owners: Array,
    sizes: Array,
    choice: Array,
    moving: Array,
    near: int,
    targets: Array,
) -> int:
    """The first `near` of `moving` join a region, or a pixel that chose them back. Lists and counts all that moved."""
    bands, count = len(each_band), 0
    for position in range(near):
        pixel = moving[unsigned(count)] = moving[position]
        target = targets[unsigned(count)] = choice[pixel]
        moves = (owners[target] >= 0) | (choice[target] == pixel)
        choice[pixel] = pixel if moves else target  # Of a pair, only the first moves.
        count += moves
    for position in range(count):
        pixel, target = moving[position], targets[position]
        moving[unsigned(count)] = target
        count += owners[target] == _FREE
        owners[pixel] = owners[target] = target
        sizes[target] += 1
        share = np.float32(1) / np.float32(sizes[target])
        for band in range(bands):
            mean = means[_at(target, band, bands)]
            means[_at(target, band, bands)] = mean + (means[_at(pixel, band, bands)] - mean) * share
    return count


@kernel
def _wake(owners: Array, width: int, moved: Array, queue: Array) -> int:
    """List and count the free neighbours of what moved, each once."""
    count = 0
    for position in range(len(moved)):
        for side in range(4):
            other = queue[unsigned(count)] = unsigned(np.int64(moved[position]) + _step(side, width))
            wakes = owners[other] == _FREE
            owners[other] -= wakes * np.int32(_FREE - _WOKEN)
            count += wakes
    for position in range(count):
        owners[queue[position]] = _FREE
    return count


@kernel
def _numbered(owners: Array) -> tuple[Array, int]:
    """The owners without their frame, as labels from 0 in reading order; and their count."""
    labels = np.empty((owners.shape[0] - 2, owners.shape[1] - 2), np.int32)
    # By owner, from the outside on: the label plus one, or 0 until the owner is met.
    numbers, count = np.zeros(owners.size - _OUTSIDE, np.int32), np.int32(0)
    numbers[0] = -1
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            owner = unsigned(owners[row + 1, column + 1] - _OUTSIDE)
            is_new = np.int32(numbers[owner] == 0)
            count += is_new
            numbers[owner] += is_new * count
            labels[row, column] = max(numbers[owner] - 1, -1)
    return labels, int(count)


@kernel
def _step(side: int, width: int) -> int:
    """The flat step to the neighbour above, to the left, to the right or below."""
    return -width if side == 0 else -1 if side == 1 else 1 if side == 2 else width


@kernel
def _at(pixel: int, band: int, bands: int) -> Any:
    return np.uint64(pixel) * np.uint64(bands) + np.uint64(band)

"""The first stage of region growing: pixels pair up and join regions (Zanotta 2014, 3.1-3.2).

All free pixels choose at once and only then move. The result therefore has no visiting order and
depends on nearby pixels alone, which is what lets neighbouring tiles agree.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel, unsigned

_FREE, _OUTSIDE = -1, -2
_FAR = np.float32(1e30)


@kernel
def tie_breaker(key: int) -> np.float32:
    """A tiny scrambled number. Without it, regions on flat ground would creep along in lines."""
    mixed = (np.int64(key) * 0x2545F491) & 0xFFFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
    return np.float32((mixed ^ (mixed >> 13)) & 0xFFFF) * np.float32(2e-7)


def seed_regions(image: Array, scales: Array, top: int, left: int, limits: Array) -> tuple[Array, Array]:
    """Group the pixels of a `(bands, rows, columns)` tile whose corner is at `top`, `left`.

    `scales` turn bands into working units; `limits` are the rising squared thresholds. Returns the
    labels, and the scaled pixels as `(rows, columns, bands)`.
    """
    bands, rows, columns = image.shape
    # A frame of outside pixels spares the kernel all tests for the border.
    values = np.zeros((rows + 2, columns + 2, bands), np.float32)
    owners = np.full((rows + 2, columns + 2), _OUTSIDE, np.int32)
    _scale_into_frame(np.ascontiguousarray(image, np.float32), tuple(scales), values, owners)
    _grow(values.flatten(), (0,) * bands, owners.ravel(), columns + 2, top, left, limits)
    return np.maximum(owners[1:-1, 1:-1], -1), values[1:-1, 1:-1]


@kernel
def _scale_into_frame(image: Array, scales: tuple[float, ...], values: Array, owners: Array) -> None:
    bands, (rows, columns) = len(scales), image.shape[1:]
    for row in range(rows):
        for column in range(columns):
            if image[0, row, column] != image[0, row, column]:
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
    pixels, bands = len(owners), len(each_band)
    sizes, choice = np.empty(pixels, np.int32), np.empty(pixels, np.uint32)
    distance, noise = np.empty(pixels, np.float32), np.empty(pixels, np.float32)
    free, queue, moving = np.empty(pixels, np.uint32), np.empty(pixels + 1, np.uint32), np.empty(2 * pixels, np.uint32)
    queued = np.zeros(pixels, np.bool_)
    still_free = 0
    for row in range(pixels // width):
        for column in range(width):
            if owners[unsigned(row * width + column)] == _FREE:
                pixel = free[still_free] = unsigned(row * width + column)
                noise[pixel], sizes[pixel] = tie_breaker((top + row) * 1_000_003 + left + column), 1
                still_free += 1

    for limit in limits:
        waiting = 0
        for position in range(still_free):
            pixel = free[unsigned(waiting)] = queue[unsigned(waiting)] = free[position]
            waiting += owners[pixel] == _FREE
        still_free = waiting
        while waiting:
            for position in range(waiting):
                pixel = queue[position]
                queued[pixel] = False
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
                choice[pixel], distance[pixel] = nearest, least

            moves = 0
            for position in range(waiting):
                pixel = moving[unsigned(moves)] = queue[position]
                target = choice[pixel]
                moves += (distance[pixel] <= limit) & ((owners[target] >= 0) | (choice[target] == pixel))
            for position in range(moves):
                pixel = moving[position]
                target = choice[pixel]
                if owners[pixel] >= 0:
                    continue
                moving[unsigned(moves)] = target
                moves += owners[target] == _FREE
                owners[pixel] = owners[target] = target
                sizes[target] += 1
                share = np.float32(1) / np.float32(sizes[target])
                for band in range(bands):
                    means[_at(target, band, bands)] += (
                        means[_at(pixel, band, bands)] - means[_at(target, band, bands)]
                    ) * share

            waiting = 0
            for position in range(moves):
                for side in range(4):
                    other = queue[unsigned(waiting)] = unsigned(np.int64(moving[position]) + _step(side, width))
                    wakes = (owners[other] == _FREE) & ~queued[other]
                    queued[other] |= wakes
                    waiting += wakes

    for position in range(still_free):
        if owners[free[position]] == _FREE:
            owners[free[position]] = free[position]


@kernel
def _step(side: int, width: int) -> int:
    """To the neighbour above, to the left, to the right and below."""
    return -width if side == 0 else -1 if side == 1 else 1 if side == 2 else width


@kernel
def _at(pixel: int, band: int, bands: int) -> Any:
    return np.uint64(pixel) * np.uint64(bands) + np.uint64(band)

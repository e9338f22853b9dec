"""The first stage of region growing: pixels pair up and join regions (Zanotta 2014, 3.1-3.2).

All free pixels choose at once and only then move. The result therefore has no visiting order and
depends on nearby pixels alone, which is what lets neighbouring tiles agree.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel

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
    _scale_into_frame(np.ascontiguousarray(image, np.float32), scales, values, owners)
    means = values.reshape(-1, bands).copy()
    _grow(means, owners.ravel(), columns + 2, top, left, limits)
    return np.maximum(owners[1:-1, 1:-1], -1), values[1:-1, 1:-1]


@kernel
def _scale_into_frame(image: Array, scales: Array, values: Array, owners: Array) -> None:
    bands, rows, columns = image.shape
    for row in range(rows):
        for column in range(columns):
            total = np.float32(0)
            for band in range(bands):
                # Rounding makes one scene stored in different units give the same segments.
                value = np.rint(image[band, row, column] * scales[band] * np.float32(25)) / np.float32(25)
                values[row + 1, column + 1, band] = value
                total += value
            if total == total:
                owners[row + 1, column + 1] = _FREE


@kernel
def _grow(means: Array, owners: Array, width: int, top: int, left: int, limits: Array) -> None:
    """Fill `owners` with each pixel's region, named after the pixel whose row of `means` it uses."""
    pixels, bands = means.shape
    sizes = np.ones(pixels, np.int32)
    choice = np.empty(pixels, np.int32)
    distance = np.empty(pixels, np.float32)
    noise = np.empty(pixels, np.float32)
    queued = np.zeros(pixels, np.bool_)
    queue, moving = np.empty(pixels + 1, np.int32), np.empty(2 * pixels, np.int32)
    steps = (-width, -1, 1, width)
    for row in range(pixels // width):
        for column in range(width):
            noise[row * width + column] = tie_breaker((top + row) * 1_000_003 + left + column)

    for limit in limits:
        waiting = 0
        for pixel in range(pixels):
            queue[waiting] = pixel
            waiting += owners[pixel] == _FREE
        while waiting:
            for position in range(waiting):
                pixel = queue[position]
                queued[pixel] = False
                nearest, least = pixel, _FAR
                for step in steps:
                    other = pixel + step
                    owner = owners[other]
                    row = owner if owner >= 0 else other
                    squared = np.float32(0)
                    for band in range(bands):
                        squared += (means[pixel, band] - means[row, band]) ** 2
                    squared = squared + (noise[pixel] + noise[other]) if owner != _OUTSIDE else _FAR
                    nearest = row if squared < least else nearest
                    least = min(least, squared)
                choice[pixel], distance[pixel] = nearest, least

            moves = 0
            for position in range(waiting):
                pixel = queue[position]
                target = choice[pixel]
                moving[moves] = pixel
                moves += (distance[pixel] <= limit) & ((owners[target] >= 0) | (choice[target] == pixel))
            for position in range(moves):
                pixel = moving[position]
                target = choice[pixel]
                if owners[pixel] >= 0:
                    continue
                if owners[target] == _FREE:
                    owners[target] = target
                    moving[moves] = target
                    moves += 1
                owners[pixel] = target
                sizes[target] += 1
                share = np.float32(1) / np.float32(sizes[target])
                for band in range(bands):
                    means[target, band] += (means[pixel, band] - means[target, band]) * share

            waiting = 0
            for position in range(moves):
                for step in steps:
                    other = moving[position] + step
                    wakes = (owners[other] == _FREE) & ~queued[other]
                    queue[waiting] = other
                    queued[other] |= wakes
                    waiting += wakes

    for pixel in range(pixels):
        if owners[pixel] == _FREE:
            owners[pixel] = pixel

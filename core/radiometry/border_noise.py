"""The strip of near-black pixels that Sentinel-1 leaves along the border of a swath."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..base.arrays import Array, LazyArray, Sliceable, Window
from ..base.sampling import sample_pixels

_DARKER_BY = 16
"""How many times weaker than the image's median noise is, which is 12 dB. Clearing is at most some 6 dB weaker."""
_STEP, _GROUND_RUN = 128, 3
_FEWEST_LINES = 20
_WIDEST_SHARE = 1 / 3
_UNEVEN_PIXELS, _UNEVEN_SHARE = 1.0, 0.06
_STEEPEST = 0.35
"""The most that a swath's border slants against the grid, in pixels a line. Sentinel-1's lies some 13 degrees off."""


def border_noise(power: Sliceable) -> Sliceable | None:
    """The boolean map of the noise in a `(1, rows, columns)` image of radar power; None if it has none.

    Noise is dark from the first valid pixel of a line up to a straight edge. Water is as dark, but has a shore.
    """
    sample = sample_pixels(power, 10_000)
    if not sample.size:
        return None
    floor, (rows, columns) = float(np.median(sample)) / _DARKER_BY, power.shape[-2:]
    left, right, top, bottom = (
        _depths(read, *shape, floor)
        for read, shape in (
            (lambda a, b, c, d: power[..., a:b, c:d][0], (rows, columns)),
            (lambda a, b, c, d: power[..., a:b, columns - d : columns - c][0, :, ::-1], (rows, columns)),
            (lambda a, b, c, d: power[..., c:d, a:b][0].T, (columns, rows)),
            (lambda a, b, c, d: power[..., rows - d : rows - c, a:b][0, ::-1].T, (columns, rows)),
        )
    )
    if not any(side.any() for side in (left, right, top, bottom)):
        return None

    def read(window: Window) -> Array:
        down, across = np.arange(window.top, window.bottom)[:, None], np.arange(window.left, window.right)
        beside = (across < left[down]) | (across >= columns - right[down])
        return np.asarray(beside | (down < top[across]) | (down >= rows - bottom[across]))

    return LazyArray((rows, columns), bool, read)


def _depths(read: Callable[[int, int, int, int], Array], lines: int, length: int, floor: float) -> Array:
    """For each line from one side, how many pixels lie before its ground if that side has noise; else 0.

    `read(first, last, near, far)` gives those lines between those distances from the side.
    """
    depths, widths = np.full(lines, -1), np.zeros(lines, int)
    for first in range(0, lines, 4 * _STEP):
        own = np.s_[first : first + 4 * _STEP]
        for near in range(0, length - _GROUND_RUN + 1, _STEP):
            values = read(first, min(first + 4 * _STEP, lines), near, min(near + _STEP + _GROUND_RUN - 1, length))
            bright, count = values > floor, values.shape[1] - _GROUND_RUN + 1
            is_ground = np.all([bright[:, step : step + count] for step in range(_GROUND_RUN)], axis=0)
            is_open, reached = depths[own] < 0, np.where(is_ground.any(axis=1), is_ground.argmax(axis=1), count)
            widths[own] += is_open * ((values[:, :count] <= floor) & (np.arange(count) < reached[:, None])).sum(axis=1)
            depths[own] = np.where(is_open & (reached < count), near + reached, depths[own])
            if (depths[own] >= 0).all():
                break
    is_noisy = (depths >= 0) & (widths > 0) & (widths <= _WIDEST_SHARE * length)
    return depths * _along_straight_edges(depths, widths, is_noisy)


def _along_straight_edges(depths: Array, widths: Array, is_noisy: Array) -> Array:
    """Which of the noisy lines lie in a long run of them whose ground begins on a straight line."""
    found = np.zeros(len(depths), bool)
    for start, stop in np.flatnonzero(np.diff(is_noisy, prepend=False, append=False)).reshape(-1, 2):
        if stop - start >= _FEWEST_LINES:
            own, half = depths[start:stop], (stop - start) // 2
            slope = np.median(own[half : 2 * half] - own[:half]) / half
            off = own - slope * np.arange(len(own))
            scatter = np.median(np.abs(off - np.median(off)))
            found[start:stop] = abs(slope) <= _STEEPEST and scatter <= _UNEVEN_PIXELS + _UNEVEN_SHARE * np.median(
                widths[start:stop]
            )
    return found

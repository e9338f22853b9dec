"""The largest symmetric Gaussian Kullback-Leibler distance over growing windows (Castro Filho and Stelle, eq. 1).

Window sums come from integral images, so a large window costs no more than a small one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, LazyArray, Sliceable, Window, valid_pixels
from ..base.compiled import kernel
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import stacked
from ..base.statistics import robust_deviation

VARIANCE_FLOOR = 1e-4
"""The least variance of a window, as a share of the image's. A flat one would be infinitely far from any other."""


def window_sizes(largest: int) -> list[int]:
    """The windows' sides in pixels: 3, 7, 11 and so on up to `largest`, and always at least the first."""
    return list(range(3, max(largest, 3) + 1, 4))


class Divergence:
    """The Kullback-Leibler distance between two images: with several bands, the mean of theirs.

    As in the paper, a window is used only where it fits inside the image. The 3 x 3 window is cut
    at the border instead, so that every pixel has a value. Nodata in either image is skipped.
    """

    def __init__(
        self,
        earlier: Sliceable,
        later: Sliceable,
        floor_at_noise: bool = False,
        progress: Progress = SILENT,
        weights: Sequence[float] | None = None,
    ) -> None:
        """Sample the two images. `floor_at_noise` keeps windows that are flat by chance from passing for change.

        `weights` are those of the bands in the mean, and add up to 1.
        """
        self._both, bands = stacked(earlier, later), later.shape[0]
        self._weights = [1 / bands] * bands if weights is None else weights
        sample = sample_pixels(self._both, progress=progress.still()).astype(float)
        self._levels = [_centre_and_floor(sample[band::bands], floor_at_noise) for band in range(bands)]

    def largest(self, largest_window: int) -> Sliceable:
        """An image of two bands: the largest distance (no unit), and the side in pixels of the window that gave it.

        Of several bands' winning windows, it is the widest.

        A larger `largest_window` can only raise the distance: it finds wider, fainter change, and blurs outlines.
        """
        sizes = window_sizes(largest_window)
        return LazyArray(
            (2, *self._both.shape[1:]), np.float32, lambda window: self._distances(window, sizes, False)[0]
        )

    def up_to_each_size(self, largest_window: int) -> Sliceable:
        """An image with a band for each of `window_sizes`: the largest distance over the sizes up to that one."""
        sizes = window_sizes(largest_window)
        return LazyArray(
            (len(sizes), *self._both.shape[1:]), np.float32, lambda window: self._distances(window, sizes, True)[:, 0]
        )

    def _distances(self, window: Window, sizes: Sequence[int], keep_each: bool) -> Array:
        reach, shape = sizes[-1] // 2, self._both.shape[1:]
        wanted = Window(window.top - reach, window.left - reach, window.bottom + reach, window.right + reach)
        there = wanted.overlap(Window.whole(shape))
        both, values = self._both[there.index], np.full((2, *wanted.shape), np.nan, np.float32)
        kept = np.zeros((len(sizes) if keep_each else 1, 2, *window.shape), np.float32)
        for band, (weight, (centre, floor)) in enumerate(zip(self._weights, self._levels)):
            values[there.within(wanted)] = both[band :: len(self._levels)]
            integrals = _integrals(values, centre)
            best = np.full((2, *window.shape), -1, np.float32)
            for position, size in enumerate(sizes):
                half = size // 2 if size > 3 else 0
                fits = window.overlap(Window(half, half, shape[0] - half, shape[1] - half))
                if not fits.is_empty:
                    _keep_larger(integrals, size, reach, floor, *fits.moved(-window.top, -window.left), *best)
                if keep_each or size == sizes[-1]:
                    distance, winner = kept[position if keep_each else 0]
                    distance += np.float32(weight) * best[0]
                    np.maximum(winner, best[1], out=winner)
        return np.where(valid_pixels(both[window.within(there)]), kept, np.float32(np.nan))


def _centre_and_floor(sample: Array, floor_at_noise: bool) -> tuple[float, float]:
    """The mean of a band's `(2, n)` values on both dates, and the least variance of its windows."""
    if not sample.size:
        return 0.0, 1e-30
    centre = float(sample.mean())
    noise = 2 * float(robust_deviation(sample[1] - sample[0])) if floor_at_noise else 0.0
    return centre, max(VARIANCE_FLOOR * float(sample.var(axis=1).mean()), 1e-12 * centre**2, 1e-30, noise**2)


@kernel
def _integrals(values: Array, centre: float) -> Array:
    """The integral images of the count of valid pixels, and of each date's values and squares."""
    _, rows, columns = values.shape
    integrals = np.zeros((5, rows + 1, columns + 1))
    for row in range(rows):
        count = first = first_squared = second = second_squared = 0.0
        for column in range(columns):
            one, other = values[0, row, column] - centre, values[1, row, column] - centre
            if one == one and other == other:
                count, first, second = count + 1, first + one, second + other
                first_squared, second_squared = first_squared + one * one, second_squared + other * other
            for layer, total in enumerate((count, first, first_squared, second, second_squared)):
                integrals[layer, row + 1, column + 1] = integrals[layer, row, column + 1] + total
    return integrals


@kernel
def _keep_larger(
    integrals: Array,
    size: int,
    reach: int,
    floor: float,
    top: int,
    left: int,
    bottom: int,
    right: int,
    distances: Array,
    winners: Array,
) -> None:
    width, start = right - left, left + reach - size // 2
    sums = np.empty((5, width))
    count, first, first_squared, second, second_squared = sums[0], sums[1], sums[2], sums[3], sums[4]
    found = np.empty(width, np.float32)
    for row in range(top, bottom):
        upper = row + reach - size // 2
        for layer in range(5):
            above, below, total = integrals[layer, upper, start:], integrals[layer, upper + size, start:], sums[layer]
            above_end, below_end = above[size:], below[size:]
            for column in range(width):
                total[column] = below_end[column] - below[column] - above_end[column] + above[column]
        for column in range(width):
            share = 1 / max(count[column], 1.0)
            one, other = first[column] * share, second[column] * share
            spread = max(first_squared[column] * share - one * one, floor)
            other_spread = max(second_squared[column] * share - other * other, floor)
            # Eq. 1, with its final "- 1" folded in so that equal windows give exactly zero.
            found[column] = ((spread - other_spread) ** 2 + (one - other) ** 2 * (spread + other_spread)) / (
                2 * spread * other_spread
            )
        best, winner = distances[row, left:], winners[row, left:]
        for column in range(width):
            winner[column] = np.float32(size) if found[column] > best[column] else winner[column]
            best[column] = max(found[column], best[column])

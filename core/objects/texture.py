"""Haralick's texture measures of each segment's grey-level co-occurrence matrix (GLCM).

The matrix is symmetric, summed over four directions at a distance of one pixel, and counts only
pairs that lie inside the segment.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.tiles import each_tile
from ..regions.seams import Labels
from ..regions.totals import compact_labels
from .histograms import LEVELS, HistogramTotals, grey_levels

MEASURES = tuple(
    f"glcm_{name}"
    for name in ("homogeneity", "contrast", "dissimilarity", "entropy", "asm", "mean", "std", "correlation")
)
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


def measure_texture(segments: Labels, grey: Sliceable, sizes: Array, progress: Progress = SILENT) -> dict[str, Array]:
    """Each of `MEASURES` as `(segments,)`, from a `grey` map of 0 to 255 and each segment's pixel count, `sizes`.

    Entropy is in natural units; a one-pixel segment has NaN.
    """
    totals = HistogramTotals(_haralick, LEVELS**2, segments.count)

    def measure_tile(window: Window) -> tuple[Array, Array, tuple[Array, Array]]:
        outer = window.grown(1, segments.shape)
        labels, levels = np.pad(segments.map[outer.index], 1), np.pad(grey_levels(grey[outer.index]), 1)
        here = window.moved(1, 1).within(outer)
        local, present, pixels = compact_labels(labels[here])
        codes = []
        for down, right in _DIRECTIONS:
            there = window.moved(1 + down, 1 + right).within(outer)
            low, high = np.minimum(levels[here], levels[there]), np.maximum(levels[here], levels[there])
            codes.append(np.where((labels[here] == labels[there]) & (low >= 0), low * LEVELS + high, -1))
        whole = pixels == sizes[present]
        histograms = totals.of_tile(np.array([local] * len(codes)), np.array(codes, np.int32), present, whole)
        return present, pixels, histograms

    unseen = sizes.astype(np.int32)
    for window, (present, pixels, histograms) in each_tile(measure_tile, segments.shape, progress):
        totals.add(present, *histograms)
        unseen[present] -= pixels
        if window.right == segments.shape[-1]:
            totals.settle(unseen == 0)
    return dict(zip(MEASURES, totals.values()))


def _haralick(labels: Array, codes: Array, counts: Array, count: int) -> Array:
    low, high = (levels.astype(float) for levels in np.divmod(codes, LEVELS))
    pairs = np.bincount(labels, counts, count)
    shares = counts / pairs[labels]
    # A pair of unequal levels fills two cells of the symmetric matrix.
    cells = np.where(low == high, shares, shares / 2)

    def expected(values: Array) -> Array:
        return np.bincount(labels, shares * values, count)

    mean, contrast = expected((low + high) / 2), expected((high - low) ** 2)
    variance = expected(((low - mean[labels]) ** 2 + (high - mean[labels]) ** 2) / 2)
    correlation = 1 - contrast / (2 * np.maximum(variance, 1e-12))
    measures = [
        expected(1 / (1 + (high - low) ** 2)),
        contrast,
        expected(high - low),
        -expected(np.log(cells)),
        expected(cells),
        mean,
        np.sqrt(variance),
        correlation,
    ]
    return np.where(pairs > 0, measures, np.nan)

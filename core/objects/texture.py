"""Haralick's texture measures of each segment's grey-level co-occurrence matrix (GLCM).

The matrix is symmetric, summed over four directions at a distance of one pixel, and counts only
pairs that lie inside the segment.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.compiled import kernel, unsigned
from ..base.progress import SILENT, Progress
from ..base.tiles import each_tile
from ..regions.seams import Labels
from ..regions.totals import compact_labels
from .histograms import LEVELS, HistogramTotals, grey_levels

MEASURES = tuple(
    f"glcm_{name}"
    for name in ("homogeneity", "contrast", "dissimilarity", "entropy", "asm", "mean", "std", "correlation")
)
_OF_CELLS = "glcm_entropy", "glcm_asm"
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


def measure_texture(
    segments: Labels, grey: Sliceable, sizes: Array, names: Collection[str] = MEASURES, progress: Progress = SILENT
) -> dict[str, Array]:
    """The `MEASURES` among `names`, each as `(segments,)`, from a `grey` map of 0 to 255 and the segments' `sizes`.

    Entropy is in natural units; a one-pixel segment has NaN. Only it and the ASM need the matrix itself.
    """
    sums = np.zeros((6 if set(names) & set(MEASURES[1:]) else 2, segments.count))
    totals = HistogramTotals(_of_cells, LEVELS**2, segments.count) if set(names) & set(_OF_CELLS) else None

    def measure_tile(window: Window) -> tuple[Array, Array, Array, tuple[Array, ...]]:
        outer = window.grown(1, segments.shape)
        labels, levels = np.pad(segments.map[outer.index], 1), np.pad(grey_levels(grey[outer.index]), 1)
        here = window.moved(1, 1).within(outer)
        local, present, pixels = compact_labels(labels[here])
        parts = _pair_sums(local, len(present), np.asarray(labels, np.int32), levels, here[1].start, here[2].start)
        if not totals:
            return present, pixels, parts, ()
        codes = []
        for down, right in _DIRECTIONS:
            there = window.moved(1 + down, 1 + right).within(outer)
            low, high = np.minimum(levels[here], levels[there]), np.maximum(levels[here], levels[there])
            codes.append(np.where((labels[here] == labels[there]) & (low >= 0), low * LEVELS + high, -1))
        whole = pixels == sizes[present]
        histograms = totals.of_tile(np.array([local] * len(codes)), np.array(codes, np.int32), present, whole)
        return present, pixels, parts, histograms

    unseen = sizes.astype(np.int32)
    for window, (present, pixels, parts, histograms) in each_tile(measure_tile, segments.shape, progress):
        sums[:, present] += parts.T[: len(sums)]
        unseen[present] -= pixels
        if totals:
            totals.add(present, *histograms)
            if window.right == segments.shape[-1]:
                totals.settle(unseen == 0)
    with np.errstate(invalid="ignore"):
        homogeneity, *others = sums[1:] / sums[0]
    found = {"glcm_homogeneity": homogeneity, **dict(zip(_OF_CELLS, totals.values() if totals else ()))}
    if others:
        contrast, found["glcm_dissimilarity"], mean, mean_square = others
        variance = np.maximum(mean_square - mean**2, 0)
        correlation = 1 - contrast / (2 * np.maximum(variance, 1e-12))
        found.update(glcm_contrast=contrast, glcm_mean=mean, glcm_std=np.sqrt(variance), glcm_correlation=correlation)
    return {name: found[name] for name in MEASURES if name in names}


@kernel
def _pair_sums(local: Array, count: int, labels: Array, levels: Array, top: int, left: int) -> Array:
    """By compact label: its pairs, their closeness, squared and plain gaps, and their mean levels and squared levels.

    `local` begins at `top`, `left` in the `labels` and their grey `levels`.
    """
    sums, closeness = np.zeros((count, 6)), 1 / (1 + np.arange(LEVELS) ** 2)
    for row in range(local.shape[0]):
        for column in range(local.shape[1]):
            here = unsigned(top + row), unsigned(left + column)
            own, label, level = unsigned(local[row, column]), labels[here], levels[here]
            if label == 0 or level < 0:
                continue
            pairs = close = squares = gaps = both = both_squared = 0.0
            for down, right in _DIRECTIONS:
                there = unsigned(top + row + down), unsigned(left + column + right)
                other = levels[there]
                is_pair = (labels[there] == label) & (other >= 0)
                gap = abs(level - other) * is_pair
                pairs += is_pair
                close += closeness[unsigned(gap)] * is_pair
                squares += gap * gap
                gaps += gap
                both += (level + other) * is_pair
                both_squared += (level * level + other * other) * is_pair
            for term, value in enumerate((pairs, close, squares, gaps, both / 2, both_squared / 2)):
                sums[own, term] += value
    return sums


def _of_cells(labels: Array, codes: Array, counts: Array, count: int) -> Array:
    pairs = np.bincount(labels, counts, count)
    shares = counts / pairs[labels]
    # A pair of unequal levels fills two cells of the symmetric matrix.
    cells = np.where(np.equal(*np.divmod(codes, LEVELS)), shares, shares / 2)
    measures = [np.bincount(labels, shares * values, count) for values in (-np.log(cells), cells)]
    return np.where(pairs > 0, measures, np.nan)

"""The size and form of each segment, in pixels (Casaroti 2015, 3.3.2)."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel, unsigned
from ..base.progress import SILENT, Progress
from ..base.tiles import map_tiles
from ..regions.seams import Labels
from ..regions.totals import compact_labels

FITS = ("elliptic_fit", "rectangular_fit")
MEASURES = (
    "area",
    "border_length",
    "length",
    "width",
    "length_width",
    "compactness",
    "shape_index",
    "density",
    "main_direction",
    "asymmetry",
    *FITS,
)
_PIXEL_VARIANCE = 1 / 12
"""The variance of a unit square along any axis. With it, a rectangle's length and width come out exactly."""


def measure_shape(segments: Labels, with_fits: bool = True, progress: Progress = SILENT) -> dict[str, Array]:
    """Each of `MEASURES` as `(segments,)`, in pixels. The `FITS` take a second pass, and come only `with_fits`.

    The direction is in degrees anticlockwise from east, 0 to 180. A fit is the share of the segment inside the
    ellipse or rectangle of its own area, centre, direction and proportions.
    """
    summing, fitting = progress.split(1, with_fits)
    area, border, x, y, xx, yy, xy = _sums(segments, summing)
    with np.errstate(invalid="ignore", divide="ignore"):
        for moment in (x, y, xx, yy, xy):
            moment /= area
        xx, yy, xy = np.maximum(xx - x * x, 0), np.maximum(yy - y * y, 0), xy - x * y
        middle, half_gap = (xx + yy) / 2 + _PIXEL_VARIANCE, np.hypot((xx - yy) / 2, xy)
        # The paper's ratio of eigenvalues is the square of the ratio of lengths.
        elongation = np.sqrt((middle + half_gap) / (middle - half_gap))
        direction = np.where(half_gap > 1e-6 * middle, np.arctan2(2 * xy, xx - yy) / 2, 0)
        length, width = np.sqrt(area * elongation), np.sqrt(area / elongation)
        values = [area, border, length, width, elongation, border**2 / (4 * np.pi * area), border / (4 * np.sqrt(area))]
        values += [np.sqrt(area) / (1 + np.sqrt(xx + yy)), np.degrees(direction).round(6) % 180, 1 - width / length]
        if with_fits:
            values += list(_pixels_inside(segments, np.array([x, y, direction, length, width]), fitting) / area)
    return dict(zip(MEASURES, values))


def _coordinates(local: Array, window: Window) -> tuple[Array, Array, Array]:
    """The compact label, x and y (upwards) of each pixel inside a segment."""
    rows, columns = np.nonzero(local >= 0)
    return local[rows, columns], (columns + window.left).astype(float), -(rows + window.top).astype(float)


def _sums(segments: Labels, progress: Progress) -> list[Array]:
    def add_up(window: Window) -> tuple[Array, Array]:
        outer = window.grown(1, segments.shape)
        labels = np.pad(segments.map[outer.index], 1)
        here = window.moved(1, 1).within(outer)
        local, present, _ = compact_labels(labels[here])
        corner = here[1].start, here[2].start
        return present, _moments(local, len(present), np.asarray(labels, np.int32), *corner, window.top, window.left).T

    # Apart, so that the two that are measures do not keep the others in memory.
    sums: list[Array] = [np.zeros(segments.count) for _ in range(7)]
    for present, parts in map_tiles(add_up, segments.shape, progress):
        for total, part in zip(sums, parts):
            total[present] += part
    return sums


@kernel
def _moments(local: Array, count: int, labels: Array, first_row: int, first_column: int, top: int, left: int) -> Array:
    """By compact label: its pixels, their outer sides, and the sums of x, y, xx, yy and xy.

    `local` begins at `first_row`, `first_column` in the `labels`, and at `top`, `left` in the scene.
    """
    sums = np.zeros((count + 1, 7), np.int64)
    for row in range(local.shape[0]):
        above, level, below = labels[first_row + row - 1], labels[first_row + row], labels[first_row + row + 1]
        for column in range(local.shape[1]):
            at, own, x, y = unsigned(first_column + column), unsigned(local[row, column] + 1), left + column, -top - row
            sides = np.int64(above[at] != level[at]) + (below[at] != level[at])
            sides += np.int64(level[unsigned(at - 1)] != level[at]) + (level[unsigned(at + 1)] != level[at])
            for term, value in enumerate((1, sides, x, y, x * x, y * y, x * y)):
                sums[own, term] += value
    return sums[1:]


def _pixels_inside(segments: Labels, frames: Array, progress: Progress) -> Array:
    def count(window: Window) -> tuple[Array, Array]:
        local, present, _ = compact_labels(segments.map[window.index])
        owners, x, y = _coordinates(local, window)
        centre_x, centre_y, direction, length, width = frames[:, present]
        x, y = x - centre_x[owners], y - centre_y[owners]
        cosine, sine = np.cos(direction)[owners], np.sin(direction)[owners]
        along, across = (x * cosine + y * sine) / length[owners], (y * cosine - x * sine) / width[owners]
        inside = (along**2 + across**2 <= 1 / np.pi, np.maximum(np.abs(along), np.abs(across)) <= 0.5)
        return present, np.array([np.bincount(owners, fits, len(present)) for fits in inside])

    counts = np.zeros((2, segments.count))
    for present, part in map_tiles(count, segments.shape, progress):
        counts[:, present] += part
    return counts

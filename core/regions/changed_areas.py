"""Segmenting only where something happened, as Zanotta (2014) suggests for speed.

Plainly unchanged ground is cut into squares instead. It is still measured, since the rule takes the
pair's noise from it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, LazyArray, Sliceable, Window, valid_pixels
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..base.scratch import scratch_array
from ..base.statistics import robust_spread
from ..base.tiles import each_tile
from ..radiometry.units import working_scale
from .growing import GrowingSettings, grow_regions
from .seams import Labels

_CELL = 4
_MARGIN_CELLS = 2
_SQUARE = 16
_CHANGED_DEVIATIONS = 3.0
_CHANGED_RANGE = (2.0, 12.0)
"""Working units. Under the floor no rule finds change; over the cap a cell is changed however noisy the pair."""


def grow_where_changed(
    earlier: Scene,
    later: Scene,
    follow_both: bool,
    settings: GrowingSettings = GrowingSettings(),
    progress: Progress = SILENT,
) -> Labels:
    """Grow regions where the dates differ, and cut the rest into squares of 16 pixels. Nodata gets label 0.

    `earlier` is normalised to `later`, and has the same bands. Segments follow the later image, or with
    `follow_both` both.
    """
    surveying, growing = progress.split(1, 3)
    valid, changed_cells = _survey(earlier, later, surveying)
    changed = _enlarged(changed_cells, _CELL, later.shape)
    scenes: Sequence[Scene] = (later, earlier) if follow_both else (later,)
    grown = grow_regions(
        scenes,
        settings,
        growing,
        LazyArray(later.shape, bool, lambda window: changed[window.index] & valid[window.index]),
    )

    # Squares are numbered after the segments, skipping those that have no quiet pixel.
    used = np.zeros([-(-side // _SQUARE) for side in later.shape], bool)
    for window, quiet in each_tile(
        lambda window: _cell_sums(valid[window.index] & ~changed[window.index], _SQUARE) > 0,
        later.shape,
        growing.still(),
    ):
        used[_cells_of(window, _SQUARE).index] = quiet
    squares = _enlarged((grown.count + np.cumsum(used).reshape(used.shape)).astype(np.int32), _SQUARE, later.shape)

    def read(window: Window) -> Array:
        labels, is_changed = squares[window.index] * valid[window.index], changed[window.index]
        return np.where(is_changed, grown.map[window.index], labels) if is_changed.any() else labels

    return Labels(LazyArray(later.shape, np.int32, read), grown.count + int(used.sum()))


def _survey(earlier: Scene, later: Scene, progress: Progress) -> tuple[Sliceable, Array]:
    """Where both dates have values; and the cells whose mean difference stands out, with a margin."""
    scales = np.array([working_scale(band) for band in later.bands], np.float32)[:, None, None]

    def survey(window: Window) -> tuple[Array, Array]:
        difference = later.pixels[window.index] - earlier.pixels[window.index]
        valid = valid_pixels(difference)
        if valid.all():
            return valid, _cell_sums(difference, _CELL) * scales / _cell_sums(valid, _CELL)
        counts = _cell_sums(valid, _CELL)
        return valid, _cell_sums(np.where(valid, difference, 0), _CELL) * scales / np.where(counts > 0, counts, np.nan)

    valid = scratch_array(later.shape, bool)
    means = np.empty((len(scales), *(-(-side // _CELL) for side in later.shape)), np.float16)
    for window, (tile_valid, tile_means) in each_tile(survey, later.shape, progress):
        valid[window.index], means[_cells_of(window, _CELL).index] = tile_valid, tile_means.clip(-1e4, 1e4)
    changed = np.zeros(means.shape[1:], bool)
    for band in means:
        sample = band[~np.isnan(band)]
        sample = sample[:: len(sample) // 200_000 + 1].astype(float)
        changed |= np.abs(band) > np.clip(
            _CHANGED_DEVIATIONS * robust_spread(sample) if sample.size else 0, *_CHANGED_RANGE
        )
    return valid, ndimage.maximum_filter(changed, 2 * _MARGIN_CELLS + 1)


def _cells_of(window: Window, cell: int) -> Window:
    return Window(window.top // cell, window.left // cell, -(-window.bottom // cell), -(-window.right // cell))


def _cell_sums(values: Array, cell: int) -> Array:
    rows, columns = (-side % cell for side in values.shape[-2:])
    if rows or columns:
        values = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(0, rows), (0, columns)])
    down = values.reshape(*values.shape[:-2], -1, cell, values.shape[-1]).sum(axis=-2, dtype=np.float32)
    return sum((down[..., column::cell] for column in range(1, cell)), down[..., ::cell])


def _enlarged(cells: Array, cell: int, shape: tuple[int, ...]) -> Sliceable:
    def read(window: Window) -> Array:
        near = _cells_of(window, cell)
        return (
            cells[near.index]
            .repeat(cell, axis=1)
            .repeat(cell, axis=0)[window.moved(-near.top * cell, -near.left * cell).index]
        )

    return LazyArray(shape, cells.dtype, read)

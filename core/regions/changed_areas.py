"""Segmenting only where something happened, as Zanotta (2014) suggests for speed.

Plainly unchanged ground is cut into squares instead. It is still measured, since the rule takes the
pair's noise from it.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, LazyArray, Sliceable, Window, per_pixel, valid_pixels
from ..base.compiled import kernel, unsigned
from ..base.progress import SILENT, Progress
from ..base.runs import Runs, gathered_runs, runs_in
from ..base.sampling import cell_sums, stride_for
from ..base.scene import Scene
from ..base.scratch import scratch_array
from ..base.statistics import deviation_about_zero
from ..base.tiles import each_tile, in_parallel
from ..radiometry.units import working_scale
from .growing import GrowingSettings, grow_regions
from .seams import Labels

_CELL = 4
_MARGIN_CELLS = 2
_SQUARE = 16
_UNITS_PER_DEVIATION = 4.0
_LEAST_NOISE = 2.0
"""The least noise, in working units."""
_EARLIER_GAIN = 2.0
_CHANGED_DEVIATIONS = 3.0
_CHANGED_RANGE = (2.0, 12.0)
"""The range of a changed cell's threshold, in working units: no rule finds less, and more is change in any noise."""
_CHANGED_IN_SWIR = 4.0
"""The cap in the bands where faint clearing shows."""


def grow_where_changed(
    earlier: Scene,
    later: Scene,
    follow_both: bool,
    settings: GrowingSettings = GrowingSettings(),
    progress: Progress = SILENT,
) -> Labels:
    """Grow regions where the dates differ, and cut the rest into squares. Nodata gets label 0.

    `earlier` is normalised to `later`, and has the same bands. Segments follow the difference in units of its noise,
    so that faint change has an outline in a quiet pair: a similarity of 10 is 2.5 standard deviations. With
    `follow_both` they also follow the earlier image's last band, which parts forest from pasture.
    """
    surveying, growing = progress.split(1, 3)
    valid, seen_cells, changed_cells, noise = _survey(earlier, later, surveying)
    image = _image_to_segment(earlier, later, _UNITS_PER_DEVIATION / np.maximum(noise, _LEAST_NOISE), follow_both)
    only = per_pixel(np.logical_and, _enlarged(changed_cells, later.shape), valid, dtype=bool)
    grown = grow_regions([image], settings, growing, only)

    # Squares are numbered after the segments, skipping those that have no quiet pixel.
    used = cell_sums(seen_cells & ~changed_cells, _SQUARE // _CELL) > 0
    squares = ((grown.count + np.cumsum(used).reshape(used.shape)) * used).astype(np.int32)

    def with_squares(tile: Window) -> Runs:
        runs, seen = runs_in(grown.map, tile), np.ascontiguousarray(valid[tile.index])
        return Runs(*_fill_with_squares(runs.stops, runs.values, seen, squares, tile.top, tile.left), tile.shape)

    return Labels(gathered_runs(with_squares, later.shape, growing.still()), grown.count + int(used.sum()))


@kernel
def _fill_with_squares(
    stops: Array, values: Array, valid: Array, squares: Array, top: int, left: int
) -> tuple[Array, Array]:
    """A tile's runs, with the valid pixels outside all segments in their squares. Equal neighbours become one run."""
    new_stops, new_values = np.empty(valid.size, np.int32), np.empty(valid.size, np.int32)
    count = row = start = 0
    width, last = valid.shape[1], -1
    for run in range(len(stops)):
        while start < stops[run]:
            value, column = values[run], start - row * width
            start = stops[run] if value else start + 1
            if not value and valid[row, column]:
                value = squares[(top + row) // _SQUARE, (left + column) // _SQUARE]
            count += value != last
            new_stops[unsigned(count - 1)], new_values[unsigned(count - 1)], last = start, value, value
        if start == (row + 1) * width:
            row, last = row + 1, -1
    return new_stops[:count], new_values[:count]


def _image_to_segment(earlier: Scene, later: Scene, gains: Array, follow_both: bool) -> Scene:
    """The image that the segments follow, from one reading of each date."""
    factors, bands = gains.astype(np.float32)[:, None, None], later.bands + earlier.bands[-1:] * follow_both

    def compute(after: Array, before: Array) -> Array:
        values = np.empty((len(bands), *after.shape[1:]), np.float32)
        change = np.subtract(after, before, out=values[: len(gains)])
        change *= factors
        values[len(gains) :] = before[-1] * np.float32(_EARLIER_GAIN)
        return values

    return later.derive(compute, earlier.pixels, bands=bands)


def _survey(earlier: Scene, later: Scene, progress: Progress) -> tuple[Sliceable, Array, Array, Array]:
    """Where both dates have values, in pixels and in cells; the cells that stand out, with a margin; the noise."""
    scales = np.array([working_scale(band) for band in later.bands], np.float32)[:, None, None]

    def survey(window: Window) -> tuple[Array, Array, Array]:
        change = later.pixels[window.index] - earlier.pixels[window.index]
        valid = valid_pixels(change)
        sample = change[:, ::stride, ::stride][:, valid[::stride, ::stride]]
        sums = cell_sums(change if valid.all() else np.where(valid, change, 0), _CELL)
        counts = cell_sums(valid, _CELL)
        return valid, (sums * scales / np.where(counts > 0, counts, np.nan)).clip(-1e4, 1e4).astype(np.float16), sample

    def stands_out(band: int) -> Array:
        sample = means[band][seen]
        deviation = deviation_about_zero(sample[:: len(sample) // 200_000 + 1].astype(float))
        most = _CHANGED_IN_SWIR if later.bands[band].startswith("swir") else _CHANGED_RANGE[1]
        limit = np.float16(np.clip(_CHANGED_DEVIATIONS * deviation, _CHANGED_RANGE[0], most))
        # Half floats are slow to compare, but their bits without the sign are in the same order.
        return np.asarray((means[band].view(np.uint16) & 0x7FFF > limit.view(np.uint16)) & seen)

    valid, stride, samples = scratch_array(later.shape, bool), stride_for(later.shape, 200_000), []
    means = np.empty((len(scales), *(-(-side // _CELL) for side in later.shape)), np.float16)
    for window, (tile_valid, tile_means, sample) in each_tile(survey, later.shape, progress):
        samples.append(sample)
        valid[window.index], means[_cells_of(window).index] = tile_valid, tile_means
    seen = ~np.isnan(means[0])
    changed = np.logical_or.reduce(list(in_parallel(stands_out, range(len(means)), progress.still())))
    pixels = np.concatenate(samples, axis=1) * scales[..., 0]
    noise = np.array([deviation_about_zero(band) for band in pixels])
    return valid, seen, ndimage.maximum_filter(changed, 2 * _MARGIN_CELLS + 1), noise


def _cells_of(window: Window) -> Window:
    return Window(window.top // _CELL, window.left // _CELL, -(-window.bottom // _CELL), -(-window.right // _CELL))


def _enlarged(cells: Array, shape: tuple[int, ...]) -> Sliceable:
    def read(window: Window) -> Array:
        near = _cells_of(window)
        wide = cells[near.top : near.bottom].take(np.arange(window.left, window.right) // _CELL, axis=1)
        return np.asarray(wide.take(np.arange(window.top, window.bottom) // _CELL - near.top, axis=0))

    return LazyArray(shape, cells.dtype, read)

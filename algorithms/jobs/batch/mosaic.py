"""Scenes' years of loss as one map, on which overlaps count once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import Array, LazyArray, Sliceable, Window, per_pixel
from ....core.deforestation.series import NO_YEAR, STANDING
from ...geodata.grid import Grid, crs_of, spatial_reference
from ...geodata.labels.result_maps import unseen_in
from ...geodata.raster.align import aligned
from ...geodata.raster.attachments import attachments_of, decoded
from ...geodata.raster.raster import Raster

_COMMON_CRS = "EPSG:4674"
"""SIRGAS 2000 in degrees, as PRODES uses, for scenes that do not share one."""


def mosaic(rasters: Sequence[Raster]) -> tuple[Sliceable, Grid]:
    """One map of the scenes' years of loss, and its grid. In overlaps, clearing and then the earliest year wins."""
    grid = grid_around([raster.grid for raster in rasters])
    parts = [
        (grid.window_of(raster.grid, 1), aligned(raster.codes(), raster.grid, grid, raster.name, "near"))
        for raster in rasters
    ]

    def read(window: Window) -> Array:
        earliest: Array = np.full(window.shape, NO_YEAR, np.float32)
        seen: Array = np.zeros(window.shape, bool)
        for footprint, years in parts:
            if not footprint.overlap(window).is_empty:
                values = years[window.index][0]
                earliest = np.where(values > STANDING, np.fmin(values, earliest), earliest)
                seen |= values == STANDING
        return np.where(seen & (earliest == NO_YEAR), STANDING, earliest)

    return LazyArray(grid.shape, np.uint16, read), grid


def unseen_in_all(rasters: Sequence[Raster], year: int, grid: Grid) -> Sliceable:
    """The ground of the mosaic's grid that no scene saw or masked in a year.

    A scene of a release that did not record this counts as unseen wherever it was not analysed.
    """
    parts = []
    for raster in rasters:
        attached = attachments_of(raster)
        unseen = decoded(attached.get(unseen_in(year)), raster) if attached else None
        if unseen is not None or not attached:
            own = raster.codes() if unseen is None else per_pixel(_nan_where, unseen, dtype=np.float32, bands=1)
            parts.append((grid.window_of(raster.grid, 1), aligned(own, raster.grid, grid, raster.name, "near")))

    def read(window: Window) -> Array:
        near = (own[window.index][0] for footprint, own in parts if not footprint.overlap(window).is_empty)
        return np.asarray(np.logical_and.reduce([np.ones(window.shape, bool), *map(np.isnan, near)]))

    return LazyArray(grid.shape, bool, read)


def _nan_where(chosen: Array) -> Array:
    return np.where(chosen, np.nan, 0)[None]


def grid_around(grids: Sequence[Grid]) -> Grid:
    """The finest scene's grid, made large enough; in degrees if the scenes' CRSs differ."""
    references = [spatial_reference(grid.crs) for grid in grids]
    if all(reference and reference.IsSame(references[0]) for reference in references):
        base = min(grids, key=lambda grid: grid.pixel_size)
    else:
        degrees = Grid((1, 1), (0, 1, 0, 0, 0, -1), crs_of(spatial_reference(_COMMON_CRS)))
        size = min(degrees.pixels_per_pixel_of(grid) for grid in grids)
        base = Grid((1, 1), (0, size, 0, 0, 0, -size), degrees.crs)
    return base.grown_to_hold(grids)

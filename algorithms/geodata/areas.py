"""Pixel areas and lengths on the ellipsoid, whatever the CRS."""

from __future__ import annotations

from functools import lru_cache
from typing import cast

import numpy as np
from osgeo import osr

from ...core.base.arrays import Array, Sliceable, constant
from ...core.base.errors import UserError
from ...core.base.progress import SILENT, Progress
from ...core.base.surface import surface
from .grid import Grid, reproject, spatial_reference

_NODES = 64


def pixel_areas(grid: Grid, layer: str, progress: Progress = SILENT) -> Sliceable:
    """The area of each pixel in hectares; or 1 for each, with a warning, when the grid has no CRS."""
    if not grid.crs:
        progress.warn('"{layer}" has no CRS, so all areas are pixel counts, not hectares.', layer=layer)
        return constant(grid.shape, 1, np.float32)
    return _hectares(grid, layer)


@lru_cache(maxsize=4)
def _hectares(grid: Grid, layer: str) -> Sliceable:
    reference = cast(osr.SpatialReference, spatial_reference(grid.crs))
    spacing = max(1.0, max(grid.shape) / _NODES)
    rows, columns = (np.arange(0, size - 1 + spacing, spacing) + 0.5 for size in grid.shape)
    columns, rows = np.meshgrid(columns, rows)
    across, down = np.array([[-0.5, 0.5, 0, 0], [0, 0, -0.5, 0.5]])[..., None, None]
    longitude, latitude = _in_radians(*grid.to_map(columns + across, rows + down), grid.crs, reference)
    if not (np.abs(latitude) <= np.pi / 2 + 0.1).all():
        raise UserError(
            'The coordinates of "{layer}" do not fit its CRS, {crs}. Assign the right CRS to the layer.',
            layer=layer,
            crs=grid.crs_name,
        )
    east = (longitude[1::2] - longitude[::2] + np.pi) % (2 * np.pi) - np.pi
    north = latitude[1::2] - latitude[::2]
    # The ellipsoid's area element is M N cos(latitude), with M and N its two radii of curvature.
    major, minor, middle = reference.GetSemiMajor(), reference.GetSemiMinor(), latitude.mean(axis=0)
    element = minor**2 * np.cos(middle) / (1 - (1 - (minor / major) ** 2) * np.sin(middle) ** 2) ** 2
    hectares = element * np.abs(east[0] * north[1] - east[1] * north[0]) / 10_000
    return surface(hectares.astype(np.float32), grid.shape, spacing)


def metres_across(grid: Grid) -> float | None:
    """The grid's width in metres, at the scale that it has on the ellipsoid in its middle. None without a CRS."""
    reference = spatial_reference(grid.crs)
    if reference is None:
        return None
    rows, columns = grid.shape
    ends = grid.to_map(columns / 2 + np.array([-0.5, 0.5]), np.full(2, rows / 2))
    longitude, latitude = _in_radians(*ends, grid.crs, reference)
    major, squared = reference.GetSemiMajor(), 1 - (reference.GetSemiMinor() / reference.GetSemiMajor()) ** 2
    factor = 1 - squared * np.sin(latitude[0]) ** 2
    east = ((longitude[1] - longitude[0] + np.pi) % (2 * np.pi) - np.pi) * np.cos(latitude[0]) / factor**0.5
    metres = columns * major * np.hypot(east, (latitude[1] - latitude[0]) * (1 - squared) / factor**1.5)
    return float(metres) if metres > 0 else None


def _in_radians(x: Array, y: Array, crs: str, reference: osr.SpatialReference) -> Array:
    """Longitudes and latitudes of points in `crs`, on its own ellipsoid."""
    geographic = reference.CloneGeogCS()
    return np.array(reproject(x, y, crs, geographic.ExportToWkt(["FORMAT=WKT2_2018"]))) * geographic.GetAngularUnits()

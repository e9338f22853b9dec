"""Where pixels lie on the ground."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal, gdal_array, osr

from ...core.base.arrays import Array, Window
from .gdal_calls import checked

Bounds = tuple[float, float, float, float]
"""A bounding box: west, south, east, north."""

NOT_PLACED = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)
"""Where QGIS shows an image without georeferencing: below the origin. GDAL puts it above."""
DEGREES = "EPSG:4326"
_GDAL_NOT_PLACED = (0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_SAME_PIXEL, _SAME_GROUND = 0.01, 0.9
_OUTLINE_STEPS = 21


def spatial_reference(crs: str) -> osr.SpatialReference | None:
    """The spatial reference of WKT or `EPSG:n`, with x east and y north. None for the empty string."""
    if not crs:
        return None
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def crs_of(reference: osr.SpatialReference | None) -> str:
    """A spatial reference as WKT; empty unless it ties coordinates to the Earth."""
    if reference is None or not (reference.IsGeographic() or reference.IsProjected()):
        return ""
    # GeoPackage has no way to say "none" but by this placeholder.
    if (reference.GetName() or "").lower().startswith("undefined"):
        return ""
    return str(reference.ExportToWkt(["FORMAT=WKT2_2018"]))


def reproject(x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
    """Points moved from one CRS to another; NaN where they have no place in it. Without both CRSs nothing moves."""
    if not (x.size and source and target) or source == target:
        return x, y
    moved: Array = np.full((x.size, 3), np.nan)
    with checked(None):
        transformation = osr.CoordinateTransformation(spatial_reference(source), spatial_reference(target))
        moved = np.array(transformation.TransformPoints(np.column_stack([x.ravel(), y.ravel()]).tolist()))
    moved[~np.isfinite(moved)] = np.nan
    return moved[:, 0].reshape(x.shape), moved[:, 1].reshape(x.shape)


def overlaps(one: Bounds, other: Bounds) -> bool:
    """Whether two boxes meet, if only at an edge."""
    return one[0] <= other[2] and one[2] >= other[0] and one[1] <= other[3] and one[3] >= other[1]


def _lattice(west: float, south: float, east: float, north: float) -> tuple[Array, Array]:
    x, y = np.meshgrid(np.linspace(west, east, _OUTLINE_STEPS), np.linspace(south, north, _OUTLINE_STEPS))
    return x, y


def _bounds_of(x: Array, y: Array) -> Bounds | None:
    if np.isnan(x).all():
        return None
    return float(np.nanmin(x)), float(np.nanmin(y)), float(np.nanmax(x)), float(np.nanmax(y))


@dataclass(frozen=True)
class Grid:
    shape: tuple[int, int]
    transform: tuple[float, ...] = NOT_PLACED
    """The six numbers of GDAL's geotransform; the grid may be rotated or south-up."""
    crs: str = ""

    @classmethod
    def of(cls, dataset: gdal.Dataset) -> Grid:
        shape = (dataset.RasterYSize, dataset.RasterXSize)
        transform, crs = tuple(dataset.GetGeoTransform()), crs_of(dataset.GetSpatialRef())
        return cls(shape, NOT_PLACED if transform == _GDAL_NOT_PLACED and not crs else transform, crs)

    @property
    def is_placed(self) -> bool:
        return bool(self.crs) or self.transform != NOT_PLACED

    @property
    def crs_name(self) -> str:
        reference = spatial_reference(self.crs)
        return str(reference.GetName()) if reference else "-"

    @property
    def pixel_size(self) -> float:
        """The side of a square of a pixel's area, in the CRS's unit."""
        return math.sqrt(abs(self.transform[1] * self.transform[5] - self.transform[2] * self.transform[4]))

    def to_map(self, columns: Array, rows: Array) -> tuple[Array, Array]:
        """Map coordinates of columns and rows. Pixel (0, 0) spans from 0 to 1 in both directions."""
        return _affine(self.transform, columns, rows)

    def to_pixels(self, x: Array, y: Array, crs: str = "") -> tuple[Array, Array]:
        """Columns and rows of points given in `crs`."""
        return _affine(gdal.InvGeoTransform(self.transform), *reproject(x, y, crs, self.crs))

    def part(self, window: Window) -> Grid:
        x, y = self.to_map(np.array(window.left), np.array(window.top))
        return Grid(window.shape, (float(x), *self.transform[1:3], float(y), *self.transform[4:]), self.crs)

    def grown_to_hold(self, others: Sequence[Grid]) -> Grid:
        """The grid with these pixels that just holds the `others`."""
        columns, rows = np.concatenate([self.to_pixels(*grid.outline(), grid.crs) for grid in others], axis=1).round(3)
        low, high = (np.array([end(rows), end(columns)]) for end in (np.nanmin, np.nanmax))
        window = Window(*np.floor(low).astype(int).tolist(), *np.ceil(high).astype(int).tolist())
        return self if window == Window.whole(self.shape) else self.part(window)

    def movement_to(self, other: Grid) -> tuple[float, ...]:
        """The affine map of coordinates, as a geotransform, that takes each pixel to the same pixel of `other`."""
        return _composed(other.transform, gdal.InvGeoTransform(self.transform))

    def moved_by(self, movement: tuple[float, ...]) -> Grid:
        """This grid, moved by what `movement_to` gave for any grid in its CRS. An empty movement leaves it as it is."""
        return replace(self, transform=_composed(movement, self.transform)) if movement else self

    def with_pixels_moved(self, matrix: Array) -> Grid:
        """This grid with its pixels moved by a `(2, 3)` affine map of columns and rows, laid out as a geotransform."""
        return replace(self, transform=_composed(self.transform, tuple(matrix.ravel())))

    def coarser(self, factor: int) -> Grid:
        """A grid from the same corner, with pixels `factor` times as wide."""
        x, across, skew, y, tilt, down = self.transform
        shape = -(-self.shape[0] // factor), -(-self.shape[1] // factor)
        return Grid(shape, (x, across * factor, skew * factor, y, tilt * factor, down * factor), self.crs)

    def outline(self) -> tuple[Array, Array]:
        """Map coordinates of a lattice of points from corner to corner."""
        return self.to_map(*_lattice(0, 0, self.shape[1], self.shape[0]))

    def bounds(self, crs: str = "") -> Bounds | None:
        """The grid's bounding box in `crs`, or None if it has no place in that CRS."""
        return _bounds_of(*reproject(*self.outline(), self.crs, crs))

    def window_of(self, other: Grid, margin: int = 0) -> Window:
        """The pixels of this grid that `other` covers; empty if there are none."""
        return self._window_around(*self.to_pixels(*other.outline(), other.crs), margin)

    def share_covered_by(self, other: Grid) -> float:
        """The share of this grid that lies in the bounding box of `other`."""
        return math.prod(max(side, 0) for side in self.window_of(other).shape) / math.prod(self.shape)

    def has_ground_of(self, other: Grid) -> bool:
        """Whether another grid has this one's CRS and nearly its extent, whatever its pixels."""
        shares = (one.share_covered_by(two) for one, two in ((self, other), (other, self)))
        return self == other or (self.crs_name == other.crs_name and min(shares) >= _SAME_GROUND)

    def window_in(self, bounds: Bounds, crs: str = "") -> Window:
        return self._window_around(*self.to_pixels(*_lattice(*bounds), crs), 0)

    def _window_around(self, columns: Array, rows: Array, margin: int) -> Window:
        bounds = _bounds_of(columns, rows)
        if bounds is None:
            return Window(0, 0, 0, 0)
        left, top = (math.floor(low + _SAME_PIXEL) for low in bounds[:2])
        right, bottom = (math.ceil(high - _SAME_PIXEL) for high in bounds[2:])
        return Window(top, left, bottom, right).grown(margin, self.shape)

    def offset_of(self, other: Grid) -> tuple[int, int] | None:
        """The row and column here of `other`'s first pixel, if their pixels coincide.

        Coordinates are compared, not CRS names, so one CRS under two names counts as the same.
        """
        columns, rows = self.to_pixels(*other.outline(), other.crs)
        own_columns, own_rows = _lattice(0, 0, other.shape[1], other.shape[0])
        shifts = np.stack([rows - own_rows, columns - own_columns]).reshape(2, -1)
        whole = np.rint(shifts[:, :1])
        return (int(whole[0, 0]), int(whole[1, 0])) if (np.abs(shifts - whole) < _SAME_PIXEL).all() else None

    def pixels_per_pixel_of(self, other: Grid) -> float:
        """How many of this grid's pixels span one of `other`'s."""
        row, column = other.shape[0] / 2, other.shape[1] / 2
        corner = other.to_map(column + np.array([0, 1, 0]), row + np.array([0, 0, 1]))
        x, y = self.to_pixels(*corner, other.crs)
        return math.sqrt(abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])))

    def in_memory(self, values: Array) -> gdal.Dataset:
        """A GDAL dataset that reads and writes `values` in place."""
        dataset = gdal_array.OpenArray(values)
        self.place(dataset)
        return dataset

    def place(self, dataset: gdal.Dataset) -> None:
        dataset.SetGeoTransform(self.transform)
        if self.crs:
            dataset.SetSpatialRef(spatial_reference(self.crs))


def _composed(outer: tuple[float, ...], inner: tuple[float, ...]) -> tuple[float, ...]:
    matrix = np.reshape(outer, (2, 3))
    return tuple((matrix @ np.vstack([(1, 0, 0), np.reshape(inner, (2, 3))])).ravel().tolist())


def _affine(transform: tuple[float, ...], x: Array, y: Array) -> tuple[Array, Array]:
    return transform[0] + x * transform[1] + y * transform[2], transform[3] + x * transform[4] + y * transform[5]

"""Bringing a raster to another grid, window by window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import gdal

from ....core.base.arrays import Array, LazyArray, Sliceable, Window
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.tiles import tiles
from ..gdal_calls import reading
from ..grid import Grid

_KERNEL_MARGIN = 4
_LARGEST_SOURCE_SIDE = 2048
_WARP_TOLERANCE_PIXELS = 0.005
_ANY_PLANE = "EPSG:3857"


def check_alignable(source: Grid, name: str, target: Grid, target_name: str, progress: Progress = SILENT) -> None:
    """Refuse a raster that cannot be placed on `target` without a guess."""
    if bool(source.crs) != bool(target.crs):
        lacking, other = (target_name, name) if source.crs else (name, target_name)
        if replace(target, crs="").offset_of(source) != (0, 0) or source.shape != target.shape:
            raise UserError(
                '"{layer}" has no CRS, and its grid differs from that of "{other}". '
                "Assign its CRS in the layer's properties.",
                layer=lacking,
                other=other,
            )
        progress.warn(
            '"{layer}" has no CRS. It has the grid of "{other}", so it is taken to lie there.',
            layer=lacking,
            other=other,
        )
    elif not (source.is_placed and target.is_placed) and source.shape != target.shape:
        raise UserError(
            '"{layer}" and "{other}" are not georeferenced and differ in size, so their pixels cannot be matched. '
            "Georeference them, or crop them alike.",
            layer=name,
            other=target_name,
        )
    if target.window_of(source).is_empty and source.window_of(target).is_empty:
        raise UserError(
            '"{layer}" does not overlap "{other}". Check that both show the same place and have the right CRS.',
            layer=name,
            other=target_name,
        )


def aligned(image: Sliceable, source: Grid, target: Grid, name: str, resampling: str | None = None) -> Sliceable:
    """A float32 image with NaN gaps, brought from the grid `source` to the grid `target`.

    `resampling` is one of GDAL's names. By default pixels are interpolated, or averaged where
    they are much finer than the target's.
    """
    offset = source.offset_of(target)
    if offset == (0, 0) and source.shape == target.shape:
        return image
    shape = (image.shape[0], *target.shape)
    if offset is not None:
        return LazyArray(shape, np.float32, lambda window: _padded(image, window.moved(*offset)))

    ratio = np.nan_to_num(source.pixels_per_pixel_of(target), nan=1.0)
    method = resampling or ("average" if ratio > 1.5 else "bilinear")
    # The warper wants a CRS, even where both grids lie in the same unnamed plane.
    if not (source.crs and target.crs):
        source, target = replace(source, crs=_ANY_PLANE), replace(target, crs=_ANY_PLANE)

    def read(window: Window) -> Array:
        values = np.empty((shape[0], *window.shape), np.float32)
        for part in tiles(window.shape, max(8, int(_LARGEST_SOURCE_SIDE / ratio))):
            part_grid = target.part(part.moved(window.top, window.left))
            values[part.index] = _warped(image, source, part_grid, method, ratio, name)
        return values

    return LazyArray(shape, np.float32, read)


def _padded(image: Sliceable, window: Window) -> Array:
    values = np.full((image.shape[0], *window.shape), np.nan, np.float32)
    inside = window.overlap(Window.whole(image.shape))
    if not inside.is_empty:
        values[inside.within(window)] = image[inside.index]
    return values


def _warped(image: Sliceable, source: Grid, target: Grid, method: str, ratio: float, name: str) -> Array:
    values = np.full((image.shape[0], *target.shape), np.nan, np.float32)
    needed = source.window_of(target, int(_KERNEL_MARGIN * max(1, ratio)))
    if needed.is_empty:
        return values
    original = np.ascontiguousarray(image[needed.index])
    # A fixed scale keeps the kernel's width from varying with each window's shape.
    scale = min(1.0, 1 / ratio)
    with reading(name):
        gdal.Warp(
            target.in_memory(values),
            source.part(needed).in_memory(original),
            resampleAlg=method,
            srcNodata="nan",
            dstNodata="nan",
            errorThreshold=_WARP_TOLERANCE_PIXELS,
            warpOptions=["UNIFIED_SRC_NODATA=NO", f"XSCALE={scale}", f"YSCALE={scale}"],
        )
    return values


def log_alignment(source: Grid, name: str, target: Grid, target_name: str, progress: Progress) -> None:
    offset = source.offset_of(target)
    if offset is None:
        progress.info(
            '"{layer}" ({crs}) was resampled to the grid of "{other}" ({other_crs}); '
            "one pixel there spans {ratio:.2f} of its own.",
            layer=name,
            crs=source.crs_name,
            other=target_name,
            other_crs=target.crs_name,
            ratio=source.pixels_per_pixel_of(target),
        )
    elif offset != (0, 0) or source.shape != target.shape:
        progress.info(
            '"{layer}" was cut to the extent of "{other}", without resampling.', layer=name, other=target_name
        )
    share = target.share_covered_by(source)
    if share < 0.95:
        progress.warn(
            '"{layer}" covers only about {share:.0%} of "{other}". The rest is not analysed.',
            layer=name,
            share=share,
            other=target_name,
        )

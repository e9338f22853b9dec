"""The ground that is fetched: an extent, or the places around plots."""

from __future__ import annotations

import math

from ....core.base.arrays import Array, Window
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.plots.settings import PlotSettings
from ...geodata.grid import DEGREES, Bounds, Grid
from ...geodata.layers import VectorLayer
from ...geodata.plots.locations import mark_misplaced, places_of
from ...geodata.plots.plot_list import read_plots
from ...geodata.raster.raster import MOST_PIXELS
from ...geodata.vector.measures import boxes_of

PLACE_PREFIX = "place_"
_FAR = 10**6
"""Pixels around a scene, in which the extent is looked for."""


def in_degrees(extent: tuple[Bounds, str]) -> Bounds:
    """The box of degrees around an extent, which comes with its CRS."""
    (west, south, east, north), crs = extent
    is_box = all(map(math.isfinite, extent[0])) and west < east and south < north
    box = Grid((1, 1), (west, east - west, 0, north, 0, south - north), crs or DEGREES)
    bounds = box.bounds(DEGREES) if is_box else None
    if bounds is None or max(map(abs, bounds[::2])) > 180 or max(map(abs, bounds[1::2])) > 90:
        raise UserError("The extent is empty, or does not fit its CRS. Draw it on the map, or take it from a layer.")
    return bounds


def plot_boxes(layer: VectorLayer, progress: Progress) -> Array:
    """The `(n, 4)` boxes of degrees of the plots that have a usable outline."""
    plots = read_plots(layer, "", progress.muted().still())
    mark_misplaced(plots, ())
    if not plots.valid:
        raise UserError('No plot of "{layer}" has a usable outline. Check its shapes and its CRS.', layer=layer.name)
    if invalid := [plot.name for plot in plots.plots if plot.fault]:
        progress.warn("These plots are invalid, and nothing is fetched for them: {names}.", names=first_few(invalid))
    return boxes_of((plot.shape for plot in plots.valid), layer.crs, DEGREES)


def places_around(layer: VectorLayer, progress: Progress) -> list[Bounds]:
    """The boxes of degrees that hold the plots, with the forest that they are compared with."""
    return [box for _, box in places_of(plot_boxes(layer, progress), PlotSettings.margin_metres)]


def place_name(number: int) -> str:
    """Places are lettered, since a number in a name could pass for a date."""
    return PLACE_PREFIX + _letters(number)


def _letters(number: int) -> str:
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("a") + number % 26)


def covering(native: Grid, extent: tuple[Bounds, str]) -> Grid:
    """The grid with the pixels of `native` that covers an extent."""
    around = native.part(Window(-_FAR, -_FAR, native.shape[0] + _FAR, native.shape[1] + _FAR))
    window = around.window_in(extent[0], extent[1] or DEGREES)
    if window.is_empty or math.prod(window.shape) > MOST_PIXELS:
        raise UserError("The extent is too large for one image, or lies off the scenes. Fetch it in parts.")
    return around.part(window)

"""Rasters whose values are codes: change maps, segments and classes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.alerts.fate import CLEARED_STATES, NOT_FOREST
from ....core.base.arrays import NOT_ANALYSED, Array, LazyArray, Sliceable, Window, per_pixel
from ....core.base.calendar import prodes_year
from ....core.base.conventions import FIRST_YEAR, LAST_YEAR
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scratch import stored
from ....core.base.tiles import map_tiles
from ....core.deforestation.series import NO_YEAR
from ....core.regions.seams import Labels
from ..layers import RasterLayer
from ..raster.raster import Raster
from ..raster.site import Site, open_site

MOST_VALUES = 1000
DATE_BANDS = ("first_seen", "confirmed")
STATE_BAND = "forest_state"


def distinct_values(values: Sliceable, progress: Progress = SILENT) -> set[float]:
    """The distinct values of a map, without NaN. The search ends once there are more than `MOST_VALUES`."""

    def in_tile(window: Window) -> Array:
        flat = values[window.index].ravel()
        found = np.unique(flat[np.append(True, flat[1:] != flat[:-1]) & (flat == flat)])
        return found[: MOST_VALUES + 1]

    found: set[float] = set()
    for part in map_tiles(in_tile, values.shape, progress):
        found.update(value.item() for value in part)
        if len(found) > MOST_VALUES:
            break
    return found


def codes_on(raster: Raster, site: Site, real: Sequence[int] = (), progress: Progress = SILENT) -> Sliceable:
    """The raster's codes as a float map on the site, with NaN for nodata."""
    if raster.count != 1 and raster.descriptions[0].startswith(STATE_BAND):
        raise UserError(
            '"{layer}" has the forest\'s state in each of {count} years. Give the state at the end, or take out one '
            'year with "Rearrange bands".',
            layer=raster.name,
            count=raster.count,
        )
    if raster.count != 1:
        raise UserError(
            '"{layer}" has {count} bands, where a map with one band is needed. Check which layer you chose.',
            layer=raster.name,
            count=raster.count,
        )
    return per_pixel(lambda image: image[0], site.bring(raster.codes(real), raster, "near", progress), dtype=np.float32)


def change_map_on(raster: Raster, site: Site, progress: Progress = SILENT) -> Sliceable:
    """A raster as a change map: 1 change, 0 none, 255 not analysed. An untagged 255 beside only 0 is change.

    In a map of the forest's states, the change is the clearing.
    """
    values = codes_on(raster, site, (0, 1), progress)
    if holds_states(raster):
        values = per_pixel(_where_cleared, values, dtype=np.float32)
    elif _is_black_and_white(raster, values, progress.still()):
        progress.warn(
            '"{layer}" holds only 0 and 255, so 255 is taken as change. If it means unknown, tag it as nodata.',
            layer=raster.name,
        )
        values = per_pixel(lambda codes: codes / NOT_ANALYSED, values, dtype=np.float32)
    elif raster.nodata[0] in (0, 1):
        progress.warn(
            '"{layer}" tags {value:g} as nodata, but that is one of its two classes. The tag is ignored.',
            layer=raster.name,
            value=raster.nodata[0],
        )

    def convert(codes: Array) -> Array:
        codes = np.nan_to_num(codes, nan=NOT_ANALYSED)
        odd = codes[(codes != 0) & (codes != 1) & (codes != NOT_ANALYSED)]
        if odd.size:
            raise UserError(
                '"{layer}" holds the value {value:g}, but a change map has only 1 (change), 0 (none) and 255 '
                "(unknown). Reclassify it, or check which layer you chose.",
                layer=raster.name,
                value=float(odd[0]),
            )
        return codes

    return stored(per_pixel(convert, values, dtype=np.uint8), progress)


def _where_cleared(states: Array) -> Array:
    return np.where(states > NOT_FOREST, np.isin(states, CLEARED_STATES), np.nan)


def _is_black_and_white(raster: Raster, values: Sliceable, progress: Progress) -> bool:
    if raster.nodata[0] == NOT_ANALYSED or distinct_values(values, progress) != {0, NOT_ANALYSED}:
        return False
    return 1 not in sample_pixels(raster.codes((0, 1)), progress=progress)


def membership_of(raster: Raster, site: Site) -> Sliceable:
    def checked(values: Array) -> Array:
        if ((values < -1e-6) | (values > 1 + 1e-6)).any():
            raise UserError(
                '"{layer}" has values outside 0 to 1, so it is not a membership. Check which layer you chose.',
                layer=raster.name,
            )
        return values

    return per_pixel(checked, codes_on(raster, site, (0, 1)), dtype=np.float32)


def holds_years(raster: Raster, values: set[float]) -> bool:
    """Whether a map with these distinct values is one of years of loss."""
    years = values - {0, NO_YEAR}
    is_dated = bool(years) or raster.nodata[0] == NO_YEAR or holds_dates(raster)
    return is_dated and all(FIRST_YEAR <= year <= LAST_YEAR for year in years)


def holds_dates(raster: Raster) -> bool:
    """Whether a raster is a map of alerts, with days as YYYYMMDD."""
    return raster.count == 1 and raster.dtype.itemsize >= 4 and raster.descriptions[0] in DATE_BANDS


def holds_states(raster: Raster) -> bool:
    """Whether a raster is a map of the forest's states."""
    return raster.count == 1 and raster.descriptions[0].startswith(STATE_BAND)


def result_codes(raster: Raster, site: Site, real: Sequence[int] = (0, 1)) -> Sliceable:
    """A result's codes as a float map on the site, with the dates of alerts as their PRODES years."""

    def as_years(days: Array) -> Array:
        # Float32 may move a day by one, but not out of its month.
        year, month = divmod(np.nan_to_num(days).astype(np.int64) // 100, 100)
        return np.where(days >= 0, prodes_year(year, month), np.nan)

    codes = codes_on(raster, site, real)
    return per_pixel(as_years, codes, dtype=np.float32) if holds_dates(raster) else codes


def open_result(layer: RasterLayer, progress: Progress = SILENT) -> tuple[Site, Sliceable, bool]:
    """Open a change map or a map of years of loss. Return its site, its values, and whether they are years."""
    raster, site = open_site(layer)
    looking, reading = progress.split(1, 1)
    codes = result_codes(raster, site)
    if not holds_years(raster, distinct_values(codes, looking)):
        return site, change_map_on(raster, site, reading), False
    years = per_pixel(lambda tile: np.nan_to_num(tile, nan=NO_YEAR), codes, dtype=np.uint16)
    return site, stored(years, reading), True


def segments_of(raster: Raster, progress: Progress = SILENT) -> Labels:
    """The labels of a segment raster, read as integers, since float32 cannot hold the large ones."""
    pixels = raster.grid.shape[0] * raster.grid.shape[1]
    highest = [0]

    def read(window: Window) -> Array:
        labels = raster.stored(window, [0])[0]
        labels = np.where((labels == raster.nodata[0]) | ~(labels > 0), 0, labels)
        if raster.count != 1 or labels.max() > max(pixels, 2**24) or (labels.dtype.kind == "f" and (labels % 1).any()):
            raise UserError(
                '"{layer}" is not a segment raster, which has one band of whole numbers from 1. '
                "Use the output of a segmentation tool.",
                layer=raster.name,
            )
        highest.append(int(labels.max()))
        return labels

    labels = stored(LazyArray(raster.grid.shape, np.int32, read), progress)
    if max(highest) == 0:
        raise UserError(
            '"{layer}" holds no segment: all of it is nodata. Check the mask it was made with.', layer=raster.name
        )
    return Labels(labels, max(highest))

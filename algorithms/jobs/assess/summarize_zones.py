"""Hectares of change in each municipality, reserve or property."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import ogr

from ....core.base.arrays import NOT_ANALYSED, Array, Sliceable, Window
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import tiles
from ....core.deforestation.series import NO_YEAR
from ...geodata.grid import Grid
from ...geodata.reading.class_maps import distinct_values, open_result
from ...geodata.reading.layers import RasterLayer, VectorLayer
from ...geodata.reading.named_classes import legend_years
from ...geodata.reading.raster import Raster
from ...geodata.reading.reviews import MISMATCHES, read_review
from ...geodata.reading.shapes import burn
from ...geodata.reading.zones import read_zones
from ..job import Job


def summarize_zones(
    layer: RasterLayer, zones: VectorLayer, field: str, year: int | None, reviewed: VectorLayer | None, job: Job
) -> float:
    """Writes OUTPUT, one row for each zone and year, and returns the change inside any zone.

    Zones may overlap; each counts in full.
    """
    progress = job.progress
    opening, measuring, totalling = progress.split(1, 4, 1)
    site, values, is_series = open_result(layer, opening)
    unknown = NO_YEAR if is_series else NOT_ANALYSED
    shapes, pixel_area = read_zones(zones, field, site, opening.still()), site.pixel_areas(progress)
    everywhere = [shape for parts in shapes.values() for shape in parts]
    if reviewed and everywhere:
        review = read_review(reviewed, values, unknown, site, opening.still())
        amiss = _areas_inside(everywhere, review.mismatch, MISMATCHES, site.grid, pixel_area, opening.still())
        review.warn(amiss[0], amiss[1], progress)
        values = review.values
    codes = [1]
    if is_series:
        codes = sorted(
            {*map(int, distinct_values(values, opening.still())), *legend_years(Raster(layer))} - {0, unknown}
        )
    wanted = [*codes, 0, unknown]
    steps = measuring.split(*[1] * max(len(shapes), 1))
    areas = {
        name: _areas_inside(parts, values, wanted, site.grid, pixel_area, step)
        for (name, parts), step in zip(shapes.items(), steps)
    }
    areas = {name: found for name, found in areas.items() if found.any()}
    if not areas:
        raise UserError(
            'No polygon of "{layer}" covers a pixel of "{map}". Check its position and CRS.',
            layer=zones.name,
            map=layer.name,
        )
    total = _areas_inside(everywhere, values, codes, site.grid, pixel_area, totalling).sum()
    # A series without any loss still gets a row for each zone.
    years: list[int | None] = [*codes] if is_series else [year]
    rows = [
        (name, when, found[position] if codes else 0.0, found[:-1].sum(), found.sum())
        for name, found in areas.items()
        for position, when in enumerate(years or [None])
    ]
    job.write_table("OUTPUT", dict(zip(("zone", "year", "area_ha", "known_ha", "on_map_ha"), map(list, zip(*rows)))))
    return float(total)


def _areas_inside(
    shapes: Sequence[ogr.Geometry],
    values: Sliceable,
    wanted: Sequence[int],
    grid: Grid,
    pixel_area: Sliceable,
    progress: Progress,
) -> Array:
    west, east, south, north = np.array([shape.GetEnvelope() for shape in shapes]).T
    near, areas = grid.window_in((west.min(), south.min(), east.max(), north.max())), np.zeros(len(wanted))
    if near.is_empty:
        return areas
    inside, parts = (
        burn([(shape, 1) for shape in shapes], grid.part(near), progress=progress.still()),
        tiles(near.shape),
    )
    for done, part in enumerate(parts):
        progress(done / len(parts))
        window: Window = part.moved(near.top, near.left)
        chosen = inside[part.index] == 1
        tile, sizes = values[window.index][chosen], pixel_area[window.index][chosen]
        areas += [sizes.sum(where=tile == value, dtype=float) for value in wanted]
    return areas

"""Hectares of change in each municipality, reserve or property."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import ogr

from ....core.base.arrays import NOT_ANALYSED, Array, Sliceable
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ....core.base.tiles import tiles
from ....core.deforestation.series import NO_YEAR
from ...geodata.grid import Grid
from ...geodata.labels.result_maps import SOME_YEAR, read_result
from ...geodata.labels.reviews import read_review
from ...geodata.labels.zones import read_zones
from ...geodata.layers import RasterLayer, VectorLayer
from ...geodata.vector.shapes import burn
from ...reports.maps import base_map_of_origin
from ...reports.zones import ZoneAreas, describe_zones
from ..job import Job


def summarize_zones(
    layer: RasterLayer, zones: VectorLayer, field: str, year: int | None, reviewed: VectorLayer | None, job: Job
) -> float:
    """Add up the change in each zone. Writes OUTPUT, one row for each zone and year, and REPORT.

    Zones may overlap; each counts in full. Returns the change inside any zone.
    """
    progress = job.progress
    opening, reviewing, measuring, totalling, reporting = progress.split(1, 2 * bool(reviewed), 4, 1, 2)
    result = read_result(layer, opening)
    site, values, is_series, known_years = result.site, result.values, result.is_series, result.years
    job.origin = result.origin
    shapes, pixel_area = read_zones(zones, field, site, opening.still()), site.pixel_areas(progress)
    everywhere = [shape for parts in shapes.values() for shape in parts]
    if reviewed and everywhere:
        review = read_review(reviewed, result, reviewing)
        # A review may part the change between two distant dates into years.
        is_series = is_series or len(review.years) > 1
        values = stored(review.revision.as_loss_years() if is_series else review.values, reviewing.still())
        known_years = [known for known in review.years if known != SOME_YEAR]
    codes = list(known_years) if is_series else [1]
    wanted = [*codes, 0, NO_YEAR if is_series else NOT_ANALYSED]
    steps = measuring.steps(len(shapes))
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
    years: list[int | None] = [*codes] if is_series else [year or next(iter(known_years), None)]
    rows = [
        (name, when, found[position] if codes else 0.0, found[:-1].sum(), found.sum())
        for name, found in areas.items()
        for position, when in enumerate(years or [None])
    ]
    job.write_table("OUTPUT", dict(zip(("zone", "year", "area_ha", "known_ha", "on_map_ha"), map(list, zip(*rows)))))
    summary = ZoneAreas(values, is_series, years, shapes, areas, float(total))
    job.write_report(
        lambda page: describe_zones(
            page, base_map_of_origin(site.grid, result.origin, reporting), summary, reporting.still()
        )
    )
    return summary.total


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
    inside = burn([(shape, 1) for shape in shapes], grid.part(near), progress=progress.still())
    parts = tiles(near.shape)
    for done, part in enumerate(parts):
        progress(done / len(parts))
        window = part.moved(near.top, near.left)
        chosen = inside[part.index] == 1
        tile, sizes = values[window.index][chosen], pixel_area[window.index][chosen]
        areas += [sizes.sum(where=tile == value, dtype=float) for value in wanted]
    return areas

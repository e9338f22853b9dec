"""Hectares of change in each municipality, reserve or property."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import ogr

from ....core.base.arrays import NOT_ANALYSED, Array, Sliceable, Window, per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import tiles
from ....core.deforestation.series import NO_YEAR
from ...geodata.grid import Grid
from ...geodata.reading.class_maps import distinct_values, open_result
from ...geodata.reading.layers import RasterLayer, VectorLayer
from ...geodata.reading.masks import is_rejected
from ...geodata.reading.named_classes import legend_years
from ...geodata.reading.raster import Raster
from ...geodata.reading.samples import class_field
from ...geodata.reading.shapes import areas_on, burn
from ...geodata.reading.text import class_name
from ..job import Job

_NAME_FIELDS = ("name", "nome", "nm_mun", "municipio", "cod_imovel")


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
    if reviewed:
        rejected = burn(
            [(feature.geometry, 1) for feature in areas_on(reviewed, site, opening.still()) if is_rejected(feature)],
            site.grid,
        )
        values = per_pixel(
            lambda tile, wrong: np.where((wrong == 1) & (tile != unknown), 0, tile),
            values,
            rejected,
            dtype=values.dtype,
        )
    codes = [1]
    if is_series:
        codes = sorted(
            {*map(int, distinct_values(values, opening.still())), *legend_years(Raster(layer))} - {0, unknown}
        )
    field = class_field(zones, field) if field else next((name for name in _NAME_FIELDS if name in zones.fields), "")
    shapes: dict[str, list[ogr.Geometry]] = {}
    for number, (shape, attributes) in enumerate(areas_on(zones, site, opening.still()), 1):
        name = class_name(attributes[field]) if field else ""
        shapes.setdefault(name or class_name(attributes.get("fid", number)), []).append(shape)
    if joined := [name for name, parts in shapes.items() if len(parts) > 1]:
        progress.warn(
            'Polygons of "{layer}" with the same name count as one zone: {names}. '
            "To keep them apart, choose a field that differs.",
            layer=zones.name,
            names=", ".join(joined[:10]),
        )
    if not field:
        progress.warn('No name field was chosen for "{layer}", so its zones are numbered.', layer=zones.name)

    pixel_area, wanted = site.pixel_areas(progress), [*codes, 0, unknown]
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
    total = _areas_inside(
        [shape for parts in shapes.values() for shape in parts], values, codes, site.grid, pixel_area, totalling
    ).sum()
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

"""Tracing a map's patches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...geodata.imagery.origin import read_origin
from ...geodata.labels.class_maps import codes_on, open_result
from ...geodata.layers import RasterLayer
from ...geodata.output.polygons import change_polygons, year_polygons
from ...geodata.raster.raster import Raster
from ..job import Job


def to_polygons(
    layer: RasterLayer, confidence: Sequence[RasterLayer], year: int | None, min_area: float, job: Job
) -> float:
    """Trace a map's patches. Writes OUTPUT, and returns its hectares. `confidence` holds one raster or none."""
    opening, finding, tracing = job.progress.split(1, 2, 3)
    site, values, is_series = open_result(layer, opening)
    job.origin = read_origin(layer.source)
    if job.origin and not is_series:
        # A map of the forest's states does not tell which of its years a clearing is of.
        year = year or (job.origin.years[0] if len(job.origin.years) == 1 else None)
        job.origin = replace(job.origin, years=[year] if year else [])
    certainty = codes_on(Raster(confidence[0]), site) if confidence else None
    common = (values, site.grid, site.pixel_areas(job.progress), certainty)
    if is_series:
        polygons = year_polygons(*common, min_area=min_area, progress=finding)
    else:
        polygons = change_polygons(*common, year, min_area, finding)
    job.progress.on_message(polygons.summary(), False)
    job.write_polygons("OUTPUT", polygons, tracing)
    return polygons.area

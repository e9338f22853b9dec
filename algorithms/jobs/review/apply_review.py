"""The map and the table that a review leads to."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np

from ....core.base.arrays import Array, LazyArray, Sliceable, Window
from ....core.base.scratch import stored
from ....core.change.review import UNKNOWN
from ...geodata.labels.class_maps import distinct_values, holds_dates
from ...geodata.labels.result_maps import SOME_YEAR, ResultMap, read_result
from ...geodata.labels.reviews import Review, read_review
from ...geodata.layers import RasterLayer, VectorLayer
from ...geodata.output import raster_specs
from ...geodata.output.polygons import change_polygons, year_polygons
from ...geodata.output.rasters import RasterSpec
from ...reports.maps import base_map_of_origin
from ...reports.reviews import describe_review
from ...reports.translation import tr
from ..job import Job


def apply_review(layer: RasterLayer, reviewed: VectorLayer, job: Job) -> tuple[Review, list[date]]:
    """Correct a map by its reviewed polygons. Writes OUTPUT, a map of the same kind, TABLE, POLYGONS and REPORT.

    Returns the review and, for a map of dates, the days in it.
    """
    opening, reviewing, writing, tracing, reporting = job.progress.split(1, 3, 1, 2, 2)
    result = read_result(layer, opening)
    review, grid = read_review(reviewed, result, reviewing), result.site.grid
    years = [year for year in (review.years if result.is_series else review.years[-1:]) if year != SOME_YEAR]
    job.origin, job.attachments = result.origin, dict(result.attachments)
    if result.origin:
        job.origin = replace(result.origin, years=years)
    values, year = stored(review.values, writing.still()), next(iter(years), None)
    days = []
    if holds_dates(result.raster):
        dates = stored(_dates(result, review), writing.still())
        numbers = [int(number) for number in distinct_values(dates, writing.still()) if number > 0]
        days = [date(number // 10_000, number // 100 % 100, number % 100) for number in sorted(numbers)]
        job.write_raster("OUTPUT", dates, grid, RasterSpec(result.raster.descriptions, UNKNOWN), writing)
    else:
        spec = raster_specs.loss_years(years) if result.is_series else raster_specs.change(year)
        job.write_raster("OUTPUT", values, grid, spec, writing)
    job.write_table("TABLE", review.table())
    if job.wants("POLYGONS"):
        common = values, grid, result.site.pixel_areas()
        polygons = year_polygons(*common) if result.is_series else change_polygons(*common, year=year)
        job.write_polygons("POLYGONS", polygons, tracing)
    job.write_report(
        tr("Reviewed change"),
        result.site,
        lambda page: describe_review(
            page, base_map_of_origin(grid, result.origin, reporting), review, reporting.still()
        ),
    )
    return review, days


def _dates(result: ResultMap, review: Review) -> Sliceable:
    """The reviewed map of dates. A pixel keeps its day or takes its alert's, moved to the nearest day of its year."""
    last = max((str(image.day or "") for image in result.origin.images), default="") if result.origin else ""
    latest = int(last.replace("-", "") or 99_991_231)

    def read(window: Window) -> Array:
        days, of_alert = result.raster.stored(window, [0])[0], review.days[window.index]
        years = review.revision.after[window.index].astype(np.int32)
        days = np.select([days > 0, of_alert > 0], [days, of_alert], latest)
        return np.where(years > 0, np.clip(days, (years - 1) * 10_000 + 801, years * 10_000 + 731), years)

    return LazyArray(result.site.grid.shape, np.int32, read)

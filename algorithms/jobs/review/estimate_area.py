"""Estimating areas from a labelled sample."""

from __future__ import annotations

from ....core.accuracy.area_estimate import AreaEstimate, stated
from ...geodata.imagery.origin import read_origin
from ...geodata.labels.sample_points import SampleFields, read_points
from ...geodata.labels.strata import read_strata
from ...geodata.layers import RasterLayer, VectorLayer
from ...geodata.output.raster_specs import NOT_CLEARED
from ...reports.change import area_unit
from ...reports.estimates import add_strata, describe_estimate
from ...reports.maps import base_map_of_origin
from ...reports.page import Page
from ...reports.translation import render, tr
from ..job import Job
from .labelled_sample import estimate_from
from .sample_design import design_of, design_on


def estimate_area(
    layer: RasterLayer, samples: VectorLayer, field: str, confidence: float, drawn_on: RasterLayer | None, job: Job
) -> AreaEstimate:
    """Estimate each class's area from a labelled sample. Writes OUTPUT, the table by class, and REPORT.

    `drawn_on` is the map in whose classes the sample was drawn, if that is another.
    """
    reading, estimating, reporting = job.progress.split(3, 1, 2)
    strata, fields = read_strata(layer, reading).with_zero_named(render(NOT_CLEARED)), SampleFields.of(samples, field)
    points = read_points(samples, strata, estimating)
    if drawn_on:
        design = design_on(read_strata(drawn_on, reading.still()), samples, estimating.muted())
    else:
        design = design_of(points, fields, strata, estimating)
    found = estimate_from(points, fields, design, strata, confidence, estimating)
    unit = area_unit(strata.site.grid)
    for name, area, margin in zip(found.names, *found.estimates.areas):
        job.progress.on_message(stated(name, area, margin, unit), False)
    if found.codes[0] == 0 and len(found.codes) > 2:
        job.progress.on_message(found.summary(unit), False)
    if caveat := found.caveat(unit):
        job.progress.on_message(caveat, True)
    if found.unsure.any():
        job.progress.on_message(*found.unsure_effect(unit))
    job.origin = read_origin(layer.source)
    job.write_table("OUTPUT", found.table())

    def describe(page: Page) -> None:
        describe_estimate(page, found, unit)
        year = next(iter(job.origin.years), None) if job.origin else None
        add_strata(page, base_map_of_origin(strata.site.grid, job.origin, reporting), strata, year, reporting.still())

    job.write_report(tr("Area estimate"), strata.site, describe)
    return found

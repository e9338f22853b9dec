"""A change map from a saved rule and a table of change vectors."""

from __future__ import annotations

from ....core.base.arrays import constant
from ....core.rules.decision import apply_rule
from ...geodata.formats.rule_file import read_rule
from ...geodata.layers import PathLike, RasterLayer, VectorLayer
from ...geodata.output import raster_specs
from ..job import Job
from .vector_tables import open_changes


def apply_saved_rule(
    layer: RasterLayer, table: VectorLayer, rule_file: PathLike, min_area: float, across_gaps: bool, job: Job
) -> None:
    """Map change with a saved rule. Writes OUTPUT and CONFIDENCE on the grid of the segment raster `layer`."""
    opening, applying, writing, grading = job.progress.split(3, 2, 1, 1)
    site, segments, vectors = open_changes(layer, table, opening)
    gaps = constant(site.grid.shape, True, bool) if across_gaps else None
    rule = read_rule(rule_file)
    decision = apply_rule(rule, vectors, segments, site.pixel_areas(job.progress), min_area, applying, gaps)
    job.write_raster("OUTPUT", decision.change, site.grid, raster_specs.CHANGE, writing)
    job.write_raster("CONFIDENCE", decision.confidence, site.grid, raster_specs.CONFIDENCE, grading)

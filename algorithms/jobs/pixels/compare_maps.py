"""Comparing two class maps that the user brings."""

from __future__ import annotations

from collections.abc import Sequence

from ...geodata.reading.layers import Layer
from ...geodata.reading.named_classes import has_names, read_class_map, site_of_class_maps
from ...reports.land_cover import add_transitions
from ..job import Job
from ..steps.comparison import Selection, compare_class_maps, write_comparison


def compare_maps(
    before: Layer, after: Layer, field: str, grid: Sequence[Layer], selection: Selection, job: Job
) -> float:
    """Writes the comparison's outputs and REPORT, and returns the hectares of change."""
    *reading, comparing, writing = job.progress.split(1, 1, 2, 3)
    layers = [before, after]
    site, named = site_of_class_maps([*grid, *layers]), [has_names(layer, field) for layer in layers]
    if any(named) and not all(named):
        job.progress.warn(
            '"{layer}" has no class names, so the classes are matched by code.', layer=layers[named.index(False)].name
        )
    earlier, later = (read_class_map(layer, site, field, all(named), step) for layer, step in zip(layers, reading))
    comparison = compare_class_maps(earlier, later, site, selection, comparing)
    area = write_comparison(job, comparison, site, writing)
    job.write_report(lambda page: add_transitions(page, comparison, bool(site.grid.crs)))
    return area

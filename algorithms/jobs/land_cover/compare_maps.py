"""Comparing two class maps that the user brings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ....core.base.progress import Progress
from ....core.classes.class_map import ClassMap
from ...geodata.imagery.origin import read_origin
from ...geodata.labels.named_classes import has_names, read_class_map, site_of_class_maps
from ...geodata.layers import Layer
from ...reports.land_cover import describe_comparison
from ...reports.maps import base_map_of_origin
from ...reports.translation import tr
from ..job import Job
from .comparison import Selection, compare_class_maps, write_comparison

_FILL_CODES = {"0": "1", "255": "254", "65535": "65534"}
"""The usual fill codes, each with the code that a numbering of real classes would have beside it."""


def compare_maps(
    before: Layer, after: Layer, field: str, grid: Sequence[Layer], selection: Selection, job: Job
) -> float:
    """Compare two class maps. Writes the comparison's outputs and REPORT, and returns the hectares of change."""
    *reading, comparing, writing = job.progress.split(1, 1, 2, 3)
    layers = [before, after]
    site, named = site_of_class_maps([*grid, *layers]), [has_names(layer, field) for layer in layers]
    if any(named) and not all(named):
        job.progress.warn(
            '"{layer}" has no class names, so the classes are matched by code.', layer=layers[named.index(False)].name
        )
    earlier, later = (read_class_map(layer, site, field, all(named), step) for layer, step in zip(layers, reading))
    selection = _without_fill(earlier, later, selection, job.progress)
    comparison = compare_class_maps(earlier, later, site, selection, comparing)
    area = write_comparison(job, comparison, site, writing)
    if job.wants("REPORT"):
        base_map = base_map_of_origin(site.grid, read_origin(after.source) if after.source else None, writing.still())
        job.write_report(
            tr("Land-cover change"), site, lambda page: describe_comparison(page, comparison, base_map, writing.still())
        )
    return area


def _without_fill(earlier: ClassMap, later: ClassMap, selection: Selection, progress: Progress) -> Selection:
    """The selection with likely fill codes ignored, since untagged fill on one date would be mapped as change.

    In a map of two codes, both are classes.
    """
    ignored = list(selection.ignored)
    chosen = {*ignored, *re.findall(r"\w+", " ".join(selection.picked))}
    for code, neighbour in _FILL_CODES.items():
        holders = [layer for layer in (earlier, later) if code in layer.names]
        if code in chosen or not holders or any(len(layer.names) < 3 for layer in holders):
            continue
        if len(holders) == 1:
            ignored.append(code)
            progress.warn(
                'Only "{layer}" has the code {code}, so it is taken as nodata. If it is a class, give it another code.',
                layer=holders[0].source,
                code=code,
            )
        elif not any(neighbour in layer.names for layer in holders):
            progress.warn(
                'The code {code} of "{layer}" and "{other}" counts as a class. If it is fill, add it to the classes '
                "to ignore.",
                layer=earlier.source,
                other=later.source,
                code=code,
            )
    return replace(selection, ignored=ignored)

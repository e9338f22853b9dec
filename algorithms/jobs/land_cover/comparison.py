"""Comparing two class maps, and writing what became what."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.classes.class_map import ClassMap, all_names
from ....core.classes.comparison import Cleaning, Comparison, compare
from ...geodata.labels.named_classes import class_positions, picked_transitions
from ...geodata.output import raster_specs
from ...geodata.output.polygons import change_polygons
from ...geodata.output.tables import Columns
from ...geodata.raster.site import Site
from ...geodata.text import class_key
from ..job import Job


@dataclass(frozen=True)
class Selection:
    """Which classes and transitions the comparison is about, by name."""

    cleaning: Cleaning = Cleaning()
    ignored: Sequence[str] = ()
    picked: Sequence[str] = ()


def compare_class_maps(
    earlier: ClassMap, later: ClassMap, site: Site, selection: Selection, progress: Progress
) -> Comparison:
    if not {*map(class_key, earlier.names)} & {*map(class_key, later.names)}:
        raise UserError(
            '"{earlier}" ({first}) and "{later}" ({second}) have no class in common. '
            "Give the same classes the same names.",
            earlier=earlier.source,
            first=first_few(earlier.names, 10),
            later=later.source,
            second=first_few(later.names, 10),
        )
    every = all_names([earlier, later], class_key)
    ignored = class_positions(selection.ignored, every)
    names = [name for position, name in enumerate(every) if position not in ignored]
    first, second = earlier.renamed(names, class_key), later.renamed(names, class_key)
    pixel_area, picked = site.pixel_areas(progress), picked_transitions(selection.picked, names)
    comparison = compare(first, second, pixel_area, selection.cleaning, picked, progress)
    if not comparison.pixels_before_cleaning.any():
        raise UserError(
            'No pixel has a class to compare in both "{earlier}" and "{later}". '
            "Check their overlap and the ignored classes.",
            earlier=earlier.source,
            later=later.source,
        )
    return comparison


def write_comparison(job: Job, comparison: Comparison, site: Site, progress: Progress) -> float:
    """Write a comparison as OUTPUT, TRANSITIONS, TABLE and POLYGONS. Returns the hectares of change."""
    measuring, writing, coding, tracing = progress.split(2, 1, 1, 2)
    polygons = change_polygons(comparison.change, site.grid, site.pixel_areas(progress), progress=measuring)
    progress.on_message(polygons.summary(), False)
    job.write_raster("OUTPUT", comparison.change, site.grid, raster_specs.CHANGE, writing)
    found = np.argwhere(comparison.pixels * ~np.eye(len(comparison.names), dtype=bool))
    labels = {
        comparison.code(int(one), int(other)): (comparison.names[one], comparison.names[other]) for one, other in found
    }
    job.write_raster("TRANSITIONS", comparison.transitions, site.grid, raster_specs.transitions(labels), coding)
    job.write_table("TABLE", _transition_table(comparison))
    job.write_polygons("POLYGONS", polygons, tracing)
    return polygons.area


def _transition_table(comparison: Comparison) -> Columns:
    earlier, later = np.nonzero(comparison.pixels_before_cleaning)
    names = np.array(comparison.names)
    return {
        "from_class": names[earlier],
        "to_class": names[later],
        "code": [0 if one == other else comparison.code(int(one), int(other)) for one, other in zip(earlier, later)],
        "pixels": comparison.pixels[earlier, later],
        "area_ha": comparison.areas[earlier, later],
        "raw_pixels": comparison.pixels_before_cleaning[earlier, later],
    }

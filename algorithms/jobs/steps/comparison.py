"""What the tools that classify and compare take in and hand back."""

from __future__ import annotations

import numpy as np

from ....core.base.progress import Progress
from ....core.change.morphology import Element
from ....core.classes.classified_objects import ClassifiedObjects
from ....core.classes.comparison import Cleaning, Comparison
from ...framework import styles
from ...framework.run import Run
from ...geodata.formats.object_tables import classified_columns
from ...geodata.reading.scenes import Site
from ...geodata.writing import palettes, raster_specs
from ...geodata.writing.outlines import outlines
from ...geodata.writing.polygons import change_polygons
from ...geodata.writing.tables import write_table
from ..workflows.land_cover_change import Selection, transition_table
from .classification import TrainingInputs


def training_inputs(run: Run, suffix: str = "") -> TrainingInputs:
    corrections, tests = run.optional_vector(f"CORRECTIONS{suffix}"), run.optional_vector(f"TESTS{suffix}")
    fields = run.text("FIELD"), run.text("MERGED_FIELD")
    return TrainingInputs(
        run.vector(f"SAMPLES{suffix}"),
        *fields,
        corrections,
        tests,
        run.real("MIN_MEMBERSHIP"),
        run.choice("METHOD") == 0,
    )


def write_objects(run: Run, name: str, objects: ClassifiedObjects, site: Site, progress: Progress) -> None:
    """Polygons whose class can be corrected from a drop-down list."""
    if run.wants(name):
        classes = dict(zip(objects.map.names, zip(objects.map.names, palettes.for_classes(objects.map.names))))
        style = styles.by_category("class", classes, editable=True)
        write_table(
            run.target(name, style),
            classified_columns(objects),
            outlines(objects.segments, site.grid, progress),
            site.grid.crs,
        )


def selection(run: Run) -> Selection:
    cleaning = Cleaning(
        run.integer("EROSIONS"), (Element.SQUARE_3, Element.CROSS)[run.choice("ELEMENT")], run.switch("RESTORE")
    )
    return Selection(cleaning, run.words("IGNORE"), run.words("PICK"))


def write_comparison(run: Run, comparison: Comparison, site: Site, progress: Progress) -> None:
    measuring, writing, coding, tracing = progress.split(2, 1, 1, 2)
    polygons = change_polygons(comparison.change, site.grid, site.pixel_areas(progress), progress=measuring)
    run.report_area(polygons)
    run.write_raster("OUTPUT", comparison.change, site.grid, raster_specs.CHANGE, writing)
    found = np.argwhere(comparison.pixels * ~np.eye(len(comparison.names), dtype=bool))
    labels = {
        comparison.code(int(one), int(other)): (comparison.names[one], comparison.names[other]) for one, other in found
    }
    run.write_raster("TRANSITIONS", comparison.transitions, site.grid, raster_specs.transitions(labels), coding)
    run.write_table("TABLE", transition_table(comparison))
    run.write_polygons("POLYGONS", polygons, tracing)

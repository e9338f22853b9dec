"""Classifying a raster's segments by a table of their attributes."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.classes.classified_objects import ClassifiedObjects
from ....core.regions.totals import label_totals
from ...geodata.formats.object_tables import (
    attribute_fields,
    check_same_segments,
    classified_columns,
    field_key,
    read_attributes,
)
from ...geodata.labels.class_maps import segments_of
from ...geodata.layers import Layer, RasterLayer, VectorLayer
from ...geodata.output import raster_specs
from ...geodata.raster.site import open_site
from ...reports.land_cover import describe_classification
from ...reports.translation import tr
from ..job import Job
from .classification import TrainingInputs, classify_segments, read_refinement


def classify_objects(
    layer: RasterLayer,
    table: VectorLayer,
    fields: Sequence[str],
    training: TrainingInputs,
    parent_classes: Sequence[Layer],
    classes: Sequence[str],
    job: Job,
) -> ClassifiedObjects:
    """Classify segments by their attributes. Writes OUTPUT, POLYGONS, TABLE and REPORT.

    With a parent's class map, only its `classes` are classified anew.
    """
    opening, reading, classifying, writing, tracing = job.progress.split(1, 2, 3, 1, 4)
    raster, site = open_site(layer)
    segments = segments_of(raster, opening)
    names = [field_key(name) for name in fields] or attribute_fields(table)
    job.progress.info("Attributes used: {names}.", names=", ".join(names))
    attributes = read_attributes(table, names, segments.count, reading)
    check_same_segments(attributes.pixels, label_totals(segments, progress=reading.still())[0], table.name)
    parent = read_refinement(parent_classes, classes, site, reading.still())
    objects = classify_segments(segments, attributes, training, site, parent, classifying)
    job.write_raster("OUTPUT", objects.map.codes, site.grid, raster_specs.classes(objects.map.names), writing)
    job.write_labels("POLYGONS", classified_columns(objects), segments, site.grid, tracing)
    job.write_table("TABLE", objects.stability())
    job.write_report(tr("Land cover"), site, lambda page: describe_classification(page, objects))
    return objects

"""Estimating areas from a labelled sample."""

from __future__ import annotations

import numpy as np
from osgeo import ogr

from ....core.accuracy.area_estimate import AreaEstimate, stated
from ....core.accuracy.stratified import estimate
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ...geodata.reading.layers import RasterLayer, VectorLayer
from ...geodata.reading.samples import class_field
from ...geodata.reading.shapes import features_on
from ...geodata.reading.strata import MAP_FIELD, REFERENCE_FIELD, Strata, read_strata
from ...geodata.reading.text import class_key, class_name
from ...reports.estimates import describe_estimate
from ...reports.translation import tr
from ..job import Job


def estimate_area(layer: RasterLayer, samples: VectorLayer, field: str, confidence: float, job: Job) -> AreaEstimate:
    """Writes OUTPUT, the table by class, and REPORT."""
    reading, estimating = job.progress.split(3, 1)
    strata = read_strata(layer, reading)
    found = _estimate(strata, samples, field, confidence, estimating)
    unit = "ha" if strata.site.grid.crs else tr("pixels")
    for name, area, margin in zip(found.names, *found.estimates.areas):
        job.progress.on_message(stated(name, area, margin, unit), False)
    if found.codes[0] == 0 and len(found.codes) > 2:
        job.progress.on_message(found.summary(unit), False)
    if caveat := found.caveat(confidence, unit):
        job.progress.on_message(caveat, True)
    job.write_table("OUTPUT", found.table())
    job.write_report(lambda page: describe_estimate(page, found, confidence, unit))
    return found


def _estimate(
    strata: Strata, samples: VectorLayer, field: str, confidence: float, progress: Progress = SILENT
) -> AreaEstimate:
    """The true class may be given by code or by name."""
    field = class_field(samples, field or (REFERENCE_FIELD if REFERENCE_FIELD in samples.fields else ""))
    legend = {**strata.labels, **strata.legend}
    positions = {
        class_key(text): position for position, entry in enumerate(legend.items()) for text in (entry[1], str(entry[0]))
    }
    pairs, unlabelled, outside = [], 0, 0
    for shape, values in features_on(samples, strata.site, progress):
        code, truth = _code_under(shape, strata), class_name(values[field])
        if class_name(values.get(MAP_FIELD)) not in ("", str(code)):
            raise UserError(
                '"{layer}" was drawn on another map than "{map}". Use the map that it was drawn on.',
                layer=samples.name,
                map=strata.site.name,
            )
        if truth and class_key(truth) not in positions:
            raise UserError(
                'There is no class "{name}". The classes are: {classes}.',
                name=truth,
                classes=", ".join(legend.values()),
            )
        unlabelled += not truth
        outside += bool(truth) and code is None
        if truth and code is not None:
            pairs.append((positions[str(code)], positions[class_key(truth)]))
    counts = np.zeros((len(legend), len(legend)), int)
    np.add.at(counts, tuple(np.array(pairs, int).reshape(-1, 2).T), 1)
    for name, count in zip(strata.labels.values(), counts.sum(axis=1)):
        if count < 2:
            raise UserError(
                'The map class "{name}" has fewer than two labelled points in "{layer}". '
                'Label more in the field "{field}".',
                name=name,
                layer=samples.name,
                field=field,
            )
    if outside:
        progress.warn(
            "{count} labelled point(s) lie on ground that the map does not cover and are left out.", count=outside
        )
    if unlabelled:
        progress.warn(
            "{count} point(s) have no label and are left out. If they were the hard ones, the estimate is biased.",
            count=unlabelled,
        )
    areas = np.pad(strata.areas, (0, len(legend) - len(strata.labels)))
    return AreaEstimate(list(legend.values()), list(legend), areas, counts, estimate(counts, areas, confidence))


def _code_under(shape: ogr.Geometry, strata: Strata) -> int | None:
    centre, grid = shape.Centroid(), strata.site.grid
    column, row = map(int, np.floor(grid.to_pixels(np.array(centre.GetX()), np.array(centre.GetY()))).astype(int))
    code = (
        strata.map[row : row + 1, column : column + 1][0, 0]
        if 0 <= row < grid.shape[0] and 0 <= column < grid.shape[1]
        else np.nan
    )
    return None if np.isnan(code) else int(code)

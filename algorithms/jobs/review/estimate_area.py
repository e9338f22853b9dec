"""Estimating areas from a labelled sample."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from osgeo import ogr

from ....core.accuracy.area_estimate import AreaEstimate, stated
from ....core.accuracy.stratified import estimate
from ....core.base.conventions import FIRST_YEAR, REFERENCE_FIELD
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ...geodata.imagery.origin import read_origin
from ...geodata.labels.samples import class_field
from ...geodata.labels.strata import MAP_FIELD, Strata, read_strata
from ...geodata.labels.verdicts import UNSURE, verdict_of
from ...geodata.layers import RasterLayer, VectorLayer
from ...geodata.text import class_key, class_name, plain
from ...geodata.vector.shapes import features_on
from ...geodata.vector.typed_numbers import is_number, read_numbers
from ...reports.change import area_unit
from ...reports.estimates import add_strata, describe_estimate
from ...reports.maps import base_map_of_origin
from ...reports.page import Page
from ..job import Job


def estimate_area(layer: RasterLayer, samples: VectorLayer, field: str, confidence: float, job: Job) -> AreaEstimate:
    """Estimate each class's area from a labelled sample. Writes OUTPUT, the table by class, and REPORT."""
    reading, estimating, reporting = job.progress.split(3, 1, 2)
    strata = read_strata(layer, reading)
    found = _estimate(strata, samples, field, confidence, estimating)
    unit = area_unit(strata.site.grid)
    for name, area, margin in zip(found.names, *found.estimates.areas):
        job.progress.on_message(stated(name, area, margin, unit), False)
    if found.codes[0] == 0 and len(found.codes) > 2:
        job.progress.on_message(found.summary(unit), False)
    if caveat := found.caveat(confidence, unit):
        job.progress.on_message(caveat, True)
    if found.unsure.any():
        job.progress.on_message(*found.unsure_effect(unit))
    job.origin = read_origin(layer.source)
    job.write_table("OUTPUT", found.table())

    def describe(page: Page) -> None:
        describe_estimate(page, found, confidence, unit)
        year = next(iter(job.origin.years), None) if job.origin else None
        add_strata(page, base_map_of_origin(strata.site.grid, job.origin, reporting), strata, year, reporting.still())

    job.write_report(describe)
    return found


def _estimate(strata: Strata, samples: VectorLayer, field: str, confidence: float, progress: Progress) -> AreaEstimate:
    """The area estimate from the points' true classes, which `field` may give by code or by name."""
    candidates = (
        name for wanted in (REFERENCE_FIELD, "referencia") for name in samples.fields if plain(name) == wanted
    )
    field = class_field(samples, field or next(candidates, ""))
    legend = {**strata.labels, **strata.legend}
    if max(legend) >= FIRST_YEAR:
        legend = dict(sorted(legend.items()))
    positions = {
        class_key(text): position for position, entry in enumerate(legend.items()) for text in (entry[1], str(entry[0]))
    }
    pairs, unlabelled, unsure = [], 0, np.zeros(len(legend), int)
    for code, truth in _points(strata, samples, field, progress):
        if class_key(truth) not in positions and verdict_of(truth) == UNSURE:
            unsure[positions[str(code)]] += 1
            continue
        if class_key(truth) not in positions and is_number(truth):
            truth = class_name(read_numbers([[truth]], lambda *_: _place(field, samples.name)).item())
        if truth and class_key(truth) not in positions:
            raise UserError(
                '{place} holds "{name}", which is no class of "{map}". Use one of these, by name or code: {classes}.',
                place=_place(field, samples.name),
                name=truth,
                map=strata.site.name,
                classes=", ".join(name if name == str(code) else f"{name} ({code})" for code, name in legend.items()),
            )
        unlabelled += not truth
        if truth:
            pairs.append((positions[str(code)], positions[class_key(truth)]))
    counts = np.zeros((len(legend), len(legend)), int)
    np.add.at(counts, tuple(np.array(pairs, int).reshape(-1, 2).T), 1)
    mapped = dict(zip(strata.labels, strata.areas))
    for (code, name), count in zip(legend.items(), counts.sum(axis=1)):
        if code in mapped and count < 2:
            raise UserError(
                'The map class "{name}" has fewer than two labelled points in "{layer}". '
                'Label more in the field "{field}".',
                name=name,
                layer=samples.name,
                field=field,
            )
    if unlabelled:
        progress.warn(
            "{count} point(s) have no label and are left out. If they were the hard ones, the estimate is biased.",
            count=unlabelled,
        )
    areas = np.array([mapped.get(code, 0.0) for code in legend])
    return AreaEstimate(list(legend.values()), list(legend), areas, counts, estimate(counts, areas, confidence), unsure)


def _points(strata: Strata, samples: VectorLayer, field: str, progress: Progress) -> list[tuple[int, str]]:
    """Each usable point's class on the map, and its label. Every other point is accounted for in a warning."""
    points, places = [], set()
    for shape, values in features_on(samples, strata.site, progress):
        for part in _parts(shape):
            code = _code_under(part, strata)
            if _recorded_code(values, samples.name) not in (None, code):
                raise UserError(
                    '"{layer}" was drawn on another map than "{map}". Use the map that it was drawn on.',
                    layer=samples.name,
                    map=strata.site.name,
                )
            if code is not None:
                points.append((code, class_name(values[field])))
                places.add(bytes(part.ExportToWkb()))
    if not points:
        raise UserError(
            'No point of "{layer}" lies on "{map}". Check their coordinates and CRS.',
            layer=samples.name,
            map=strata.site.name,
        )
    if repeated := len(points) - len(places):
        progress.warn(
            '{count} point(s) of "{layer}" repeat the position of another, and count again. Delete any copies.',
            count=repeated,
            layer=samples.name,
        )
    outside, unplaced = -sum(bool(truth) for _, truth in points), []
    for shape, values in samples.features():
        truth = class_name(values[field])
        if shape is None or shape.IsEmpty():
            unplaced.append((_recorded_code(values, samples.name), truth))
        elif truth:
            outside += len(_parts(shape))
    if outside:
        progress.warn(
            "{count} labelled point(s) lie on ground that the map does not cover and are left out.", count=outside
        )
    recorded = [(code, truth) for code, truth in unplaced if code is not None and code in strata.labels]
    if recorded:
        progress.warn(
            '{count} point(s) of "{layer}" have no position. They count in the class that their field "{field}" gives.',
            count=len(recorded),
            layer=samples.name,
            field=MAP_FIELD,
        )
    if lost := len(unplaced) - len(recorded):
        progress.warn(
            '{count} point(s) of "{layer}" have no position and are left out. Restore their coordinates.',
            count=lost,
            layer=samples.name,
        )
    return points + recorded


def _recorded_code(values: Mapping[str, object], layer: str) -> int | None:
    code = read_numbers([[values.get(MAP_FIELD)]], lambda *_: _place(MAP_FIELD, layer), blanks=True).item()
    return None if np.isnan(code) else round(code)


def _place(field: str, layer: str) -> Message:
    return Message('The field "{field}" of "{layer}"', field=field, layer=layer)


def _parts(shape: ogr.Geometry) -> list[ogr.Geometry]:
    """The points of a multipoint, whose centroid would be none of them; or else the shape itself."""
    return list(shape) if ogr.GT_Flatten(shape.GetGeometryType()) == ogr.wkbMultiPoint else [shape]


def _code_under(shape: ogr.Geometry, strata: Strata) -> int | None:
    centre, grid = shape.Centroid(), strata.site.grid
    column, row = map(int, np.floor(grid.to_pixels(np.array(centre.GetX()), np.array(centre.GetY()))).astype(int))
    if not (0 <= row < grid.shape[0] and 0 <= column < grid.shape[1]):
        return None
    code = strata.map[row : row + 1, column : column + 1][0, 0]
    return None if np.isnan(code) else int(code)

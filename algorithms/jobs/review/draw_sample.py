"""Drawing a stratified sample on a map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from osgeo import ogr

from ....core.accuracy.stratified import draw_pixels, sample_sizes, sizes_for_margin
from ....core.alerts.fate import STANDING
from ....core.base.arrays import Array, LazyArray, Sliceable, Window
from ....core.base.conventions import REFERENCE_FIELD
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ...geodata.imagery.origin import Origin, Timing, read_origin
from ...geodata.labels.sample_points import SampleFields, SamplePoint, read_points
from ...geodata.labels.strata import MAP_FIELD, STRATUM_AREA_FIELD, Strata, read_strata
from ...geodata.labels.verdicts import NOTE_FIELD
from ...geodata.layers import RasterLayer, VectorLayer
from ...geodata.output.raster_specs import NOT_CLEARED
from ...geodata.output.tables import holds_shapes, write_table
from ...geodata.text import class_name
from ...geodata.vector.table_layer import coordinate_columns
from ...reports.translation import render
from ..job import Job
from .labelled_sample import estimate_from
from .sample_design import design_of

_EXPECTED_ACCURACY_OF_NO_CHANGE = 0.95
_CONFIDENCE, _MOST_ADDED = 0.95, 100_000


@dataclass(frozen=True)
class Design:
    standard_error: float = 0.01
    expected_accuracy: float = 0.8
    fewest: int = 50
    total: int | None = None
    seed: int = 1
    margin: float | None = None
    """The margin of the area that points are added to reach."""


@dataclass(frozen=True)
class DrawnSample:
    size: int
    new: int
    legend: Mapping[int, str]
    """The classes that a point may be given."""


def draw_sample(layer: RasterLayer, design: Design, earlier: VectorLayer | None, job: Job) -> DrawnSample:
    """Draw a stratified sample. Writes OUTPUT: points on pixel centres, with an empty field for the true class.

    The points of an `earlier` sample come first, with their labels, and new ones are added to reach the margin.
    """
    reading, progress = job.progress.split(1, 1)
    strata = read_strata(layer, reading).with_zero_named(render(NOT_CLEARED))
    codes, kept = np.array(list(strata.labels)), list[SamplePoint]()
    if earlier or design.margin:
        kept, sizes = _to_add(earlier, strata, design.margin, progress)
    else:
        sizes = _first_sizes(strata, design, progress)
    free = _without(strata.map, [point.pixel for point in kept if point.pixel])
    stratum, rows, columns = draw_pixels(free, list(strata.labels), sizes, design.seed + len(kept), progress).T
    for label, drawn in zip(strata.labels.values(), np.bincount(stratum, minlength=len(codes))):
        progress.info("{name}: {count:# point|# points}.", name=label, count=int(drawn))

    old_places = np.array([point.place for point in kept]).reshape(-1, 2).T
    x, y = np.concatenate([old_places, strata.site.grid.to_map(columns + 0.5, rows + 0.5)], axis=1)
    mapped, areas = [*(point.code for point in kept), *codes[stratum].tolist()], dict(zip(strata.labels, strata.areas))

    def column(field: str) -> list[object]:
        return [*(point.values.get(field) for point in kept), *[None] * len(rows)]

    label = SampleFields.of(earlier).label if earlier else REFERENCE_FIELD
    labels = [class_name(own) or None for own in column(label)]
    table: dict[str, Any] = {"point": _numbers(column("point")), MAP_FIELD: mapped, REFERENCE_FIELD: labels}
    if not holds_shapes(job.targets["OUTPUT"]):
        table.update(coordinate_columns(x, y, strata.site.grid.crs))
    table.update({NOTE_FIELD: column(NOTE_FIELD), STRATUM_AREA_FIELD: [float(areas[code or 0]) for code in mapped]})
    others = [field for field in (earlier.fields if earlier else ()) if field not in (*table, label, "fid")]
    job.origin = replace(read_origin(layer.source) or Origin(Timing.PAIR, [], ""), classes=strata.legend)
    points = enumerate(ogr.CreateGeometryFromWkt(f"POINT ({a!r} {b!r})") for a, b in zip(x.tolist(), y.tolist()))
    table.update({field: column(field) for field in others})
    write_table(job.targets["OUTPUT"], table, points, strata.site.grid.crs, ogr.wkbPoint, origin=job.origin)
    return DrawnSample(len(mapped), len(rows), strata.legend)


def _first_sizes(strata: Strata, design: Design, progress: Progress) -> Array:
    is_unchanged = np.isin(list(strata.labels), (0, STANDING) if strata.are_states else 0)
    expected = np.where(is_unchanged, _EXPECTED_ACCURACY_OF_NO_CHANGE, design.expected_accuracy)
    if design.total is not None and design.total < design.fewest * len(expected):
        progress.warn(
            "{total} points are too few for {fewest} in each class, so the margins will be wide. "
            "Raise the sample size.",
            total=design.total,
            fewest=design.fewest,
        )
    return sample_sizes(strata.areas, expected, design.standard_error, design.fewest, design.total)


def _to_add(
    earlier: VectorLayer | None, strata: Strata, margin: float | None, progress: Progress
) -> tuple[list[SamplePoint], Array]:
    """The points of a labelled sample that lie on the map, and how many more each class needs for the margin."""
    if not (earlier and margin):
        raise UserError("To add points, give both the labelled sample and the margin to reach, in hectares.")
    fields, points = SampleFields.of(earlier), read_points(earlier, strata, progress.still())
    design = design_of(points, fields, strata, progress)
    if not design.is_of_this_map:
        raise UserError(
            '"{layer}" was drawn on another map than "{map}". Add points on that map; the sample then serves for both.',
            layer=earlier.name,
            map=strata.site.name,
        )
    found = estimate_from(points, fields, design, strata, _CONFIDENCE, progress.still())
    kept = [point for point in points if point.code is not None]
    held = np.array([sum(point.code == code for point in kept) for code in strata.labels])
    # Half a point is added either way, since a class with no error so far may still have some.
    shares = (found.counts_by_stratum[:, found.in_headline].sum(axis=1) + 0.5) / (found.sample.sizes + 1)
    surplus = found.sample.sizes - found.sample.independent_sizes
    sizes = sizes_for_margin(strata.areas, shares, held - surplus, margin, _CONFIDENCE) - (held - surplus)
    if sizes.sum() > _MOST_ADDED:
        raise UserError(
            "A margin of {margin:g} would take {count:,} more points. Ask for a wider one.",
            margin=margin,
            count=int(sizes.sum()),
        )
    progress.info(
        "The margin is now {now:,.1f}. With {count:# more point|# more points} it should be {margin:g} or less, at "
        "95% confidence.",
        now=found.headline()[1] or found.bound(),
        count=int(sizes.sum()),
        margin=margin,
    )
    return kept, sizes


def _without(classes: Sliceable, pixels: Sequence[tuple[int, int]]) -> Sliceable:
    """A map of classes with nodata on some pixels."""
    rows, columns = np.array(pixels, int).reshape(-1, 2).T

    def read(window: Window) -> Array:
        values = np.array(classes[window.index])
        inside = (rows >= window.top) & (rows < window.bottom) & (columns >= window.left) & (columns < window.right)
        values[rows[inside] - window.top, columns[inside] - window.left] = np.nan
        return values

    return LazyArray(classes.shape, np.float32, read)


def _numbers(given: Sequence[object]) -> list[int]:
    """The points' numbers, with the next free one for each that has none."""
    texts = list(map(class_name, given))
    free = count(max((int(text) for text in texts if text.isdecimal()), default=0) + 1)
    return [int(text) if text.isdecimal() else next(free) for text in texts]

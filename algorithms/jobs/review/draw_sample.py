"""Drawing a stratified sample on a map."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from osgeo import ogr

from ....core.accuracy.stratified import draw_pixels, sample_sizes
from ....core.base.conventions import FIRST_YEAR, REFERENCE_FIELD
from ...geodata.imagery.origin import Origin, Timing, read_origin
from ...geodata.labels.strata import MAP_FIELD, read_strata
from ...geodata.labels.verdicts import NOTE_FIELD
from ...geodata.layers import RasterLayer
from ...geodata.output.tables import holds_shapes, write_table
from ...geodata.vector.table_layer import coordinate_columns
from ...reports.translation import tr
from ..job import Job

_EXPECTED_ACCURACY_OF_NO_CHANGE = 0.95


@dataclass(frozen=True)
class Design:
    standard_error: float = 0.01
    expected_accuracy: float = 0.8
    fewest: int = 50
    total: int | None = None
    seed: int = 1


@dataclass(frozen=True)
class DrawnSample:
    size: int
    legend: Mapping[int, str]
    """The classes that a point may be given."""


def draw_sample(layer: RasterLayer, design: Design, job: Job) -> DrawnSample:
    """Draw a stratified sample. Writes OUTPUT: points on pixel centres, with an empty field for the true class."""
    reading, progress = job.progress.split(1, 1)
    strata = read_strata(layer, reading)
    codes = np.array(list(strata.labels))
    expected = np.where(codes == 0, _EXPECTED_ACCURACY_OF_NO_CHANGE, design.expected_accuracy)
    sizes = sample_sizes(strata.areas, expected, design.standard_error, design.fewest, design.total)
    if design.total is not None and design.total < design.fewest * len(codes):
        progress.warn(
            "{total} points are too few for {fewest} in each class, so the margins will be wide. "
            "Raise the sample size.",
            total=design.total,
            fewest=design.fewest,
        )
    stratum, rows, columns = draw_pixels(strata.map, list(strata.labels), sizes, design.seed, progress).T
    for label, count in zip(strata.labels.values(), np.bincount(stratum, minlength=len(codes))):
        progress.info("{name}: {count} points.", name=label, count=int(count))

    x, y = strata.site.grid.to_map(columns + 0.5, rows + 0.5)

    def points() -> Iterator[tuple[int, ogr.Geometry]]:
        for row, place in enumerate(zip(x, y)):
            point = ogr.Geometry(ogr.wkbPoint)
            point.AddPoint_2D(*place)
            yield row, point

    table = {"point": np.arange(1, len(rows) + 1), MAP_FIELD: codes[stratum], REFERENCE_FIELD: np.full(len(rows), None)}
    if not holds_shapes(job.targets["OUTPUT"]):
        table.update(coordinate_columns(x, y, strata.site.grid.crs))
    table[NOTE_FIELD] = np.full(len(rows), None)
    legend = dict(strata.legend)
    if legend.get(0) == "0" and max(legend) >= FIRST_YEAR:
        legend[0] = tr("Standing")
    job.origin = replace(read_origin(layer.source) or Origin(Timing.PAIR, [], ""), classes=legend)
    write_table(job.targets["OUTPUT"], table, points(), strata.site.grid.crs, ogr.wkbPoint, origin=job.origin)
    return DrawnSample(len(rows), legend)

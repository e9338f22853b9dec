"""Drawing a stratified sample on a map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from ....core.accuracy.stratified import draw_pixels, sample_sizes
from ....core.base.progress import SILENT, Progress
from ...geodata.reading.strata import MAP_FIELD, REFERENCE_FIELD, Strata
from ...geodata.writing.tables import Columns

_EXPECTED_ACCURACY_OF_NO_CHANGE = 0.95


@dataclass(frozen=True)
class Design:
    standard_error: float = 0.01
    expected_accuracy: float = 0.8
    fewest: int = 50
    total: int | None = None
    seed: int = 1


def draw_sample(
    strata: Strata, design: Design, progress: Progress = SILENT
) -> tuple[Columns, Iterator[tuple[int, ogr.Geometry]]]:
    """Points on pixel centres, with an empty field for the true class."""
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

    def points() -> Iterator[tuple[int, ogr.Geometry]]:
        for row, place in enumerate(zip(*strata.site.grid.to_map(columns + 0.5, rows + 0.5))):
            point = ogr.Geometry(ogr.wkbPoint)
            point.AddPoint_2D(*place)
            yield row, point

    return {
        "point": np.arange(1, len(rows) + 1),
        MAP_FIELD: codes[stratum],
        REFERENCE_FIELD: np.full(len(rows), None),
    }, points()

"""A map's patches as polygons with year, area and confidence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import Array, Sliceable, per_pixel
from ....core.base.conventions import REVIEW_FIELD
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.deforestation.series import NO_YEAR
from ....core.regions.patches import find_patches, large_enough
from ....core.regions.seams import Labels
from ....core.regions.totals import label_maxima, label_totals
from ..grid import Grid
from ..imagery.origin import Origin
from ..labels.verdicts import NOTE_FIELD
from ..vector.outlines import outlines
from .staging import Target
from .tables import write_table


@dataclass(frozen=True)
class Polygons:
    """A table of polygons, with one row for each label. The shapes are traced only when they are written."""

    labels: Labels
    columns: dict[str, Array]
    grid: Grid

    @property
    def area(self) -> float:
        return float(self.columns["area_ha"].sum())

    def summary(self) -> Message:
        if not self.labels.count:
            return Message("The ground that was seen shows no change.")
        if self.grid.crs:
            return Message(
                "{area:,.2f} ha mapped, in {count:# polygon|# polygons}.", area=self.area, count=self.labels.count
            )
        return Message(
            "{area:,.0f} pixels mapped, in {count:# polygon|# polygons}.", area=self.area, count=self.labels.count
        )

    def write(self, target: Target, progress: Progress = SILENT, origin: Origin | None = None) -> None:
        shapes = outlines(self.labels, self.grid, progress)
        columns = {**self.columns, NOTE_FIELD: np.full(self.labels.count, None)}
        write_table(target, columns, shapes, self.grid.crs, progress=progress.still(), origin=origin)


def change_polygons(
    change: Sliceable,
    grid: Grid,
    pixel_area: Sliceable,
    confidence: Sliceable | None = None,
    year: int | None = None,
    min_area: float = 0,
    progress: Progress = SILENT,
) -> Polygons:
    changed = per_pixel(lambda values: values == 1, change, dtype=np.uint8)
    polygons = _patch_polygons(changed, grid, pixel_area, confidence, min_area, progress)
    polygons.columns["year"] = np.full(polygons.labels.count, year or np.nan)
    return polygons


def year_polygons(
    loss_year: Sliceable,
    grid: Grid,
    pixel_area: Sliceable,
    confidence: Sliceable | None = None,
    hidden_years: Sliceable | None = None,
    min_area: float = 0,
    progress: Progress = SILENT,
) -> Polygons:
    finding, dating = progress.split(3, 1)
    lost = per_pixel(lambda years: np.where(years == NO_YEAR, 0, years), loss_year, dtype=np.uint16)
    polygons = _patch_polygons(lost, grid, pixel_area, confidence, min_area, finding)
    if hidden_years is not None:
        polygons.columns["hidden_yrs"] = label_maxima(polygons.labels, hidden_years, dating)
    return polygons


def _patch_polygons(
    classes: Sliceable,
    grid: Grid,
    pixel_area: Sliceable,
    confidence: Sliceable | None,
    min_area: float,
    progress: Progress,
) -> Polygons:
    finding, measuring = progress.split(1, 1)
    patches = find_patches(classes, finding)
    maps = [pixel_area] if confidence is None else [pixel_area, confidence]
    pixels, areas, *certainty = label_totals(patches.labels, *maps, progress=measuring)
    columns = {
        "year": patches.values,
        "area_ha": areas,
        "pixels": pixels.astype(np.int64),
        "confidence": (certainty[0] / pixels).round(3) if certainty else np.full(len(areas), np.nan),
        REVIEW_FIELD: np.full(len(areas), None),
    }
    kept = large_enough(areas, min_area)
    if kept.all():
        return Polygons(patches.labels, columns, grid)
    labels = Labels(patches.labels.paint((np.cumsum(kept) * kept).astype(np.int32)), int(kept.sum()))
    return Polygons(labels, {name: values[kept] for name, values in columns.items()}, grid)

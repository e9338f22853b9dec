"""Mapped clearing on its grid, with what it was mapped from: all that its files and its report are made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....core.base.arrays import Sliceable
from ....core.base.scene import Scene
from ....core.deforestation.ground import ground_table
from ....core.deforestation.pair import PairResult
from ....core.deforestation.series import SeriesResult
from ....core.forest.coverage import Coverage
from ....core.rules.learning import Reference
from ..labels.prodes import Prodes
from ..output.polygons import Polygons
from ..output.tables import Columns
from ..raster.site import Site


@dataclass(frozen=True)
class MappedClearing:
    site: Site
    scenes: tuple[Scene, ...]
    """The images without masks, for pictures."""
    pixel_area: Sliceable
    prodes: Prodes
    reference: Reference | None
    polygons: Polygons
    coverage: Sequence[Coverage]
    """What was seen in each year mapped."""


@dataclass(frozen=True)
class MappedPair(MappedClearing):
    year: int | None
    result: PairResult


@dataclass(frozen=True)
class MappedSeries(MappedClearing):
    years: tuple[int, ...]
    result: SeriesResult

    def table(self) -> Columns:
        years = self.result.years
        forest, other, masked, hidden, never_shown = map(list, zip(*map(ground_table, self.coverage)))
        return {
            "year": [year.year for year in years],
            "area_ha": [year.cleared_area for year in years],
            "polygons": [int((self.polygons.columns["year"] == year.year).sum()) for year in years],
            "seen_ha": forest,
            "hidden_ha": hidden,
            "other_ha": other,
            "masked_ha": masked,
            "nodata_ha": never_shown,
            "scene_ha": [float(own.areas.sum()) for own in self.coverage],
            "seen_share": [own.seen.share for own in self.coverage],
        }

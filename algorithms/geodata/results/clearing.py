"""Mapped clearing on its grid, with what it was mapped from: all that its files and its report are made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....core.base.arrays import Sliceable
from ....core.base.scene import Scene
from ....core.deforestation.ground import Ground
from ....core.deforestation.pair import PairResult
from ....core.deforestation.series import SeriesResult
from ....core.rules.decision import Reference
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
    ground: Sequence[Ground]
    """What was seen in each year mapped. Empty if no output needs it, since it takes another reading of the images."""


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
        return {
            "year": [year.year for year in years],
            "area_ha": [year.cleared_area for year in years],
            "polygons": [int((self.polygons.columns["year"] == year.year).sum()) for year in years],
            "seen_ha": [ground.forest for ground in self.ground],
            "hidden_ha": [ground.hidden for ground in self.ground],
            "other_ha": [ground.other for ground in self.ground],
            "masked_ha": [ground.masked for ground in self.ground],
            "nodata_ha": [ground.never_shown for ground in self.ground],
            "scene_ha": [sum(ground) for ground in self.ground],
        }

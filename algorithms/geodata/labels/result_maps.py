"""A change map, a map of years of loss or a map of alerts' dates, all seen as years of change."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import NOT_ANALYSED, Array, Sliceable, per_pixel
from ....core.base.conventions import FIRST_YEAR, LAST_YEAR
from ....core.base.progress import SILENT, Progress
from ....core.change.review import UNKNOWN
from ....core.deforestation.series import NO_YEAR
from ....core.forest.coverage import Seen
from ..imagery.origin import Origin, Timing, read_origin
from ..layers import RasterLayer
from ..raster.attachments import attachments_of, decoded
from ..raster.raster import Raster
from ..raster.site import Site
from .class_maps import distinct_values, holds_states, open_result
from .named_classes import legend_years

SOME_YEAR = 1
"""The code that stands for the year of a change map that does not say which it is."""
SEEN, CONFIRMED_ON = "seen", "confirmed_on"
"""The names of attachments, beside `unseen_in`: the areas seen and not seen, and the days of confirmation."""


def unseen_in(year: int | None = None) -> str:
    """The name of the attachment that maps the ground not seen in a year of a series, or in a change map."""
    return f"unseen_{year}" if year else "unseen"


def seen_by(raster: Raster) -> Seen | None:
    """How much a result saw, if it says."""
    with suppress(ValueError, TypeError):
        area, unseen_area, is_forest = json.loads(attachments_of(raster).get(SEEN, ""))
        return Seen(float(area), float(unseen_area), bool(is_forest))
    return None


def years_of_states(raster: Raster) -> list[int]:
    """The years up to that of a map of the forest's states, all of whose clearing it holds. Empty for another map."""
    origin, written = read_origin(raster.layer.source), raster.descriptions[0].rpartition("_")[2]
    if not holds_states(raster):
        return []
    years = list(origin.years if origin else ())
    return [*(year for year in years if year < int(written)), int(written)] if written.isdecimal() else years


def warn_if_cumulative(raster: Raster, year: int | None, progress: Progress) -> None:
    """Warn if a map of the forest's states is to stand for one year, but holds other clearing."""
    if year and (years := years_of_states(raster)) and years != [year]:
        progress.warn(
            '"{layer}" holds all clearing from {first} to {last}, not that of {year} alone. For one year, use the map '
            'of "Monitor alerts".',
            layer=raster.name,
            first=str(years[0]),
            last=str(years[-1]),
            year=str(year),
        )


@dataclass(frozen=True)
class ResultMap:
    site: Site
    raster: Raster
    values: Sliceable
    """The map, coded as `open_result` codes it."""
    is_series: bool
    years: Sequence[int]
    """The map's years in order, those without any loss included. A change map has one, if that is known."""
    origin: Origin | None
    attachments: Mapping[str, str]

    def attached(self, name: str) -> Sliceable | None:
        return decoded(self.attachments.get(name), self.raster)

    def unseen(self, year: int | None = None) -> Sliceable | None:
        """The ground that was neither seen nor masked in a year, by default the last. None if the map does not say."""
        names = (unseen_in(own) for own in (year, *reversed(self.years)) if own and self.is_series)
        return self.attached(next((name for name in names if name in self.attachments), unseen_in()))

    @property
    def period(self) -> tuple[int, int]:
        """The first and the last year that the map's images could show change in."""
        if not (self.origin and self.origin.years and self.origin.images):
            return FIRST_YEAR, LAST_YEAR
        seen_from = self.origin.images[0].year if self.origin.timing is not Timing.DATES else None
        return min(self.years[0], (seen_from or LAST_YEAR) + 1), self.years[-1]

    def year_map(self, own_year: int) -> Sliceable:
        """The map as years of change, with 0 for none and `UNKNOWN`. The change of a change map gets `own_year`."""
        unknown, factor = (NO_YEAR, 1) if self.is_series else (NOT_ANALYSED, own_year)

        def convert(values: Array) -> Array:
            return np.where(values == unknown, UNKNOWN, values.astype(np.int32) * factor)

        return per_pixel(convert, self.values, dtype=np.int16)


def read_result(layer: RasterLayer, progress: Progress = SILENT) -> ResultMap:
    site, values, is_series = open_result(layer, progress)
    raster, origin = Raster(layer), read_origin(layer.source)
    years = set(origin.years if origin and (is_series or len(origin.years) == 1) else ())
    if is_series:
        years |= {*map(int, distinct_values(values, progress.still())), *legend_years(raster)} - {0, NO_YEAR}
    return ResultMap(site, raster, values, is_series, sorted(years), origin, attachments_of(raster))

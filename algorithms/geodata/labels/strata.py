"""A map's classes as the strata of a sample."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....core.alerts.fate import NOT_SEEN
from ....core.alerts.forest_states import STATES
from ....core.base.arrays import NOT_ANALYSED, Array, Sliceable, per_pixel
from ....core.base.conventions import FIRST_YEAR
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.classes.class_map import refuse_too_many
from ....core.deforestation.series import NO_YEAR
from ....core.regions.totals import area_by_value
from ..imagery.origin import read_origin
from ..layers import RasterLayer
from ..raster.site import Site, open_site
from .class_maps import distinct_values, holds_dates, holds_states, holds_years, result_codes
from .named_classes import class_labels, legend_years

MAP_FIELD, STRATUM_AREA_FIELD = "map_class", "stratum_ha"
FORMER_NAMES_OF_ZERO = ("Standing", "Floresta em pé")


@dataclass(frozen=True)
class Strata:
    site: Site
    map: Sliceable
    labels: dict[int, str]
    """The names of the classes that the map has, by code."""
    areas: Array
    legend: dict[int, str]
    """The names of all classes, with those that the map could have had."""
    are_states: bool = False
    """Whether they are the forest's states."""

    @property
    def is_series(self) -> bool:
        return 0 in self.legend and max(self.legend) >= FIRST_YEAR

    def with_zero_named(self, name: str) -> Strata:
        """The strata, with the class 0 of a map of loss renamed: releases up to 1.1.0 called it standing forest."""
        if not (self.is_series and self.legend[0] in ("0", *FORMER_NAMES_OF_ZERO)):
            return self
        labels = {code: name if code == 0 else own for code, own in self.labels.items()}
        return replace(self, labels=labels, legend={**self.legend, 0: name})


def read_strata(layer: RasterLayer, progress: Progress = SILENT) -> Strata:
    looking, measuring = progress.split(1, 1)
    raster, site = open_site(layer)
    # A year in which nothing was mapped may still be the truth at a point.
    origin = read_origin(layer.source) if holds_dates(raster) else None
    legend = {year: str(year) for year in origin.years} if origin else legend_years(raster)
    legend.update({} if holds_dates(raster) else class_labels(raster))
    codes = result_codes(raster, site, list(legend))
    values = distinct_values(codes, looking)
    is_series = holds_years(raster, values)
    if holds_states(raster):
        codes = per_pixel(lambda tile: np.where(tile == NOT_SEEN, np.nan, tile), codes, dtype=np.float32)
        values = values - {NOT_SEEN}
        legend = {code: legend.get(code, name) for code, name in STATES.items() if code != NOT_SEEN}
    elif is_series or (values <= {0, 1, NOT_ANALYSED} and NOT_ANALYSED not in legend):
        # In a result, 0 is a class and the unknown is none, whatever the nodata tag says.
        unknown = NO_YEAR if is_series else NOT_ANALYSED
        codes = result_codes(raster, site)
        codes = per_pixel(lambda tile: np.where(tile == unknown, np.nan, tile), codes, dtype=np.float32)
        values, legend = distinct_values(codes, looking.still()), {0: "0", **({} if is_series else {1: "1"}), **legend}
        legend.pop(unknown, None)
    if not values or any(value % 1 for value in values):
        raise UserError(
            '"{layer}" is not a map of classes, or has no valid pixel. Check which layer you chose.', layer=layer.name
        )
    refuse_too_many(len(values), layer.name)
    labels = {code: legend.get(code, str(code)) for code in sorted(map(int, values))}
    areas = area_by_value(codes, list(labels), site.pixel_areas(progress), measuring)
    return Strata(site, codes, labels, areas, dict(sorted({**legend, **labels}.items())), holds_states(raster))

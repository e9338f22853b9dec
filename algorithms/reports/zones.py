"""The report of change by zone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from ...core.base.arrays import Array, Sliceable
from ...core.base.progress import Progress
from ..geodata.vector.shapes import rings_of
from .change import area_text, area_unit, change_legend, years_legend
from .maps import BaseMap
from .page import Page
from .translation import number_column, tr

_MOST_NAMED, _MOST_ROWS, _MOST_YEARS = 12, 200, 10
_MOST_DRAWN = 2000


@dataclass(frozen=True)
class ZoneAreas:
    values: Sliceable
    is_series: bool
    years: Sequence[int | None]
    shapes: Mapping[str, Sequence[ogr.Geometry]]
    areas: Mapping[str, Array]
    """Each zone's areas: the change of each year, then the ground without change, then what was not analysed."""
    total: float
    """The change inside any zone, with overlaps counted once."""


def describe_zones(page: Page, base_map: BaseMap, zones: ZoneAreas, progress: Progress) -> None:
    grid, change = base_map.grid, {name: float(areas[:-2].sum()) for name, areas in zones.areas.items()}
    names = sorted(change, key=lambda name: -change[name])
    if zones.total:
        page.finding(
            tr(
                '{area} of change lie in the {count:,} zone(s); the most, {largest}, in "{name}".',
                area=area_text(zones.total, grid),
                count=len(names),
                largest=area_text(change[names[0]], grid),
                name=names[0],
            )
        )
    else:
        page.finding(tr("No change lies in the {count:,} zone(s).", count=len(names)))
    page.heading(tr("Change by zone ({unit})", unit=area_unit(grid)))
    by_year = [year for year in zones.years if year] if zones.is_series and len(zones.years) <= _MOST_YEARS else []
    header = [tr("Zone"), *map(str, by_year), tr("All change"), tr("No change"), tr("Not analysed"), tr("On the map")]
    shown = {name: zones.areas[name] for name in names[:_MOST_ROWS]}
    rows = [
        (name, *number_column([*own[: len(by_year)], change[name], *own[-2:], own.sum()], ",.2f"))
        for name, own in shown.items()
    ]
    page.table(header, rows)
    if len(names) > _MOST_ROWS:
        page.paragraph(tr("These are the {count} with the most change. The table has every zone.", count=_MOST_ROWS))
    page.paragraph(tr("Zones that overlap each count in full, but the opening total counts the ground once."))
    legend = years_legend(filter(None, zones.years)) if zones.is_series else change_legend(zones.years[0])
    lines = []
    for rank, name in enumerate(names[:_MOST_DRAWN]):
        rings = [np.column_stack(grid.to_pixels(*ring.T)) for shape in zones.shapes[name] for ring in rings_of(shape)]
        rings.sort(key=lambda ring: np.ptp(ring, axis=0).prod())  # A zone's name goes on its last ring: the largest.
        lines += [(name if rank < _MOST_NAMED else "", ring) for ring in rings]
    page.figures([(tr("Zones"), base_map.classes(zones.values, legend, progress, wide=True, lines=lines))], wide=True)

"""The report of change by zone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from ...core.base.arrays import Array, Sliceable
from ...core.base.progress import Progress
from ..geodata.grid import Grid
from ..geodata.vector.shapes import rings_of
from .change import area_text, change_legend, years_legend
from .maps import Sheet
from .page import Page
from .translation import number, tr

_MOST_NAMED, _MOST_ROWS, _MOST_YEARS = 12, 200, 10
_MOST_DRAWN = 2000


@dataclass(frozen=True)
class ZoneAreas:
    values: Sliceable
    is_series: bool
    years: Sequence[int | None]
    shapes: Mapping[str, Sequence[ogr.Geometry]]
    areas: Mapping[str, Array]
    """By zone: the change of each year, then the ground without change, then what was not analysed."""
    total: float
    """Inside any zone, with overlaps counted once."""


def describe_zones(page: Page, sheet: Sheet, zones: ZoneAreas, progress: Progress) -> None:
    grid, change = sheet.grid, {name: float(areas[:-2].sum()) for name, areas in zones.areas.items()}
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
    page.heading(tr("Change by zone ({unit})", unit="ha" if grid.crs else tr("pixels")))
    by_year = [year for year in zones.years if year] if zones.is_series and len(zones.years) <= _MOST_YEARS else []
    header = [tr("Zone"), *map(str, by_year), tr("All change"), tr("No change"), tr("Not analysed"), tr("On the map")]
    rows = (
        (name, *(number(area, ",.2f") for area in (*own[: len(by_year)], change[name], *own[-2:], own.sum())))
        for name, own in ((name, zones.areas[name]) for name in names[:_MOST_ROWS])
    )
    page.table(header, rows)
    if len(names) > _MOST_ROWS:
        page.paragraph(tr("These are the {count} with the most change. The table has every zone.", count=_MOST_ROWS))
    page.paragraph(tr("Zones that overlap each count in full, but the opening total counts the ground once."))
    legend = years_legend(filter(None, zones.years)) if zones.is_series else change_legend(zones.years[0])
    lines = [
        (name if rank < _MOST_NAMED else "", ring)
        for rank, name in enumerate(names[:_MOST_DRAWN])
        for ring in sorted((ring for shape in zones.shapes[name] for ring in _rings(shape, grid)), key=_box_area)
    ]
    page.figures([(tr("Zones"), sheet.classes(zones.values, legend, progress, wide=True, lines=lines))], wide=True)


def _rings(shape: ogr.Geometry, grid: Grid) -> Iterator[Array]:
    return (np.column_stack(grid.to_pixels(*ring.T)) for ring in rings_of(shape))


def _box_area(ring: Array) -> float:
    """A zone's name goes on its largest part."""
    return float(np.ptp(ring, axis=0).prod())

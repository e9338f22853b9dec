"""The report of change by zone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.base.progress import Progress
from ..geodata.results.zones import ZoneAreas
from ..geodata.vector.shapes import rings_of
from .change import area_text, area_unit, change_legend, years_legend
from .forest_history import states_legend
from .maps import BaseMap
from .page import Page
from .translation import number, render, tr

_MOST_NAMED, _MOST_ROWS, _MOST_YEARS = 12, 200, 10
_MOST_DRAWN = 2000


def describe_zones(page: Page, base_map: BaseMap, zones: ZoneAreas, progress: Progress) -> None:
    grid, figures, periods = base_map.grid, zones.figures, zones.map.periods
    # Those with change come first, then those of which too little is known.
    names = sorted(
        figures,
        key=lambda name: (-np.nan_to_num(figures[name].change), not any(row.is_doubted for row in figures[name].rows)),
    )
    page.finding(_finding(zones, names[0]))
    _add_table(page, zones, names)
    years = [period.year for period in periods]
    legend = years_legend(filter(None, years)) if zones.is_series else change_legend(years[0])
    legend = states_legend() if zones.are_states else legend
    lines = []
    for rank, name in enumerate([name for name in names if zones.zones[name].shapes][:_MOST_DRAWN]):
        shapes = zones.zones[name].shapes
        rings = [np.column_stack(grid.to_pixels(*ring.T)) for shape in shapes for ring in rings_of(shape)]
        rings.sort(key=lambda ring: np.ptp(ring, axis=0).prod())  # A zone's name goes on its last ring: the largest.
        lines += [(name if rank < _MOST_NAMED else "", ring) for ring in rings]
    picture = base_map.classes(zones.map.values, legend, progress, wide=True, lines=lines, unseen=periods[-1].unseen)
    page.figures([(tr("Zones"), picture)], wide=True)


def _finding(zones: ZoneAreas, largest: str) -> str:
    grid, figures = zones.map.grid, zones.figures
    if zones.are_states and not all(np.isnan(own.change) for own in figures.values()):
        return tr("In the zones, {area} of the forest that was seen were cleared.", area=area_text(zones.total, grid))
    if zones.total:
        return tr(
            '{area} of change lie in {count:the zone|the # zones}; the most, {largest}, in "{name}".',
            area=area_text(zones.total, grid),
            count=len(figures),
            largest=area_text(figures[largest].change, grid),
            name=largest,
        )
    if all(np.isnan(own.change) for own in figures.values()):
        return tr("No zone could be measured, so nothing can be said of their change.")
    if any(row.reason for own in figures.values() for row in own.rows):
        return tr("The ground that was seen shows no change.")
    return tr("No change lies in {count:the zone|the # zones}.", count=len(figures))


def _add_table(page: Page, zones: ZoneAreas, names: Sequence[str]) -> None:
    page.heading(tr("Change by zone ({unit})", unit=area_unit(zones.map.grid)))
    periods = zones.map.periods
    parts = [str(own.year) for own in periods if own.year] if zones.is_series and len(periods) <= _MOST_YEARS else []
    totals = [tr("All change"), tr("No change")]
    if zones.are_states:
        parts, totals = [states_legend()[own.code or 0][0] for own in periods], []
    header = [tr("Zone"), *parts, *totals, tr("Not analysed"), tr("On the map")]
    shown, rows = {name: zones.figures[name] for name in names[:_MOST_ROWS]}, []
    for name, own in shown.items():
        areas = [*(row.area for row in own.rows[: len(parts)]), *(own.change, own.known - own.change)[: len(totals)]]
        share = min(row.seen_share for row in own.rows)
        cells = (_cell(area, ",.2f") for area in (*areas, own.on_map - own.known, own.on_map))
        rows.append((name, *cells, _cell(share, ".1%")))
    page.table([*header, tr("Seen")], rows)
    if len(names) > _MOST_ROWS:
        page.paragraph(tr("These are the {count} with the most change. The table has every zone.", count=_MOST_ROWS))
    page.paragraph(tr("Zones that overlap each count in full, but the opening total counts the ground once."))
    reasons = {(name, render(row.reason)): None for name, own in shown.items() for row in own.rows if row.reason}
    if reasons:
        page.table([tr("Zone"), tr("Why its figure is missing or short")], reasons, words=True)


def _cell(value: float, style: str) -> str:
    return "-" if np.isnan(value) else number(value, style)

"""The report of what became of the forest."""

from __future__ import annotations

import numpy as np

from ...core.alerts.fate import CLEARED, DEGRADED, FLOODED, NOT_SEEN, REGROWING, STANDING, TOLD_AFTER
from ...core.alerts.forest_states import STATES
from ...core.base.arrays import Sliceable, per_pixel
from ...core.base.progress import Progress
from ..geodata.output.raster_specs import STATE_CLASSES
from ..geodata.results.forest_history import ForestHistory
from .change import area_text, area_unit
from .charts import Chart, span_up_to
from .maps import Legend, base_map_of_origin
from .page import Page
from .translation import number, number_column, render, tr

_DISTURBED = DEGRADED, CLEARED, REGROWING, FLOODED


def states_legend() -> Legend:
    """The states that a map colours. Ground that was not seen is hatched instead."""
    return {code: (render(name), colour) for code, (name, colour) in STATE_CLASSES.items() if code != NOT_SEEN}


def describe_history(page: Page, history: ForestHistory, at_end: Sliceable, progress: Progress) -> None:
    grid, (backdrop, drawing) = history.record.site.grid, progress.split(1, 1)
    unit, names = area_unit(grid), [render(name) for name, _ in STATE_CLASSES.values()]
    page.finding(_finding(history))
    page.heading(tr("Result"))
    base_map = base_map_of_origin(grid, history.origin(), backdrop)
    unseen = per_pixel(lambda codes: codes == NOT_SEEN, at_end, dtype=bool)
    picture = base_map.classes(at_end, states_legend(), drawing, wide=True, unseen=unseen)
    caption = tr("The forest on {day}", day=history.end.isoformat())
    page.figures([(caption, picture), (tr("Disturbed forest by year"), _chart(history, unit))], wide=True)
    if (too_early := history.too_early[-1].sum()) and history.tells_fate:
        page.paragraph(
            tr(
                "{area} of the cleared and degraded ground have been followed for under {days} days. It is too early "
                "to tell which they are: the map shows how they look now.",
                area=area_text(too_early, grid),
                days=TOLD_AFTER,
            )
        )
    if history.provisional_area:
        area = area_text(history.provisional_area, grid)
        page.paragraph(tr("{area} of the forest show a disturbance that is not confirmed yet.", area=area))

    page.heading(tr("Area in each state ({unit})", unit=unit))
    page.paragraph(tr("A year ends on 31 July, as in PRODES. The last one ends on {day}.", day=history.end.isoformat()))
    by_state = {name: number_column(areas, ",.2f") for name, areas in zip(names, history.areas.T)}
    whole = number_column(history.areas.sum(axis=1), ",.2f")
    page.table_by_column({tr("Year"): map(str, history.years), **by_state, tr("Scene"): whole})
    moves = [(year, before, now) for year, now, before in np.argwhere(history.moves > 0) if now != before]
    if moves:
        page.heading(tr("Changes of state"))
        rows = [
            (history.years[year], names[before], names[now], number(history.moves[year, now, before], ",.2f"))
            for year, before, now in sorted(moves)
        ]
        page.table([tr("Year"), tr("From"), tr("To"), tr("Area ({unit})", unit=unit)], rows)
    page.paragraph(
        tr(
            "Forest, degraded and cleared have been checked against labelled points. Regrowing and flooded rest on "
            "their definitions alone. For areas with a margin, draw a sample on the map."
        )
    )


def _finding(history: ForestHistory) -> str:
    grid = history.record.site.grid
    if not history.tells_fate:
        return tr(
            "From {start} to {end}, {cleared} of forest were cleared or degraded. These images cannot tell which.",
            start=history.record.start.isoformat(),
            end=history.end.isoformat(),
            cleared=area_text(history.cleared_area, grid),
        )
    return tr(
        "From {start} to {end}, {cleared} of forest were cleared, {degraded} degraded and {flooded} flooded. "
        "{standing} were seen to stand undisturbed.",
        start=history.record.start.isoformat(),
        end=history.end.isoformat(),
        cleared=area_text(history.cleared_area, grid),
        degraded=area_text(history.area_at_end(DEGRADED), grid),
        flooded=area_text(history.area_at_end(FLOODED), grid),
        standing=area_text(history.area_at_end(STANDING), grid),
    )


def _chart(history: ForestHistory, unit: str) -> str:
    areas, years = history.areas[:, np.isin(list(STATES), _DISTURBED)], history.years
    tops = areas.cumsum(axis=1)
    chart = Chart(tr("Year"), (years[0] - 0.6, years[-1] + 0.6), tr("Area ({unit})", unit=unit), span_up_to(tops.max()))
    for state, own, top in zip(_DISTURBED, areas.T, tops.T):
        boxes = [(year - 0.4, high - area, year + 0.4, high) for year, area, high in zip(years, own, top)]
        chart.boxes(boxes, STATE_CLASSES[state][1])
    return chart.svg(whole_x=True)

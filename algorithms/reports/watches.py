"""The report of many watches: all their alerts on one map, and how each area fared."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.base.arrays import Array, Window
from ...core.base.messages import first_few
from ...core.base.progress import Progress
from ..geodata.grid import Grid
from ..geodata.output import palettes
from ..geodata.output.rasters import Colour
from ..geodata.results.alerts import period_colour
from ..geodata.results.joined_alerts import JoinedAlerts
from ..geodata.results.news import News
from ..geodata.vector.shapes import burn
from .maps import BaseMap, base_map_of_many
from .page import Link, Page
from .translation import number, render, tr

_MOST_NAMED, _DRAWN_AT_ONCE = 24, 10_000
_MARGIN = 0.06
"""The room for the names of small areas at the map's edge, as a share of its longer side."""
_DOT_RADIUS, _SMALL_AREA, _NAME_ABOVE = 3, 60, 10
"""Sizes in the pixels of the map."""
_PROVISIONAL: Colour = (0, 230, 230, 255)
"""The colour of provisional alerts, which is that of their outline in the layer."""


class AreaRow(NamedTuple):
    figures: Mapping[str, Any]
    """The area's row in the table by area."""
    report: str | None = None
    """The address of the area's own report."""
    base_map: BaseMap | None = None
    """A small picture of the area, or None if it failed."""


def describe_watches(
    page: Page,
    alerts: JoinedAlerts,
    news: News,
    areas: Sequence[AreaRow],
    grid: Grid,
    periods: Mapping[str, Colour],
    progress: Progress,
) -> None:
    base_maps = {area.figures["area_name"]: area.base_map for area in areas if area.base_map}
    page.finding(_finding(alerts, [area.figures for area in areas if area.base_map]))
    page.finding(render(news.summary("ha")))
    if failed := [area.figures["area_name"] for area in areas if not area.base_map]:
        text = tr(
            "{failed} of {count:# area|# areas} failed, and {failed:its|their} alerts are missing here: {areas}.",
            failed=len(failed),
            count=len(areas),
            areas=first_few(failed, _MOST_NAMED),
        )
        page.paragraph(text, "warning")
    page.heading(tr("Since the start"))
    page.paragraph(tr("An alert is a reason to look, not a measure of the year's deforestation."))
    caption = tr("Confirmed alerts, by when they were first seen")
    page.figures([(caption, _map(alerts, base_maps, grid, periods, progress))], wide=True)
    if any(area.base_map and area.figures["seen_share"] < 1 for area in areas):
        page.legend([(tr("Not seen"), palettes.UNSEEN)])
    _add_areas(page, areas, bool(alerts.overlap))


def _finding(alerts: JoinedAlerts, rows: Sequence[Mapping[str, Any]]) -> str:
    most = max(rows, key=lambda row: row["area_ha"])
    sentences = [
        tr(
            "From {start} to {end}, {area:,.2f} ha of disturbance were confirmed in {some:,} of "
            "{count:# area|# areas}.",
            start=min(row["start"] for row in rows),
            end=max(row["last_image"] or row["start"] for row in rows),
            area=alerts.confirmed_area,
            some=sum(row["alerts"] > 0 for row in rows),
            count=len(rows),
        )
    ]
    if len(rows) > 1 and most["area_ha"]:
        sentences.append(tr('The most, {area:,.2f} ha, is in "{name}".', area=most["area_ha"], name=most["area_name"]))
    if alerts.provisional_area:
        sentences.append(tr("Another {area:,.2f} ha are provisional.", area=alerts.provisional_area))
    return " ".join(sentences)


def _add_areas(page: Page, areas: Sequence[AreaRow], overlap: bool) -> None:
    page.heading(tr("Areas"))
    hectares = {
        "area_ha": tr("Confirmed (ha)"),
        **({"overlap_ha": tr("Counted in another area (ha)")} if overlap else {}),
        "provisional_ha": tr("Provisional ({unit})", unit="ha"),
    }
    rows = [
        [
            Link(own["area_name"], report) if report else own["area_name"],
            tr("Up to date") if base_map else tr("Failed"),
            own["last_image"] or "-",
            own["alerts"] if base_map else "-",
            *(number(own[field], ",.2f") if base_map else "-" for field in hectares),
            number(own["seen_share"], ".1%") if base_map else "-",
        ]
        for own, report, base_map in areas
    ]
    page.table(
        ["", tr("Outcome"), tr("Last image"), tr("Alerts"), *hectares.values(), tr("Share of the forest seen")], rows
    )
    if overlap:
        page.paragraph(tr("Areas that overlap each count in full, but the opening totals count the ground once."))
    by_message: dict[str, list[str]] = {}
    for own, _, _ in areas:
        if own["messages"]:
            by_message.setdefault(own["messages"], []).append(own["area_name"])
    if by_message:
        page.table(["", tr("Messages")], ((", ".join(names), text) for text, names in by_message.items()), words=True)


def _map(
    alerts: JoinedAlerts,
    base_maps: Mapping[str, BaseMap],
    grid: Grid,
    periods: Mapping[str, Colour],
    progress: Progress,
) -> str:
    (height, width), margin = grid.shape, round(_MARGIN * max(grid.shape))
    around = grid.part(Window(-margin, -margin, height + margin, width + margin))
    base_map = base_map_of_many(around, list(base_maps.values()), progress.still())
    colours = list(periods.values())
    counted = np.flatnonzero(alerts.counts)
    days, day_of_each = np.unique(alerts.columns["first_seen"][counted], return_inverse=True)
    by_day = np.array([2 + colours.index(period_colour(periods, day.item())) for day in days], np.uint8)
    # The provisional have the lowest code, and so lie under the rest.
    codes = np.where(alerts.is_confirmed[counted], by_day[day_of_each], np.uint8(1))
    entries = [("", palettes.CLEAR), (tr("Provisional"), _PROVISIONAL), *periods.items()]
    legend = {code: entry for code, entry in enumerate(entries) if not code or code in codes}
    order = np.argsort(codes, kind="stable")
    values = _drawn(alerts, counted[order], codes[order], base_map.grid, progress)
    edges = {name: _edge(own.grid, base_map.grid) for name, own in base_maps.items()}
    lines = [("", edge) for edge in edges.values()]
    lines += [(name, _place_of_name(edge)) for name, edge in edges.items() if len(edges) <= _MOST_NAMED]
    return base_map.classes(values, legend, progress.still(), wide=True, lines=lines)


def _drawn(alerts: JoinedAlerts, rows: Array, codes: Array, grid: Grid, progress: Progress) -> Array:
    """A map with the codes of some rows, which must rise. On a map of a whole state, an alert is a dot."""
    values, firsts = np.zeros(grid.shape, np.uint8), range(0, len(rows), _DRAWN_AT_ONCE)
    for first, step in zip(firsts, progress.steps(len(firsts))):
        some = slice(first, first + _DRAWN_AT_ONCE)
        shapes = zip(map(alerts.shapes.__getitem__, rows[some]), map(int, codes[some]))
        np.maximum(values, burn(shapes, grid, np.uint8, step)[...], out=values)
    across, down = grid.to_pixels(alerts.boxes[rows, ::2], alerts.boxes[rows, 1::2])
    is_small = np.maximum(np.ptp(across, axis=1), np.ptp(down, axis=1)) < _DOT_RADIUS
    for row, column, code in zip(*(own[is_small].mean(axis=1).astype(int) for own in (down, across)), codes[is_small]):
        values[Window(row, column, row + 1, column + 1).grown(_DOT_RADIUS, values.shape).index] = code
    return values


def _place_of_name(edge: Array) -> Array:
    """Where to write an area's name: in its middle, or above an area so small that the name would hide it."""
    low, high = edge.min(axis=0), edge.max(axis=0)
    column, row = (low + high) / 2
    return np.array([[column, low[1] - _NAME_ABOVE if (high - low).min() < _SMALL_AREA else row]])


def _edge(own: Grid, grid: Grid) -> Array:
    points = np.stack(grid.to_pixels(*own.outline(), own.crs), axis=-1)
    return np.concatenate([points[0], points[:, -1], points[-1, ::-1], points[::-1, 0]])

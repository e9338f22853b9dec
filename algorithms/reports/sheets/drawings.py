"""The pictures of a sheet: an image with its outlines, scale and north; their legend; and the series."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array
from ....core.base.calendar import day_of, decimal_year
from ...geodata.grid import DEGREES, Grid, reproject
from ...geodata.output import palettes
from ...geodata.vector.shapes import rings_of
from ..charts import Chart, month_marks, span_of
from ..chips import Chip, Frame
from ..close_ups import time_of
from ..map_frame import scale_bar
from ..pictures import embedded
from ..translation import tr
from .sheet import WIDTH, Drawing

PLOT_LINE = 'stroke="#fff" stroke-width="1.6"'
CLEARING_LINE = 'stroke="#fff200" stroke-width="1.4"'
DOUBT_LINE = 'stroke="#00e6ff" stroke-width="1.2"'
_LEAST_PIXELS = 600
_CHART_HEIGHT = 230


class Outline(NamedTuple):
    label: str
    line: str
    shapes: Sequence[ogr.Geometry]


def picture(chip: Chip, frame: Frame, outlines: Sequence[Outline], crs: str, side: int) -> Drawing:
    """A chip with its pixels left square, so that it claims no detail that the image lacks."""
    grid, colours = frame.grid.coarser(frame.stride), chip.false_colour
    x, across, skew, y, tilt, down = grid.transform
    if across * down - skew * tilt > 0:  # It would be mirrored.
        rows = grid.shape[0]
        grid, colours = (
            Grid(grid.shape, (x + rows * skew, across, -skew, y + rows * down, tilt, -down), grid.crs),
            colours[:, ::-1],
        )
    zoom = -(-_LEAST_PIXELS // colours.shape[1])
    image = embedded(colours.repeat(zoom, 1).repeat(zoom, 2))
    parts = [f'<image width="{side}" height="{side}" preserveAspectRatio="none" xlink:href="{image}"/>']
    for outline in outlines:
        if rings := [ring for shape in outline.shapes for ring in rings_of(shape)]:
            corners = np.concatenate(rings)
            points = np.column_stack(grid.to_pixels(corners[:, 0], corners[:, 1], crs)) * side / grid.shape[0]
            path = "".join(map(_path, np.split(points, np.cumsum([len(ring) for ring in rings])[:-1])))
            parts.append(f'<path d="{path}" fill="none" stroke="#000" stroke-opacity=".55" stroke-width="2.6"/>')
            parts.append(f'<path d="{path}" fill="none" {outline.line}/>')
    share, label = scale_bar(grid)
    length = share * side
    parts.append(
        f'<rect x="4" y="{side - 22}" width="{length + 20 + 6.5 * len(label):.1f}" height="18" fill="#fff"/>'
        f'<rect x="9" y="{side - 15}" width="{length:.1f}" height="4"/>'
        f'<text x="{length + 14:.1f}" y="{side - 9}">{label}</text>'
    )
    if grid.crs:
        parts.append(
            f'<g transform="translate({side - 20} 20) rotate({_north(grid):.1f})"><circle r="16" fill="#fff"/>'
            '<path d="M0 -14l5 14l-5 -3l-5 3z"/><text y="12" text-anchor="middle">N</text></g>'
        )
    return Drawing("".join(parts), side, side)


def _path(points: Array) -> str:
    points = points.round(1)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points) + "z"


def _north(grid: Grid) -> float:
    """The degrees by which north lies clockwise of up."""
    longitude, latitude = reproject(*grid.to_map(np.zeros(2), np.zeros(2)), grid.crs, DEGREES)
    columns, rows = grid.to_pixels(longitude, latitude + np.array([0, 1e-3]), DEGREES)
    return float(np.degrees(np.arctan2(columns[1] - columns[0], rows[0] - rows[1])))


def legend(keys: Sequence[tuple[str, str]]) -> Drawing:
    """A row of labels, each after its markup of 26 by 14."""
    parts, left = [], 0.0
    for label, markup in keys:
        parts.append(f'<g transform="translate({left:.0f} 1)">{markup}<text x="31" y="11">{escape(label)}</text></g>')
        left += 44 + 6.2 * len(label)
    return Drawing("".join(parts), WIDTH - 6, 16)


def outline_keys(outlines: Sequence[Outline]) -> list[tuple[str, str]]:
    ground = '<rect width="26" height="14" fill="#2c4a2c"/>'
    return [(own.label, f'{ground}<path d="M3 7h20" {own.line}/>') for own in outlines if own.shapes]


def series_chart(chips: Sequence[Chip], marked: tuple[str, int], change: tuple[int, int] | None) -> list[Drawing]:
    """The signal on each date, and its legend. A day is `marked`, and the days that bracket a `change` are shaded."""
    years, values = np.array([(time_of(chip.image), chip.signal) for chip in chips]).T
    is_radar, is_seen = np.array([chip.image.is_radar for chip in chips]), np.isfinite(values)
    for own in (is_seen & is_radar, is_seen & ~is_radar):
        values[own] -= np.median(values[own][: max(1, own.sum() // 4)]) if own.any() else 0
    mark = decimal_year(day_of(marked[1]))
    # A tall axis keeps the noise of standing forest from looking like change.
    period, span = span_of(years, mark), span_of(values[is_seen], -2, 10)
    chart = Chart(tr("Date"), period, tr("Departure from forest"), span, (WIDTH - 6, _CHART_HEIGHT))
    keys = [(marked[0], f'<path d="M13 0v14" stroke="{palettes.css(palettes.VERMILION)}" stroke-width="2"/>')]
    if change:
        first, last = (decimal_year(day_of(day)) for day in change)
        chart.boxes([(first, span[0], last, span[1])], palettes.ORANGE, 0.3)
        keys.append((tr("Time of the change"), '<rect x="6" width="14" height="14" fill="#f7e2b2"/>'))
    chart.vertical_line(mark, palettes.VERMILION)
    kinds = (
        (tr("Optical"), palettes.GREEN, is_seen & ~is_radar),
        (tr("Radar"), palettes.BLUE, is_seen & is_radar),
        (tr("Cloud or no data"), palettes.GREY, ~is_seen),
    )
    for label, colour, own in (kind for kind in kinds if kind[2].any()):
        chart.points(years[own], np.where(is_seen, values, span[0])[own], colour, 3.5)
        keys.append((label, f'<circle cx="18" cy="7" r="3.5" fill="{palettes.css(colour)}" fill-opacity=".6"/>'))
    markup = f'<g text-anchor="middle">{chart.marks(x_marks=month_marks(period))}</g>'
    return [Drawing(markup, WIDTH - 6, _CHART_HEIGHT), legend(keys)]

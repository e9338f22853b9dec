"""What makes a picture a map: coordinates along two edges, and a scale bar."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from ...core.base.arrays import Array
from ..geodata.areas import metres_across
from ..geodata.grid import Grid, spatial_reference
from .charts import ticks
from .pictures import embedded
from .translation import number, tr

_LEFT, _TOP, _RIGHT, _BELOW = 18, 2, 2, 44
_TALLEST = 1.0
"""The greatest height of a wide map, as a share of its width: it then fits on a page under its heading."""
_ROOM_A_LABEL = 75
_LONGEST_NAME, _LETTER, _LINE = 28, 6.5, 12
"""The most letters of a name; and a letter's usual width and a line's height, in the frame's units."""


def framed(grid: Grid, layers: Sequence[Array], width: int, lines: Sequence[tuple[str, Array]] = ()) -> str:
    """Markup of pictures that each cover `grid`, one over the other. `lines` are named rings in its pixels."""
    rows, columns = grid.shape
    aspect = np.hypot(grid.transform[2], grid.transform[5]) / np.hypot(grid.transform[1], grid.transform[4])
    across = width - _LEFT - _RIGHT
    across = min(across, (_TALLEST if width > 400 else 1.3) * across * columns / (rows * aspect))
    down, is_south_up = across * rows * aspect / columns, grid.transform[5] > 0
    box = f'x="{_LEFT}" y="{_TOP}" width="{across:.1f}" height="{down:.1f}"'
    height, parts = round(down + _TOP + _BELOW), []
    place = f"left:{_LEFT / width:.3%};top:{_TOP / height:.3%};width:{across / width:.3%};height:{down / height:.3%}"
    pictures = "".join(
        f'<img alt="" style="{place}" src="{embedded(layer[:, ::-1] if is_south_up else layer)}">' for layer in layers
    )
    if lines:
        parts.append(f"<svg {box}>{_lines(lines, grid, (across, down))}</svg>")
    parts += [f'<rect {box} fill="none" stroke="#555"/>', _coordinates(grid, across, down), _scale(grid, across, down)]
    crs = grid.crs_name if grid.crs else tr("No CRS")
    parts.append(
        f'<text x="{width - _RIGHT}" y="{down + 41:.1f}" text-anchor="end" fill="#555">{escape(crs[:40])}</text>'
    )
    return f'<div class="map">{pictures}<svg viewBox="0 0 {width} {height}" font-size="10">{"".join(parts)}</svg></div>'


def _lines(lines: Sequence[tuple[str, Array]], grid: Grid, size: tuple[float, float]) -> str:
    paths, names = [], {}
    for name, ring in lines:
        shares = ring / grid.shape[::-1]
        points = np.round((shares * (1, -1) + (0, 1) if grid.transform[5] > 0 else shares) * size, 1)
        points = points[np.append(True, np.abs(np.diff(np.rint(points), axis=0)).any(axis=1))]
        paths.append("M" + " ".join(f"{x:g},{y:g}" for x, y in points) + "z")
        if name:
            names[name] = np.clip([points.min(axis=0), points.max(axis=0)], 0, size).mean(axis=0)
    texts = "".join(f'<text x="{x:.1f}" y="{y:.1f}">{escape(name)}</text>' for name, x, y in _legible(names, size))
    return (
        f'<path d="{"".join(paths)}" fill="none" stroke="#111"/>'
        f'<g text-anchor="middle" font-size="11" stroke="#fff" stroke-width="3" paint-order="stroke">{texts}</g>'
    )


def _legible(names: Mapping[str, Array], size: tuple[float, float]) -> list[tuple[str, float, float]]:
    """The names to draw, with their places: inside the frame, and without any that would overprint an earlier one."""
    placed: list[tuple[str, float, float]] = []
    for whole, (x, y) in names.items():
        name = whole[:_LONGEST_NAME]
        half = min(len(name) * _LETTER, size[0]) / 2
        x, y = np.clip(x, half, size[0] - half), np.clip(y, _LINE, size[1] - _LINE / 4)
        if all(
            abs(x - other_x) >= half + len(other) * _LETTER / 2 or abs(y - other_y) >= _LINE
            for other, other_x, other_y in placed
        ):
            placed.append((name, x, y))
    return placed


def _coordinates(grid: Grid, across: float, down: float) -> str:
    """Markup of the coordinates, measured along the bottom and left edges so that a rotated grid is right too."""
    rows, columns = grid.shape
    bottom, top = (0, rows) if grid.transform[5] > 0 else (rows, 0)
    x, y = grid.to_map(np.array([0, columns, 0]), np.array([bottom, bottom, top]))
    reference = spatial_reference(grid.crs)
    in_degrees, parts = bool(reference and reference.IsGeographic()), []
    for share, label in _marks(x[0], x[1], across, tr("W,E").split(",") if in_degrees else ()):
        left = _LEFT + share * across
        parts.append(
            f'<path d="M{left:.1f} {_TOP + down:.1f}v4"/><text x="{left:.1f}" y="{down + 17:.1f}">{label}</text>'
        )
    for share, label in _marks(y[0], y[2], down, ("S", "N") if in_degrees else ()):
        height = _TOP + (1 - share) * down
        parts.append(
            f'<path d="M{_LEFT} {height:.1f}h-4"/>'
            f'<text transform="translate(11 {height:.1f}) rotate(-90)">{label}</text>'
        )
    return f'<g class="coordinates" text-anchor="middle">{"".join(parts)}</g>'


def _marks(start: float, end: float, length: float, hemispheres: Sequence[str]) -> list[tuple[float, str]]:
    """Round coordinates along an edge, each as its share of the way and its label. None is cut off by an end."""
    if start == end:
        return []
    values = ticks((min(start, end), max(start, end)), most=max(3, length / _ROOM_A_LABEL + 1))
    shares, edge = (values - start) / (end - start), min(0.3, 24 / length)

    def label(value: float) -> str:
        if hemispheres:
            return f"{number(abs(round(value, 7)), '.9g')}° {hemispheres[int(value >= 0)]}"
        return number(round(value, 3), ",.12g")

    return [(share, label(value)) for share, value in zip(shares, values) if edge <= share <= 1 - edge]


def scale_bar(grid: Grid) -> tuple[float, str]:
    """A scale bar's share of a grid's width, and its label. It is true on the ground at the middle, in any CRS."""
    metres = metres_across(grid)
    whole = metres or grid.shape[1]
    magnitude = 10 ** np.floor(np.log10(whole / 4))
    length = max(size * magnitude for size in (1, 2, 5) if size * magnitude <= whole / 4 * (1 + 1e-9))
    value, unit = (length / 1000, "km") if length >= 1000 else (length, "m")
    return length / whole, f"{number(value, 'g')} {unit}" if metres else f"{number(length, 'g')} {tr('pixels')}"


def _scale(grid: Grid, across: float, down: float) -> str:
    share, label = scale_bar(grid)
    size, top = across * share, down + 26
    return (
        f'<g class="scale"><rect x="{_LEFT}" y="{top:.1f}" width="{size:.1f}" height="4" fill="#fff" stroke="#222"/>'
        f'<rect x="{_LEFT}" y="{top:.1f}" width="{size / 2:.1f}" height="4" fill="#222"/>'
        f'<text x="{_LEFT + size + 5:.1f}" y="{top + 5:.1f}">{label}</text></g>'
    )

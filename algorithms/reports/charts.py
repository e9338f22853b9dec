"""Plain SVG charts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from ...core.base.arrays import Array
from ..geodata.output.palettes import css
from ..geodata.output.rasters import Colour
from .translation import number

_LEFT, _TOP, _TO_THE_RIGHT, _BELOW = 56, 8, 24, 44
_MOST_MONTHS = 5


def span_of(values: Array, *always: float) -> tuple[float, float]:
    """A range that holds nearly all the values and each of `always`, with a little room."""
    points = [*always, *(np.nanpercentile(values, [0.1, 99.9]) if len(values) else [0])]
    room = (max(points) - min(points)) * 0.06 or 1
    return float(min(points) - room), float(max(points) + room)


def span_up_to(highest: float) -> tuple[float, float]:
    """An axis range from zero to a little above the highest value."""
    return 0, 1.05 * highest or 1


class Chart:
    def __init__(
        self,
        x_label: str,
        x_span: tuple[float, float],
        y_label: str,
        y_span: tuple[float, float],
        size: tuple[int, int] = (360, 300),
    ) -> None:
        self._size, self._right, self._bottom = size, size[0] - _TO_THE_RIGHT, size[1] - _BELOW
        self._labels, self._x_span, self._y_span = (x_label, y_label), x_span, y_span
        self._marks: list[str] = []

    def points(self, x: Array, y: Array, colour: Colour, radius: Array | float = 1.5) -> None:
        dots = zip(self._x(x), self._y(y), np.broadcast_to(radius, len(x)))
        circles = "".join(f'<circle cx="{left:.1f}" cy="{top:.1f}" r="{size:.1f}"/>' for left, top, size in dots)
        self._marks.append(f'<g fill="{css(colour)}" fill-opacity=".5">{circles}</g>')

    def line(self, x: Array, y: Array, colour: Colour) -> None:
        points = " ".join(f"{left:.1f},{top:.1f}" for left, top in zip(self._x(x), self._y(y)))
        self._marks.append(f'<polyline points="{points}" fill="none" stroke="{css(colour)}" stroke-width="2"/>')

    def vertical_line(self, x: float, colour: Colour) -> None:
        self.line(np.array([x, x]), np.array(self._y_span), colour)

    def boxes(self, boxes: Sequence[tuple[float, float, float, float]], colour: Colour, opacity: float = 1) -> None:
        """Draw filled rectangles, each given as left, bottom, right and top."""
        x0, y0, x1, y1 = np.array(boxes, float).reshape(-1, 4).T
        corners = zip(self._x(x0), self._y(y0), self._x(x1), self._y(y1))
        path = "".join(
            f"M{left:.1f} {bottom:.1f}H{right:.1f}V{top:.1f}H{left:.1f}z" for left, bottom, right, top in corners
        )
        self._marks.append(f'<path d="{path}" fill="{css(colour)}" fill-opacity="{opacity}"/>')

    def svg(self, whole_x: bool = False, x_marks: Mapping[float, str] | None = None) -> str:
        """The chart as SVG markup. `x_marks` are labels by their place, to use instead of round numbers."""
        (width, height), marks = self._size, self.marks(whole_x, x_marks)
        return f'<svg viewBox="0 0 {width} {height}" font-size="11" text-anchor="middle">{marks}</svg>'

    def marks(self, whole_x: bool = False, x_marks: Mapping[float, str] | None = None) -> str:
        """What the `svg` holds."""
        texts = [
            f'<text x="{(_LEFT + self._right) / 2}" y="{self._size[1] - 8}">{escape(self._labels[0])}</text>',
            f'<text transform="translate(12 {(_TOP + self._bottom) / 2}) rotate(-90)">{escape(self._labels[1])}</text>',
        ]
        lines = []
        for tick, label in (x_marks or {tick: number(tick, "g") for tick in ticks(self._x_span, whole_x)}).items():
            lines.append(f"M{self._x(tick):.1f} {_TOP}V{self._bottom}")
            texts.append(f'<text x="{self._x(tick):.1f}" y="{self._bottom + 15}">{escape(label)}</text>')
        for tick in ticks(self._y_span):
            lines.append(f"M{_LEFT} {self._y(tick):.1f}H{self._right}")
            texts.append(
                f'<text x="{_LEFT - 4}" y="{self._y(tick) + 4:.1f}" text-anchor="end">{number(tick, "g")}</text>'
            )
        return (
            f'<path d="{"".join(lines)}" stroke="#e3e3e3"/>{"".join(self._marks)}{"".join(texts)}'
            f'<path d="M{_LEFT} {_TOP}V{self._bottom}H{self._right}" fill="none" stroke="#555"/>'
        )

    def _x(self, values: Array | float) -> Array:
        return np.asarray(np.interp(values, self._x_span, (_LEFT, self._right)))

    def _y(self, values: Array | float) -> Array:
        return np.asarray(np.interp(values, self._y_span, (self._bottom, _TOP)))


def month_marks(span: tuple[float, float]) -> dict[float, str]:
    """The starts of a few months, evenly apart, in a span of years."""
    months = np.arange(np.ceil(12 * span[0]), np.floor(12 * span[1]) + 1).astype(int)
    step = next((step for step in (1, 2, 3, 4, 6) if len(months) <= _MOST_MONTHS * step), None)
    if step is None:
        return {year: f"{year:.0f}" for year in ticks(span, whole=True)}
    return {month / 12: f"{month // 12}-{month % 12 + 1:02d}" for month in months.tolist() if month % step == 0}


def ticks(span: tuple[float, float], whole: bool = False, most: float = 6) -> Array:
    """Round values within a span."""
    rough = (span[1] - span[0]) / most
    magnitude = 10 ** np.floor(np.log10(rough))
    step = max(next(size * magnitude for size in (1, 2, 5, 10) if size * magnitude >= rough), whole)
    return np.arange(np.ceil(span[0] / step), np.floor(span[1] / step) + 1) * step + 0.0

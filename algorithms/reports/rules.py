"""Report sections on the decision rule: its numbers, and the change vectors with its cone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Message
from ...core.objects.names import attribute_scale
from ...core.rules.rule import Rule
from ...core.rules.vectors import ChangeVectors
from ..geodata.output import palettes
from .charts import Chart, span_of
from .page import Page
from .translation import render, tr

_STEPS = 120


def add_rules(page: Page, pairs: Sequence[tuple[str, Rule, ChangeVectors, Message]]) -> None:
    """Add each pair's rule and plot. A pair has a label, the rule, a sample of its vectors and the rule's outcome."""
    page.heading(tr("The rule"))
    rows = [(label, render(outcome), render(rule.summary())) for label, rule, _, outcome in pairs]
    page.table(["", tr("Outcome"), tr("Values")], rows, words=True)
    page.figures((label, _scatter_plot(rule, vectors.select(rule.attributes))) for label, rule, vectors, _ in pairs)
    segments = [(tr("Segments taken as change"), palettes.VERMILION), (tr("Other segments"), palettes.BLUE)]
    page.legend([*segments, (tr("The cone"), palettes.YELLOW)])


def _scatter_plot(rule: Rule, vectors: ChangeVectors) -> str:
    """The change vectors' first two attributes over the rule's cone. A lone one is drawn against segment size."""
    scales = np.array([attribute_scale(name) for name in rule.attributes])
    labels = [tr("Change in {attribute}", attribute=name) for name in rule.attributes]
    labels.append(tr("Segment size (log10 pixels)"))
    x, y = np.column_stack([rule.values(vectors) / scales, np.log10(vectors.pixels)]).T[:2]
    x_span = span_of(x, -30 / scales[0], 30 / scales[0])
    y_span = span_of(y, -30 / scales[1], 30 / scales[1]) if len(scales) > 1 else span_of(y, 0)
    chart = Chart(labels[0], x_span, labels[1], y_span)
    chart.boxes(_cone_boxes(rule, scales, x_span, y_span), palettes.YELLOW, 0.45)
    changed, radius = rule.confidence(vectors) >= 0.5, np.clip(vectors.pixels**0.25 / 1.5, 1, 5)
    for chosen, colour in ((~changed, palettes.BLUE), (changed, palettes.VERMILION)):
        chart.points(x[chosen], y[chosen], colour, radius[chosen])
    return chart.svg()


def _cone_boxes(
    rule: Rule, scales: Array, x_span: tuple[float, float], y_span: tuple[float, float]
) -> list[tuple[float, float, float, float]]:
    """Rectangles that fill the rule's cone as seen along the third attribute, found by asking the rule itself."""
    x_edges, y_edges = np.linspace(*x_span, _STEPS + 1), np.linspace(*y_span, _STEPS + 1)
    y, x, depth = np.meshgrid(
        (y_edges[1:] + y_edges[:-1]) / 2, (x_edges[1:] + x_edges[:-1]) / 2, np.linspace(-60, 60, 13), indexing="ij"
    )
    values = np.column_stack([x.ravel() * scales[0], y.ravel() * scales[1:2].prod(), depth.ravel()])[:, : len(scales)]
    everywhere = np.ones(len(values), bool)
    confidence = rule.confidence(ChangeVectors(rule.attributes, values, everywhere, everywhere))
    inside = (confidence >= 0.5).reshape(x.shape).any(axis=2)
    rows, columns = np.nonzero(np.diff(np.pad(inside, ((0, 0), (1, 1))), axis=1))
    return [
        (x_edges[start], y_edges[row], x_edges[stop], y_edges[row + 1])
        for row, start, stop in zip(rows[::2], columns[::2], columns[1::2])
    ]

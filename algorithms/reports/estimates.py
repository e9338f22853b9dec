"""The report of an area estimate."""

from __future__ import annotations

from ...core.accuracy.area_estimate import AreaEstimate
from .page import Page
from .translation import number, render, tr


def describe_estimate(page: Page, found: AreaEstimate, confidence: float, unit: str) -> None:
    def interval(value: float, margin: float, style: str) -> str:
        return f"{number(value, style)} ± {number(margin, style)}" if value == value else "-"

    estimates = found.estimates
    page.heading(render(found.summary(unit)).rstrip("."))
    if caveat := found.caveat(confidence, unit):
        page.paragraph(render(caveat))
    page.paragraph(
        tr(
            "Stratified estimates, with intervals at {confidence:.0%} confidence (Olofsson et al. 2014).",
            confidence=confidence,
        )
    )
    rows = [
        (
            name,
            number(mapped, ",.1f"),
            interval(area[0], area[1], ",.1f"),
            interval(users[0], users[1], ".1%"),
            interval(producers[0], producers[1], ".1%"),
        )
        for name, mapped, area, users, producers in zip(
            found.names,
            found.mapped_areas,
            zip(*estimates.areas),
            zip(*estimates.users_accuracy),
            zip(*estimates.producers_accuracy),
        )
    ]
    page.table(
        [
            tr("Class"),
            tr("Mapped ({unit})", unit=unit),
            tr("Estimated ({unit})", unit=unit),
            tr("User's accuracy"),
            tr("Producer's accuracy"),
        ],
        rows,
    )
    overall = estimates.overall_accuracy
    page.paragraph(tr("Overall accuracy") + ": " + interval(float(overall.value), float(overall.margin), ".1%"))
    page.heading(tr("Sample points"))
    page.table(
        [tr("Map (rows) and reference (columns)"), *found.names],
        [(name, *counts) for name, counts in zip(found.names, found.counts)],
    )

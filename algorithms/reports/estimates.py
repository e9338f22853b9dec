"""The report of an area estimate."""

from __future__ import annotations

from ...core.accuracy.area_estimate import AreaEstimate, shown_margin
from ...core.base.conventions import FIRST_YEAR, LAST_YEAR
from ...core.base.progress import Progress
from ..geodata.labels.strata import Strata
from ..geodata.output import palettes
from .change import change_legend, years_legend
from .maps import Legend, Sheet
from .page import Page
from .translation import number, render, tr


def describe_estimate(page: Page, found: AreaEstimate, confidence: float, unit: str) -> None:
    def interval(value: float, margin: float, style: str) -> str:
        if not margin > 0:
            return f"{number(value, style)} *" if value == value else "-"
        return f"{number(value, style)} ± {number(shown_margin(margin, 3 if '%' in style else 1), style)}"

    estimates = found.estimates
    page.finding(_finding(found, confidence, unit))
    if caveat := found.caveat(confidence, unit):
        page.paragraph(render(caveat), "warning")
    if found.unsure.any():
        effect, is_large = found.unsure_effect(unit)
        page.paragraph(render(effect), "warning" if is_large else "")
    page.heading(tr("Estimated areas"))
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
    if any(cell.endswith("*") for row in rows for cell in row[1:]):
        page.paragraph(tr("* The sample met no error here, so the margin cannot be estimated. It is not zero."))
    page.heading(tr("Sample points"))
    page.table(
        [tr("Map (rows) and reference (columns)"), *found.names, tr("Can't tell")],
        [(name, *counts, unsure) for name, counts, unsure in zip(found.names, found.counts, found.unsure)],
    )


def _finding(found: AreaEstimate, confidence: float, unit: str) -> str:
    (area, margin), mapped = found.headline(), found.mapped_areas
    is_change = found.codes[0] == 0
    values = {
        "name": tr("Change") if is_change else found.names[0],
        "area": area,
        "mapped": mapped[1:].sum() if is_change else mapped[0],
        "unit": unit,
    }
    if margin > 0:
        return tr(
            "{name} is estimated at {area:,.1f} ± {margin:,.1f} {unit} ({confidence:.0%} confidence), where the map "
            "shows {mapped:,.1f} {unit}.",
            margin=shown_margin(margin),
            confidence=confidence,
            **values,
        )
    return tr(
        "{name} is estimated at {area:,.1f} {unit}, where the map shows {mapped:,.1f} {unit}; this sample cannot "
        "estimate the margin.",
        **values,
    )


def add_strata(page: Page, sheet: Sheet, strata: Strata, year: int | None, progress: Progress) -> None:
    codes = [code for code in strata.labels if code]
    names = [strata.labels[code] for code in codes]
    legend: Legend = dict(zip(codes, zip(names, palettes.for_classes(names))))
    if all(FIRST_YEAR <= code <= LAST_YEAR for code in codes):
        legend = years_legend(codes)
    elif codes == [1]:
        legend = change_legend(year)
    picture = sheet.classes(strata.map, {0: ("", palettes.CLEAR), **legend}, progress, wide=True)
    page.figures([(tr("The map that was sampled"), picture)], wide=True)

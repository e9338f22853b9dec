"""The report of an area estimate."""

from __future__ import annotations

from ...core.accuracy.area_estimate import AreaEstimate, shown_margin
from ...core.accuracy.stratified import Interval
from ...core.base.conventions import FIRST_YEAR, LAST_YEAR
from ...core.base.progress import Progress
from ..geodata.labels.strata import Strata
from ..geodata.output import palettes
from .change import change_legend, years_legend
from .forest_history import states_legend
from .maps import BaseMap, Legend
from .page import Page
from .translation import number, number_column, render, tr


def describe_estimate(page: Page, found: AreaEstimate, unit: str) -> None:
    estimates, confidence = found.estimates, found.confidence
    page.finding(_finding(found, confidence, unit))
    if caveat := found.caveat(unit):
        page.paragraph(render(caveat), "warning")
    if found.unsure.any():
        effect, is_large = found.unsure_effect(unit)
        page.paragraph(render(effect), "warning" if is_large else "")
    page.heading(tr("Estimated areas"))
    page.paragraph(
        tr(
            "Stratified estimates, with intervals at {confidence:.0%} confidence (Olofsson et al. 2014; Stehman 2014).",
            confidence=confidence,
        )
    )
    columns = {
        tr("Mapped ({unit})", unit=unit): number_column(found.mapped_areas, ",.1f"),
        tr("Estimated ({unit})", unit=unit): _intervals(estimates.areas, ",.1f"),
        tr("User's accuracy"): _intervals(estimates.users_accuracy, ".1%"),
        tr("Producer's accuracy"): _intervals(estimates.producers_accuracy, ".1%"),
    }
    page.table_by_column({tr("Class"): found.names, **columns})
    overall = estimates.overall_accuracy
    page.paragraph(tr("Overall accuracy") + ": " + _interval(float(overall.value), float(overall.margin), ".1%"))
    if any(cell.endswith("*") for cells in columns.values() for cell in cells):
        page.paragraph(tr("* The sample met no error here, so the margin cannot be estimated. It is not zero."))
    page.heading(tr("Sample points"))
    page.table(
        [tr("Map (rows) and reference (columns)"), *found.names, tr("Can't tell")],
        [(name, *counts, unsure) for name, counts, unsure in zip(found.names, found.counts, found.unsure)],
    )


def _intervals(intervals: Interval, style: str) -> list[str]:
    return [_interval(value, margin, style) for value, margin in zip(*intervals)]


def _interval(value: float, margin: float, style: str) -> str:
    if not margin > 0:
        return f"{number(value, style)} *" if value == value else "-"
    return f"{number(value, style)} ± {number(shown_margin(margin, 3 if '%' in style else 1), style)}"


def _finding(found: AreaEstimate, confidence: float, unit: str) -> str:
    (area, margin), mapped = found.headline(), found.mapped_areas
    is_change = found.codes[0] == 0 and not found.change_codes
    values = {
        "name": tr("Change") if is_change else found.headline_name(),
        "area": area,
        "mapped": mapped[found.in_headline].sum(),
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


def add_strata(page: Page, base_map: BaseMap, strata: Strata, year: int | None, progress: Progress) -> None:
    codes = [code for code in strata.labels if code]
    names = [strata.labels[code] for code in codes]
    legend: Legend = dict(zip(codes, zip(names, palettes.for_classes(names))))
    if strata.are_states:
        legend = states_legend()
    elif all(FIRST_YEAR <= code <= LAST_YEAR for code in codes):
        legend = years_legend(codes)
    elif codes == [1]:
        legend = change_legend(year)
    picture = base_map.classes(strata.map, {0: ("", palettes.CLEAR), **legend}, progress, wide=True)
    page.figures([(tr("The map that was sampled"), picture)], wide=True)

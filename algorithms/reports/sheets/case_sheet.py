"""The sheet of one case of a watch."""

from __future__ import annotations

from ....core.alerts.results import KINDS
from ....core.base.calendar import day_number, day_of
from ....core.base.conventions import ACCEPTED, REJECTED, UNSURE
from ....core.base.progress import Progress
from ...geodata.output import palettes
from ...geodata.results.alert_layers import CaseLayer
from ...geodata.results.alerts import KIND_NAMES, STATUS_NAMES, MappedAlerts
from ...geodata.results.plots import points_inside
from ..chips import ChipReader
from ..translation import number, render, tr
from ..week import case_title
from .drawings import CLEARING_LINE, Outline
from .sections import LARGE, Checksums, add_key, add_pair, add_record, add_series, degrees_text, review_lines, views_of
from .sheet import Sheet
from .views import Days


def case_sheet(
    mapped: MappedAlerts, cases: CaseLayer, row: int, reader: ChipReader, checksums: Checksums, progress: Progress
) -> Sheet:
    case, record, shape, unit = mapped.cases[row], mapped.record, cases.shapes[row], mapped.unit
    # Thinned forest may be opened much later.
    whole_by = max(case.last_growth, *(alert.cleared_on for alert in case.alerts))
    sheet, days = Sheet(case_title(cases, row)), Days(case.earliest.last_forest, whole_by)
    last_forest, first_seen, confirmed, changed_by = (
        str(day_of(day)) if day else "-" for day in (days.before, case.earliest.first_seen, case.confirmed, days.after)
    )
    sheet.paragraph(
        tr("The forest was watched from {start} to {end}.", start=str(record.start), end=str(mapped.last_day))
    )
    words = {ACCEPTED: tr("Accepted"), REJECTED: tr("Rejected"), UNSURE: tr("Can't tell")}
    review = review_lines(case.review, words.get(case.review.verdict))
    if review and case.pending_area:
        review.append(tr("{area:,.2f} {unit} of it have no verdict yet.", area=case.pending_area, unit=unit))
    values = {"area": case.area, "unit": unit, "last": last_forest, "first": changed_by}
    reason = (
        tr("{area:,.2f} {unit} of forest changed, nearly all between {last} and {first}.", **values)
        if case.confirmed
        else tr(
            "{area:,.2f} {unit} look changed, but may yet prove to be cloud: later views must confirm it.", **values
        )
    )
    verdict = f"{render(STATUS_NAMES[case.status])}: {render(KIND_NAMES[KINDS[case.kind]]).lower()}"
    sheet.banner(verdict, palettes.VERMILION if case.confirmed else palettes.YELLOW, [reason, *review])
    views, outlines = views_of(reader, shape, cases.crs, progress, 1), [Outline(tr("The case"), CLEARING_LINE, [shape])]
    add_key(sheet, add_pair(sheet, views, days, outlines, cases.crs, LARGE, (tr("Before"), tr("After"))), outlines)
    sheet.grid(
        [
            tr("Confirmed ({unit})", unit=unit),
            tr("Last seen as forest"),
            tr("First seen"),
            tr("Confirmed"),
            tr("Nearly whole by"),
        ],
        [[number(case.confirmed_area, ",.2f"), last_forest, first_seen, confirmed, changed_by]],
    )
    if record.site.grid.crs:
        sheet.paragraph(
            tr("A point inside the largest patch: {point}.", point=degrees_text(*points_inside([shape], cases.crs)[0]))
        )
    sheet.paragraph(tr("This is evidence from satellite images, not a legal finding."), "small")
    sheet.new_page(tr("Through time"))
    add_series(
        sheet, views, days, (tr("Start of the watch"), day_number(record.start)), tr("The dots are of the whole case.")
    )
    sheet.heading(tr("What was not seen"))
    if days.before:
        gap = case.earliest.first_seen - days.before
        sheet.paragraph(
            tr(
                "It began at some time in the {days:# day|# days} between {last} and {first}.",
                days=gap,
                last=last_forest,
                first=first_seen,
            )
        )
    sheet.paragraph(tr("Of the whole watch: {seen}", seen=mapped.coverage.seen.sentence()))
    for doubt in record.first_warnings:
        sheet.paragraph(render(doubt), "warning")
    sheet.heading(tr("Overlaps"))
    interest = cases.columns["interest"][row]
    nothing = (
        tr("It lies in none of the areas of interest.")
        if record.interests
        else tr("No layers of protected land or embargoes were given.")
    )
    sheet.paragraph(tr("It lies in: {names}.", names=interest) if interest else nothing)
    settings = [
        (tr("Watch"), f"{record.id}, {tr('revision')} {record.ledger.revision}"),
        (tr("Minimum area (ha)"), number(record.settings.min_area, "g")),
        (tr("Ground left out by PRODES or a mask"), tr("Yes") if record.mask_digest else tr("No")),
        (tr("Review"), " ".join(review) or tr("Nobody has reviewed this.")),
    ]
    add_record(sheet, settings, record.site.grid, (), record.images, checksums)
    return sheet

"""The sheet of one plot."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.alerts.fate import TOLD_AFTER
from ....core.base.calendar import day_number, day_of
from ....core.base.progress import Progress
from ....core.plots import verdicts
from ....core.plots.agreement import ONLY_IMAGES, ONLY_PRODES
from ....core.plots.events import Event
from ....core.plots.settings import PlotSettings
from ....core.plots.sight import Ground
from ....core.plots.verdicts import Finding, Piece
from ...geodata.layers import Layer
from ...geodata.results.plot_layers import overlap_name
from ...geodata.results.plot_reasons import (
    EVENT_NAMES,
    REVIEW_NAMES,
    VERDICT_CLASSES,
    prodes_area,
    reason_of,
    share_seen,
    unseen_ground,
)
from ...geodata.results.plots import CheckedPlot, CheckedPlots
from ...geodata.vector.measures import boxes_of
from ..chips import ChipReader
from ..translation import number, render, tr
from .drawings import CLEARING_LINE, DOUBT_LINE, PLOT_LINE, Outline
from .sections import (
    LARGE,
    SMALL,
    Checksums,
    add_key,
    add_pair,
    add_record,
    add_series,
    degrees_text,
    review_lines,
    views_of,
)
from .sheet import Sheet
from .views import Days, Views

_MOST_PIECES = 12
_PLAIN_SHARE = 0.2
"""A piece that is narrower than this share of the picture gets a closer one."""


def plot_sheet(
    own: CheckedPlot,
    checked: CheckedPlots,
    reader: ChipReader | None,
    record: tuple[Sequence[tuple[str, str]], Sequence[Layer], Checksums],
    progress: Progress,
) -> Sheet:
    """A plot's sheet. `record` has the settings and the layers of the run."""
    sheet, finding = Sheet(tr("Plot {name}", name=own.plot.name)), own.finding
    question = tr(
        "Was forest cleared in this plot after {cutoff}? The images end on {last}.",
        cutoff=str(checked.cutoff),
        last=str(checked.last_day),
    )
    sheet.paragraph(question)
    label, colour = VERDICT_CLASSES[finding.verdict]
    review = review_lines(own.review, REVIEW_NAMES.get(own.review.verdict))
    sheet.banner(render(label), colour, [render(reason_of(own, checked.cutoff)), *review])
    views, days = _add_pictures(sheet, own, checked, reader, progress) if reader else (None, None)
    if not own.plot.fault:
        _add_figures(sheet, own, checked)
    sheet.paragraph(
        tr("This is evidence from satellite images, not a legal finding.")
        + " "
        + tr("It does not say who changed the land or why, nor whether the outline and the permits given are true."),
        "small",
    )
    if own.place:
        sheet.new_page(tr("Through time"))
        subject = tr("The dots are of the largest patch.") if finding.grounds else tr("The dots are of the whole plot.")
        add_series(sheet, views, days or Days(0, 0, False), (tr("Cutoff"), day_number(checked.cutoff)), subject)
        _add_pieces(sheet, finding.pieces, day_number(checked.last_day))
        _add_unseen(sheet, own)
    if not own.plot.fault:
        _add_overlaps(sheet, own, checked)
    settings, layers, checksums = record
    rows = [*settings, (tr("Review"), " ".join(review or [own.old_review]) or tr("Nobody has reviewed this."))]
    rows += [(tr("Watched since"), str(own.place.start))] if own.place else []
    add_record(
        sheet, rows, own.place.grid if own.place else None, layers, own.place.images if own.place else (), checksums
    )
    return sheet


def _add_pictures(
    sheet: Sheet, own: CheckedPlot, checked: CheckedPlots, reader: ChipReader, progress: Progress
) -> tuple[Views | None, Days]:
    """Add the whole plot, and its largest piece if that is hard to see. Returns what the series is to show."""
    crs, grounds = checked.source.layer.crs, [piece for piece in own.finding.grounds if piece in own.shapes]
    doubtful = [shape for piece, shape in own.shapes.items() if not piece.is_cleared]
    outlines = [
        Outline(tr("The plot"), PLOT_LINE, [own.plot.shape]),
        Outline(tr("In doubt"), DOUBT_LINE, doubtful),
        Outline(tr("Clearing"), CLEARING_LINE, own.cleared_shapes),
    ]
    whole = views_of(reader, own.plot.shape, crs, progress)
    if not grounds:
        days = Days(day_number(checked.cutoff), day_number(checked.last_day), False)
        captions = tr("Last clear view by the cutoff"), tr("Latest clear view")
        add_key(sheet, add_pair(sheet, whole, days, outlines, crs, LARGE, captions), outlines)
        return whole, days
    largest, days = own.shapes[grounds[0]], Days(grounds[0].last_forest, grounds[0].whole_by)
    close, captions = views_of(reader, largest, crs, progress, 1), (tr("Before"), tr("After"))
    boxes = boxes_of([largest, own.plot.shape])
    piece_side, plot_side = np.max(boxes[:, 2:] - boxes[:, :2], axis=1)
    is_small = piece_side < _PLAIN_SHARE * plot_side and bool(
        close and whole and 1.5 * close.frame.grid.shape[0] < whole.frame.grid.shape[0]
    )
    # Waiting for the last small piece would often mean a picture of clouds.
    by_day = sorted(grounds, key=lambda piece: piece.whole_by)
    so_far = np.cumsum([piece.area for piece in by_day])
    every = Days(
        min(piece.last_forest for piece in grounds), by_day[int(np.argmax(so_far >= 0.8 * so_far[-1]))].whole_by
    )
    # Years later, the largest piece may be green again.
    has_close_up = is_small or every.after - days.after > TOLD_AFTER
    side = SMALL if has_close_up else LARGE
    whole = whole and whole.about([own.shapes[piece] for piece in grounds], crs)
    chips = [*add_pair(sheet, whole, every, outlines, crs, side, captions)]
    if has_close_up:
        chips += add_pair(
            sheet, close, days, outlines, crs, side, (tr("Largest patch, before"), tr("Largest patch, after"))
        )
    add_key(sheet, chips, outlines)
    return whole if len(grounds) == 1 and not has_close_up else close, days


def _add_figures(sheet: Sheet, own: CheckedPlot, checked: CheckedPlots) -> None:
    finding = own.finding
    areas = {
        tr("Forest at the cutoff"): finding.forest_area,
        tr("Cleared since"): finding.cleared_area,
        tr("Of that, permitted"): finding.permitted_area,
        tr("In doubt"): finding.doubtful_area,
    }
    is_known, nothing = (
        finding.seen_share >= PlotSettings.enough_seen,
        tr("None seen") if finding.seen_share else tr("Unknown"),
    )
    cells = [f"{number(area, ',.2f')} ha" if is_known or area else nothing for area in areas.values()]
    seen = number(share_seen(finding), ".1%") if finding.forest_area or finding.seen_share < 1 else "-"
    sheet.grid(
        [tr("The plot"), *areas, tr("Forest seen lately")], [[f"{number(finding.area, ',.2f')} ha", *cells, seen]]
    )
    lines = []
    if point := checked.points.get(own.plot):
        lines.append(tr("A point inside the largest patch: {point}.", point=degrees_text(*point)))
    if (earlier := finding.ground[Ground.CLEARED_BEFORE]) >= finding.min_area / 2 > 0:
        lines.append(tr("{area:,.2f} ha were opened before the cutoff, and do not count.", area=earlier))
    if finding.pieces and own.place and not own.place.tells_fate:
        lines.append(tr("These images cannot tell clearing from fire or heavy logging."))
    if own.plot.is_point:
        lines.append(tr("The plot was given as a point, so this is of a circle around it, not of its true outline."))
    if own.plot.is_cancelled:
        lines.append(tr("Its CAR record is marked as cancelled."))
    if own.place:
        lines.append(
            tr("A change under {area:.2g} ha cannot be called clearing, and may go unnoticed.", area=finding.min_area)
        )
    sheet.paragraph(" ".join(lines))


def _add_pieces(sheet: Sheet, pieces: Sequence[Piece], last_day: int) -> None:
    if not pieces:
        return
    sheet.heading(tr("What changed"))
    rows = [
        (
            render(
                VERDICT_CLASSES[verdicts.PERMITTED][0]
                if own.is_cleared and own.is_permitted
                else EVENT_NAMES[own.event]
            ),
            number(own.area, ",.2f"),
            *(str(day_of(day)) if day else "-" for day in (own.last_forest, own.first_seen, own.whole_by)),
        )
        for own in pieces[:_MOST_PIECES]
    ]
    sheet.grid([tr("Patch"), tr("Area (ha)"), tr("Last seen as forest"), tr("First seen"), tr("Nearly whole by")], rows)
    if rest := pieces[_MOST_PIECES:]:
        sheet.paragraph(
            tr("Smaller patches: {count:,}, with {area:,.2f} ha.", count=len(rest), area=sum(own.area for own in rest))
        )
    if any(own.event is Event.CLEARED and last_day - own.first_seen < TOLD_AFTER for own in pieces):
        sheet.paragraph(tr("Some of the clearing is recent, and may yet prove to be a fire that the forest outlives."))


def _add_unseen(sheet: Sheet, own: CheckedPlot) -> None:
    finding = own.finding
    sheet.heading(tr("What was not seen"))
    lines = list(map(render, unseen_ground(finding)))
    if finding.forest_area and finding.seen_until:
        lines.append(
            tr("Nine tenths of the forest had a clear view on or after {day}.", day=str(day_of(finding.seen_until)))
        )
    if finding.longest_gap:
        lines.append(
            tr(
                "The longest that any of it went without a clear view was {days:# day|# days}.",
                days=finding.longest_gap,
            )
        )
    lines.append(tr("Logging under the canopy, and the clearing of young regrowth or of savanna, may not show."))
    sheet.paragraph(" ".join(lines))
    for doubt in own.place.doubts if own.place else ():
        sheet.paragraph(render(doubt), "warning")


def _add_overlaps(sheet: Sheet, own: CheckedPlot, checked: CheckedPlots) -> None:
    sheet.heading(tr("Overlaps"))
    if own.overlaps:
        rows = [
            (
                render(overlap_name(one.layer, one.name)),
                *(
                    number(area, ",.2f") if one.shape else "-"
                    for area in (one.area, cleared if own.finding.seen_share else np.nan)
                ),
            )
            for one, cleared in own.overlaps
        ]
        sheet.grid([tr("What lies on the plot"), tr("Area (ha)"), tr("Clearing in it (ha)")], rows)
    elif checked.overlays:
        sheet.paragraph(
            tr(
                "Nothing of these layers lies on the plot: {layers}.",
                layers=", ".join(one.layer.name for one in checked.overlays),
            )
        )
    else:
        sheet.paragraph(tr("No layers of protected land or embargoes were given."))
    permits = "; ".join(render(permit.description()) for permit in own.permits)
    sheet.paragraph(tr("Permits: {permits}.", permits=permits) if permits else tr("No permit was given for this plot."))
    if own.place and own.place.last_prodes_year:
        sheet.paragraph(_against_prodes(own.finding, str(own.place.last_prodes_year)))


def _against_prodes(finding: Finding, year: str) -> str:
    area, (only_prodes, only_images) = prodes_area(finding), finding.agreement[[ONLY_PRODES, ONLY_IMAGES]]
    sentences = [
        tr("PRODES, to {year}, has no clearing here from the cutoff's year on.", year=year)
        if area < 0.005
        else tr(
            "PRODES, to {year}, has {area:,.2f} ha of clearing here from the cutoff's year on. The images show a "
            "change, sure or in doubt, on {shown:,.2f} ha of that.",
            year=year,
            area=area,
            shown=area - only_prodes,
        )
    ]
    if only_images >= 0.005:
        sentences.append(tr("The images show {area:,.2f} ha of clearing that PRODES lacks.", area=only_images))
    return " ".join(sentences)

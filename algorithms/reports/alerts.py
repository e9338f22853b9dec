"""The report of a watch: its news, the largest new cases up close, its alerts, and what went unseen."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...core.alerts.results import KINDS, NOT_WATCHED, date_map, longest_gaps
from ...core.alerts.state import FIRST_SEEN
from ...core.base.arrays import per_pixel
from ...core.base.calendar import day_number, day_of, decimal_year
from ...core.base.progress import Progress
from ...core.cases.ledger import NEW
from ...core.regions.totals import area_by_value
from ..geodata.formats.watch_record import Backdrop
from ..geodata.output import palettes
from ..geodata.results.alert_layers import CaseLayer
from ..geodata.results.alerts import KIND_NAMES, MappedAlerts, period_colour
from .change import area_text, area_unit
from .charts import Chart, month_marks, span_of, span_up_to
from .chips import ChipReader
from .close_ups import Subject, close_ups, images_to_plot
from .maps import BaseMap, base_map_of_origin, thumbnail_grid
from .page import Page, legend_markup
from .translation import number_column, render, tr
from .week import add_week, case_title

_LARGEST, _BACKDROP_DAYS = 4, 90
_DATES_IN_CHART = 24
"""Each is an old image to open, every week."""
_GAP_DAYS = (30, 60, 120, 240)


def describe_week(page: Page, mapped: MappedAlerts, cases: CaseLayer, progress: Progress) -> None:
    """Add the news, with pictures of the largest new cases; or of the most urgent, if none is new."""
    add_week(page, cases, mapped.seen_this_month, mapped.coverage.seen)
    new = np.flatnonzero(cases.columns["news"] == NEW)
    shown = new[np.argsort(-cases.columns["area_ha"][new], kind="stable")] if len(new) else cases.by_priority()
    reader = ChipReader(mapped.origin())
    for row, step in zip(shown[:_LARGEST], progress.steps(_LARGEST)):
        _add_case(page, mapped, cases, row, reader, step)


def describe_alerts(page: Page, mapped: MappedAlerts, progress: Progress) -> None:
    mapping, measuring = progress.split(1, 2)
    page.finding(_finding(mapped))
    page.finding(render(mapped.news.summary(mapped.unit)))
    page.heading(tr("Since the start"))
    base_map = base_map_of_watch(mapped, mapping)
    page.paragraph(tr("An alert is a reason to look, not a measure of the year's deforestation."))
    _add_overview(page, base_map, mapped, mapping.still())
    _add_kinds(page, mapped)
    _add_gaps(page, base_map, mapped, measuring)


def base_map_of_watch(mapped: MappedAlerts, progress: Progress) -> BaseMap:
    """The base map of a watch, which keeps its backdrop for a season: drawing one takes longer than an update."""
    record, grid = mapped.record, mapped.record.site.grid
    if record.backdrop and record.last_day - record.backdrop.day <= _BACKDROP_DAYS:
        colours, shape = np.frombuffer(record.backdrop.colours, np.uint8), (3, *thumbnail_grid(grid).shape)
        if colours.size == np.prod(shape):  # Another release may have drawn it.
            return BaseMap(grid, colours.reshape(shape))
    base_map = base_map_of_origin(grid, mapped.origin(), progress)
    record.backdrop = None if base_map.backdrop is None else Backdrop(record.last_day, base_map.backdrop.tobytes())
    return base_map


def _finding(mapped: MappedAlerts) -> str:
    grid, confirmed = mapped.record.site.grid, len(mapped.confirmed)
    finding = tr(
        "From {start} to {end}, {area} of disturbed forest were confirmed, in {confirmed:# alert|# alerts}.",
        start=mapped.record.start.isoformat(),
        end=mapped.last_day.isoformat(),
        area=area_text(mapped.confirmed_area, grid),
        confirmed=confirmed,
    )
    count, area = len(mapped.counted) - confirmed, area_text(mapped.provisional_area, grid)
    return (
        f"{finding} {tr('{count:,} more, with {area}, {count:is|are} provisional.', count=count, area=area)}"
        if count
        else finding
    )


def _add_overview(page: Page, base_map: BaseMap, mapped: MappedAlerts, progress: Progress) -> None:
    table, unit = mapped.months, area_unit(base_map.grid)
    codes = [int(month.replace("-", "")) for month in table["month"]]
    periods = mapped.periods()
    colours = {code: period_colour(periods, date(code // 100, code % 100, 1)) for code in codes}
    labels = {colour: label for label, colour in periods.items()}
    months = per_pixel(
        lambda dates: np.maximum(dates // 100, NOT_WATCHED), date_map(mapped.record.watch, FIRST_SEEN), dtype=np.int32
    )
    starts = np.array([code // 100 + (code % 100 - 1) / 12 for code in codes])
    span = (starts[0] - 0.05, starts[-1] + 0.08)
    chart = Chart(tr("First seen"), span, tr("Cleared ({unit})", unit=unit), span_up_to(table["area_ha"].max()))
    for start, area, colour in zip(starts, table["area_ha"], colours.values()):
        chart.boxes([(start, 0, start + 0.07, area)], colour)
    legend = {0: ("", palettes.CLEAR), **{code: (labels[colour], colour) for code, colour in colours.items()}}
    picture = base_map.classes(months, legend, progress, wide=True, unseen=mapped.coverage.unseen)
    caption = tr("Confirmed alerts, by when they were first seen")
    page.figures([(caption, picture), (tr("Clearing by month"), chart.svg(x_marks=month_marks(span)))], wide=True)
    month, seen, count, confirmed, provisional, dates = table.values()
    page.table_by_column(
        {
            tr("Month"): month,
            tr("First seen ({unit})", unit=unit): number_column(seen, ",.2f"),
            tr("Alerts"): count,
            tr("Confirmed ({unit})", unit=unit): number_column(confirmed, ",.2f"),
            tr("Provisional ({unit})", unit=unit): number_column(provisional, ",.2f"),
            tr("Dates"): dates,
        }
    )


def _add_kinds(page: Page, mapped: MappedAlerts) -> None:
    unit = area_unit(mapped.record.site.grid)
    kinds, areas = [own.kind for own in mapped.confirmed], [own.area for own in mapped.confirmed]
    if len(kinds):
        page.table_by_column(
            {
                tr("Kind"): map(render, KIND_NAMES.values()),
                tr("Alerts"): np.bincount(kinds, minlength=len(KINDS)),
                tr("Confirmed ({unit})", unit=unit): number_column(np.bincount(kinds, areas, len(KINDS)), ",.2f"),
            }
        )


def _add_case(
    page: Page, mapped: MappedAlerts, cases: CaseLayer, row: int, reader: ChipReader, progress: Progress
) -> None:
    """Add a case's dates, with the pictures and the signal that the review desk shows of it."""
    case = mapped.cases[row]
    page.heading(case_title(cases, row))
    days = case.earliest.last_forest, case.earliest.first_seen, case.confirmed, case.last_growth
    last_forest, first_seen, confirmed, last_growth = (str(day_of(day)) if day else "" for day in days)
    header = [tr("Last seen as forest"), tr("First seen"), tr("Confirmed"), tr("Last growth"), tr("Kind")]
    kind = render(KIND_NAMES[KINDS[case.kind]])
    page.table(header, [[last_forest or "-", first_seen, confirmed or "-", last_growth, kind]], words=True)
    # The later picture must show all of a case that has grown.
    whole_by = last_growth if last_growth > (confirmed or first_seen) else confirmed
    subject = Subject(bytes(cases.shapes[row].ExportToWkb()), cases.crs, None, last_forest, first_seen, whole_by)
    mapped.record.facts.recall(plotted := images_to_plot(reader.origin.images, subject, _DATES_IN_CHART))
    reader.recognise(plotted, progress.still())
    for found in close_ups(reader, subject, _DATES_IN_CHART):  # noqa: B007
        progress(0)
    if not (found.frame and found.signal):
        return
    chips, first = [chip for chip in (found.before, found.after) if chip], day_of(days[1])
    base_map = BaseMap(found.frame.grid.coarser(found.frame.stride), chips[-1].false_colour if chips else None)
    legend = {0: ("", palettes.CLEAR), 1: (tr("The case"), period_colour(mapped.periods(), first))}
    page.figures(
        [
            *(
                (f"{chip.image.day}: {chip.image.name}", base_map.image(chip.false_colour, chip.bands))
                for chip in chips
            ),
            (tr("The case"), base_map.classes(found.frame.inside.astype(np.uint8), legend, progress)),
            (tr("Its departure from the forest around it"), _signal_chart(found.signal, decimal_year(first))),
        ]
    )


def _signal_chart(signal: Sequence[tuple[float, float, bool]], first_seen: float) -> str:
    years, values, is_radar = np.array(signal).T
    period = span_of(years, first_seen)
    chart = Chart(tr("Date"), period, tr("Signal of clearing"), span_of(values, 0))
    chart.vertical_line(first_seen, palettes.VERMILION)
    keys = [(tr("Optical"), palettes.GREEN), (tr("Radar"), palettes.BLUE), (tr("First seen"), palettes.VERMILION)]
    for kind, (_, colour) in enumerate(keys[:2]):
        chart.points(years[is_radar == kind], values[is_radar == kind], colour, 3)
    return chart.svg(x_marks=month_marks(period)) + legend_markup(keys)


def _add_gaps(page: Page, base_map: BaseMap, mapped: MappedAlerts, progress: Progress) -> None:
    page.heading(tr("Where the forest went unseen"))
    gaps = longest_gaps(mapped.record.watch, day_number(mapped.last_day))
    classes = per_pixel(
        lambda days: np.where(days == days, np.searchsorted(_GAP_DAYS, days), 255), gaps, dtype=np.uint8
    )
    codes = range(len(_GAP_DAYS) + 1)
    labels = [*(tr("Up to {days} days", days=days) for days in _GAP_DAYS), tr("Longer")]
    legend = dict(enumerate(zip(labels, ((*colour[:3], 190) for colour in palettes.in_order(len(codes))))))
    drawing, measuring = progress.split(1, 1)
    page.figures([(tr("The longest time without a view, since the start"), base_map.classes(classes, legend, drawing))])
    areas = area_by_value(classes, [*codes, 255], mapped.pixel_area, measuring)
    page.table_by_column(
        {
            tr("Unseen for"): [*labels, tr("Not watched: masked, not forest, or without a history"), tr("Scene")],
            tr("Area ({unit})", unit=area_unit(base_map.grid)): number_column([*areas, areas.sum()], ",.2f"),
        }
    )

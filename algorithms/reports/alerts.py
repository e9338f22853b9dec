"""The report of a watch: its alerts, the largest of them up close, and the ground that went unseen."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...core.alerts.evidence import CONFIRMED, EVIDENCE, FIRST_SEEN, FOREST
from ...core.alerts.results import NOT_WATCHED, date_map, longest_gaps
from ...core.base.arrays import Array, Window, per_pixel
from ...core.base.calendar import as_dates, day_number, day_of
from ...core.base.progress import Progress
from ...core.regions.totals import area_by_value, label_windows
from ..geodata.imagery.series import SeriesImage
from ..geodata.imagery.source_images import in_decibels
from ..geodata.output import palettes
from ..geodata.output.rasters import Colour
from ..geodata.raster.site import Site
from ..geodata.results.alerts import MappedAlerts, period_colour
from .change import area_text
from .charts import Chart, month_marks, span_of
from .maps import Sheet, sheet_over_origin
from .page import Page, legend_markup
from .translation import number, tr

_LARGEST = 4
_MARGIN, _WIDEST = 20, 1024
_DAYS_BEFORE, _DAYS_AFTER = 540, 270
_GAP_DAYS = (30, 60, 120, 240)
_CLEAR_SHARE = 0.8


def describe_alerts(page: Page, mapped: MappedAlerts, images: Sequence[SeriesImage], progress: Progress) -> None:
    mapping, detailing, measuring = progress.split(1, 4, 2)
    unit = "ha" if mapped.record.site.grid.crs else tr("pixels")
    page.finding(_finding(mapped))
    page.heading(tr("Result"))
    sheet = sheet_over_origin(mapped.record.site.grid, mapped.origin(), mapping)
    page.paragraph(tr("An alert is a reason to look, not a measure of the year's deforestation."))
    _add_overview(page, sheet, mapped, unit, mapping.still())
    windows = label_windows(mapped.alerts.labels, detailing.still())
    for position in np.argsort(-mapped.alerts.areas, kind="stable")[:_LARGEST]:
        _add_alert(page, mapped, int(position), Window(*windows[position].tolist()), images, unit, detailing.still())
    _add_gaps(page, sheet, mapped, unit, measuring)


def _finding(mapped: MappedAlerts) -> str:
    grid, confirmed = mapped.record.site.grid, np.count_nonzero(mapped.alerts.confirmed)
    finding = tr(
        "From {start} to {end}, {area} of clearing were confirmed, in {confirmed:,} alert(s).",
        start=mapped.record.start.isoformat(),
        end=mapped.last_day.isoformat(),
        area=area_text(mapped.confirmed_area, grid),
        confirmed=confirmed,
    )
    count, area = len(mapped.alerts.ids) - confirmed, area_text(mapped.provisional_area, grid)
    return (
        f"{finding} {tr('{count:,} more, with {area}, are provisional.', count=count, area=area)}" if count else finding
    )


def _as_years(days: Array) -> Array:
    return 1970 + np.asarray(days) / 365.2425


def _add_overview(page: Page, sheet: Sheet, mapped: MappedAlerts, unit: str, progress: Progress) -> None:
    table = mapped.months
    codes = [int(month.replace("-", "")) for month in table["month"]]
    periods = mapped.periods()
    colours = {code: period_colour(periods, date(code // 100, code % 100, 1)) for code in codes}
    labels = {colour: label for label, colour in periods.items()}
    months = per_pixel(
        lambda dates: np.maximum(dates // 100, NOT_WATCHED), date_map(mapped.record.watch, FIRST_SEEN), dtype=np.int32
    )
    starts = np.array([code // 100 + (code % 100 - 1) / 12 for code in codes])
    span = (starts[0] - 0.05, starts[-1] + 0.08)
    chart = Chart(tr("First seen"), span, tr("Cleared ({unit})", unit=unit), (0, 1.05 * table["area_ha"].max() or 1))
    for start, area, colour in zip(starts, table["area_ha"], colours.values()):
        chart.boxes([(start, 0, start + 0.07, area)], colour)
    legend = {0: ("", palettes.CLEAR), **{code: (labels[colour], colour) for code, colour in colours.items()}}
    picture = sheet.classes(months, legend, progress, wide=True)
    caption = tr("Confirmed alerts, by when they were first seen")
    page.figures([(caption, picture), (tr("Clearing by month"), chart.svg(x_marks=month_marks(span)))], wide=True)
    header = [
        tr("Month"),
        tr("First seen ({unit})", unit=unit),
        tr("Alerts"),
        tr("Confirmed ({unit})", unit=unit),
        tr("Provisional ({unit})", unit=unit),
        tr("Dates"),
    ]
    rows = [
        (month, number(seen, ",.2f"), count, number(confirmed, ",.2f"), number(provisional, ",.2f"), dates)
        for month, seen, count, confirmed, provisional, dates in zip(*table.values())
    ]
    page.table(header, rows)


def _add_alert(
    page: Page,
    mapped: MappedAlerts,
    position: int,
    box: Window,
    images: Sequence[SeriesImage],
    unit: str,
    progress: Progress,
) -> None:
    alerts, record = mapped.alerts, mapped.record
    first, confirmed = int(alerts.first_seen[position]), int(alerts.confirmed[position])
    page.heading(
        tr(
            "Alert {number}: {area:,.2f} {unit}",
            number=int(alerts.ids[position]),
            area=alerts.areas[position],
            unit=unit,
        )
    )
    dates = [
        str(day) if day == day else "-" for day in as_dates(np.array([alerts.last_forest[position], first, confirmed]))
    ]
    page.table([tr("Last seen as forest"), tr("First seen"), tr("Confirmed")], [dates], words=True)
    window = Window(box.top, box.left, min(box.bottom, box.top + _WIDEST), min(box.right, box.left + _WIDEST)).grown(
        _MARGIN, record.site.grid.shape
    )
    inside, state = alerts.labels.map[window.index] == position + 1, [band[window.index] for band in record.watch.state]
    around = (state[FOREST] > 0) & (state[EVIDENCE] == 0)
    last = max(first, int(state[CONFIRMED][inside].max(initial=0)))
    points, clear = [], []
    for image in images:
        day = day_number(image.day)
        if not first - _DAYS_BEFORE <= day <= last + _DAYS_AFTER:
            continue
        progress(0)
        _, signals = image.brief_view(record.site, record.screen_clouds)
        if track := record.watch.signal_for(signals):
            baseline = record.watch.baselines[track]
            departures = (signals[track][window.index] - baseline.median[window.index]) / baseline.deviation
            seen = np.isfinite(departures)
            if (seen & inside).any() and (seen & around).any():
                points.append(
                    (day, departures[seen & inside].mean() - np.median(departures[seen & around]), image.is_radar)
                )
                clear += [(day, image)] if seen[inside].mean() >= _CLEAR_SHARE else []
    if not points:
        return
    # Optical images are easier to judge, so radar shows only where there is no other.
    before = sorted((image for day, image in reversed(clear) if day < first), key=lambda image: image.is_radar)
    after = sorted((image for day, image in clear if day >= last), key=lambda image: image.is_radar)
    shown = [*before[:1], *(after[:1] or [image for day, image in clear[-1:] if day >= first])]
    near = Site(record.site.grid.part(window), record.site.name)
    colour = period_colour(mapped.periods(), day_of(first))
    keys = [(tr("Optical"), palettes.GREEN), (tr("Radar"), palettes.BLUE), (tr("First seen"), palettes.VERMILION)]
    chart = _series_chart(np.array(points), first) + legend_markup(keys)
    page.figures(
        [*_close_up(shown, near, inside, colour, progress), (tr("Its departure from the forest around it"), chart)]
    )


def _close_up(
    images: Sequence[SeriesImage], site: Site, inside: Array, colour: Colour, progress: Progress
) -> list[tuple[str, str]]:
    sheet = Sheet(site.grid)
    scenes = [in_decibels(image.scene(site)) if image.is_radar else image.scene(site) for image in images]
    pictures = sheet.pictures(scenes, progress) if scenes else []
    for image in images:
        image.raster.release()
    figures = [
        (f"{image.day}: {image.raster.name}", sheet.image(picture, scene))
        for image, picture, scene in zip(images, pictures, scenes)
    ]
    legend = {0: ("", palettes.CLEAR), 1: (tr("The alert"), colour)}
    alert = Sheet(site.grid, pictures[-1] if pictures else None).classes(inside.astype(np.uint8), legend, progress)
    return [*figures, (tr("The alert"), alert)]


def _series_chart(points: Array, first: int) -> str:
    years, values, is_radar = _as_years(points[:, 0]), points[:, 1], points[:, 2] > 0
    period, span = span_of(years, float(_as_years(np.array(first)))), span_of(values, 0)
    chart = Chart(tr("Date"), period, tr("Spreads of the forest"), span)
    chart.line(_as_years(np.array([first, first])), np.array(span), palettes.VERMILION)
    chart.points(years[~is_radar], values[~is_radar], palettes.GREEN, 3)
    chart.points(years[is_radar], values[is_radar], palettes.BLUE, 3)
    return chart.svg(x_marks=month_marks(period))


def _add_gaps(page: Page, sheet: Sheet, mapped: MappedAlerts, unit: str, progress: Progress) -> None:
    page.heading(tr("Where the forest went unseen"))
    gaps = longest_gaps(mapped.record.watch, day_number(mapped.last_day))
    classes = per_pixel(
        lambda days: np.where(days == days, np.searchsorted(_GAP_DAYS, days), 255), gaps, dtype=np.uint8
    )
    codes = range(len(_GAP_DAYS) + 1)
    labels = [*(tr("Up to {days} days", days=days) for days in _GAP_DAYS), tr("Longer")]
    legend = dict(enumerate(zip(labels, ((*colour[:3], 190) for colour in palettes.in_order(len(codes))))))
    drawing, measuring = progress.split(1, 1)
    page.figures([(tr("The longest time without a view, since the start"), sheet.classes(classes, legend, drawing))])
    areas = area_by_value(classes, [*codes, 255], mapped.pixel_area, measuring)
    rows = [
        *zip([*labels, tr("Not watched: masked, not forest, or without a history")], areas),
        (tr("Scene"), areas.sum()),
    ]
    page.table(
        [tr("Unseen for"), tr("Area ({unit})", unit=unit)], [(label, number(area, ",.2f")) for label, area in rows]
    )

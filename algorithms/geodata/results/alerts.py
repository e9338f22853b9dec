"""A watch's alerts as polygons and as a table by month."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
from osgeo import ogr

from ....core.alerts.results import KINDS, areas_by_month
from ....core.alerts.sight import LATELY, THIS_MONTH, by_sight, coverage_on, sight_on
from ....core.alerts.state import CONFIRMED
from ....core.base.arrays import Array, Sliceable
from ....core.base.calendar import (
    as_dates,
    day_number,
    months_between,
    period_text,
    prodes_year_of,
    prodes_years_between,
    turn_of_year,
)
from ....core.base.messages import Doubt, Message
from ....core.base.progress import Progress
from ....core.cases.cases import Case, alerts_as_cases, list_cases
from ....core.cases.ledger import Entry
from ....core.forest.coverage import Coverage, Seen, where_unseen
from ..formats.watch_record import WatchRecord
from ..imagery.origin import Origin, Timing, WatchMark
from ..labels.result_maps import CONFIRMED_ON, unseen_in
from ..output import palettes
from ..output.rasters import Colour
from ..raster.attachments import encoded
from .alert_layers import CaseLayer, Table, alert_columns, case_columns, interests_of
from .alert_shapes import shapes_of
from .news import News

KIND_NAMES = dict(
    zip(KINDS, (Message("Too early to tell"), Message("Degradation"), Message("Clearing"), Message("Flood")))
)
STATUS_NAMES = {"confirmed": Message("Confirmed"), "provisional": Message("Provisional"), "dropped": Message("Dropped")}
_MOST_MONTHS = 24


@dataclass(frozen=True)
class MappedAlerts:
    record: WatchRecord
    pixel_area: Sliceable
    counted: list[Entry]
    """The alerts that are neither rejected nor dropped."""
    cases: list[Case]
    since: int
    """The revision from which the news counts."""
    days: list[date]
    """The days of the images from the start on."""
    months: dict[str, Array]
    last_day: date
    """The day of the last image, even an empty one; or the start if none has come since."""
    coverage: Coverage
    """What had been seen lately on the last day."""
    folder: Path | None
    """Where the watch is kept, if it is."""

    @classmethod
    def of(cls, record: WatchRecord, since: int, folder: Path | None, progress: Progress) -> MappedAlerts:
        counted, pixel_area = record.ledger.counted, record.site.pixel_areas(progress)
        days = sorted({image.day for image in record.images if image.day and image.day >= record.start})
        last_day = max([record.start, *days, record.watched_until])
        months = months_between(record.start, last_day)
        first_seen = np.array([own.first_seen for own in counted], int)
        provisional = np.array([0.0 if own.confirmed else own.area for own in counted])
        first_seen_areas, confirmed_areas = areas_by_month(record.watch, pixel_area, progress.still())[
            :, months.astype(int)
        ]
        in_month = as_dates(first_seen).astype("datetime64[M]") == months[:, None]
        table = {
            "month": months.astype(str),
            "area_ha": first_seen_areas,
            "alerts": in_month[:, provisional == 0].sum(axis=1),
            "confirmed_ha": confirmed_areas,
            "provisional_ha": in_month @ provisional,
            "dates": (np.array(days, "datetime64[M]") == months[:, None]).sum(axis=1),
        }
        coverage = coverage_on(
            day_number(last_day), record.watch, day_number(record.start), pixel_area, LATELY, progress
        )
        cases = list_cases(record.ledger, since)
        return cls(record, pixel_area, counted, cases, since, days, table, last_day, coverage, folder)

    @property
    def confirmed(self) -> list[Entry]:
        return [own for own in self.counted if own.confirmed]

    @property
    def confirmed_area(self) -> float:
        return sum((own.area for own in self.confirmed), 0.0)

    @property
    def provisional_area(self) -> float:
        return sum((own.area for own in self.counted if not own.confirmed), 0.0)

    @property
    def unit(self) -> str | Message:
        return "ha" if self.record.site.grid.crs else Message("pixels")

    @cached_property
    def seen_this_month(self) -> Seen:
        day, start = day_number(self.last_day), day_number(self.record.start)
        return coverage_on(day, self.record.watch, start, self.pixel_area, THIS_MONTH).seen

    @cached_property
    def news(self) -> News:
        rows = [(own.news, own.new_area, own.review.is_disputed) for own in self.cases]
        return News.of(
            {name: np.array([row[at] for row in rows]) for at, name in enumerate(("news", "new_ha", "disputed"))}
        )

    def attachments(self, progress: Progress) -> dict[str, str]:
        """The maps that its rasters carry. A year's unseen ground had no clear view in its last half, nor any since."""
        watch, start, texts = self.record.watch, day_number(self.record.start), {}
        for year in self.years:
            day = day_number(self.last_day if year == self.years[-1] else turn_of_year(year))
            unseen = where_unseen(sight_on(day, watch, start))
            texts[unseen_in(year)] = encoded(unseen, progress, by_sight(day, watch), unseen_in())
        return {**texts, CONFIRMED_ON: encoded(watch.state[CONFIRMED], progress, watch.summaries.of_all, CONFIRMED_ON)}

    def unseen_doubt(self) -> Doubt | None:
        """A doubt if too little forest was seen lately. With no image since the start there is nothing to doubt yet."""
        if not (self.coverage.seen.doubt() and self.last_day > self.record.start):
            return None
        return Doubt(
            "{seen} The rest has had no clear view since the start or in the {days} days to {last}, or has no history, "
            "so no alert there does not mean no clearing. LAST_SEEN shows where. Add more images, such as radar.",
            seen=self.coverage.seen.sentence(),
            days=LATELY,
            last=self.last_day.isoformat(),
        )

    @property
    def years(self) -> list[int]:
        """The PRODES years from the start to the last image."""
        return prodes_years_between(self.record.start, self.last_day)

    def periods(self) -> dict[str, Colour]:
        return periods_between(self.record.start, self.last_day)

    def summary(self) -> Message:
        return Message(
            "Confirmed: {confirmed:# alert|# alerts}, {area:,.2f} {unit}. Provisional: {provisional:,}, {more:,.2f} "
            "{unit}.",
            confirmed=len(self.confirmed),
            area=self.confirmed_area,
            provisional=len(self.counted) - len(self.confirmed),
            more=self.provisional_area,
            unit=self.unit,
        )

    def origin(self) -> Origin:
        record, period = self.record, period_text(sorted({self.record.start, self.last_day}))
        marks = [WatchMark(record.id, str(self.folder), record.ledger.revision)] if self.folder else []
        start = record.start.isoformat()
        return Origin(Timing.DATES, record.images, period, self.years, record.band_numbers, start, watches=marks)

    def alert_layer(self, progress: Progress) -> tuple[Table, Sequence[ogr.Geometry]]:
        """The alerts' fields, and their shapes."""
        alerts = alerts_as_cases(self.record.ledger, self.since)
        return alert_columns(alerts), shapes_of(alerts, self.record, self.pixel_area, progress)

    def case_layer(self, progress: Progress) -> CaseLayer:
        tracing, naming = progress.split(3, 1)
        shapes = shapes_of(self.cases, self.record, self.pixel_area, tracing)
        interests = interests_of(shapes, self.record.interests, naming)
        return CaseLayer(
            case_columns(self.cases, interests, day_number(self.last_day)), shapes, self.record.site.grid.crs
        )


def periods_between(first: date, last: date) -> dict[str, Colour]:
    """The colour of each month, as 2021-08; or of each PRODES year, where the months are too many to tell apart."""
    months = months_between(first, last)
    if len(months) > _MOST_MONTHS:
        return {str(year): palettes.for_year(year) for year in prodes_years_between(first, last)}
    return dict(zip(map(str, months), palettes.in_order(len(months))))


def period_colour(periods: Mapping[str, Colour], day: date) -> Colour:
    """A day's colour among the `periods` that `periods_between` gave."""
    return periods.get(f"{day:%Y-%m}") or palettes.for_year(prodes_year_of(day))

"""A watch's alerts as polygons and as a table by month."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ....core.alerts.results import KINDS, Alerts, area_by_month, list_alerts
from ....core.alerts.sight import LATELY, sight_on
from ....core.alerts.state import CONFIRMED, FIRST_SEEN
from ....core.base.arrays import Array, Sliceable
from ....core.base.calendar import (
    PRODES_YEARS,
    as_dates,
    day_number,
    period_text,
    prodes_year_of,
    prodes_years_between,
    turn_of_year,
)
from ....core.base.conventions import REVIEW_FIELD
from ....core.base.messages import Doubt, Message
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ....core.forest.coverage import Coverage, where_unseen
from ..formats.watch_folder import WatchRecord
from ..imagery.origin import Origin, Timing
from ..output import palettes
from ..output.polygons import Polygons
from ..output.rasters import Colour

KIND_NAMES = dict(
    zip(KINDS, (Message("Too early to tell"), Message("Degradation"), Message("Clearing"), Message("Flood")))
)
_MOST_MONTHS = 24
_SENSORS = np.array(["", "optical", "radar", "optical+radar"])


@dataclass(frozen=True)
class MappedAlerts:
    record: WatchRecord
    pixel_area: Sliceable
    alerts: Alerts
    days: list[date]
    """The days of the images from the start on."""
    months: dict[str, Array]
    last_day: date
    """The day of the last image, even an empty one; or the start if none has come since."""
    coverage: Coverage
    """What had been seen lately on the last day."""

    @classmethod
    def of(cls, record: WatchRecord, given: Iterable[date], pixel_area: Sliceable, progress: Progress) -> MappedAlerts:
        """The alerts of a watch. `given` are the days of this run's images, used or not."""
        alerts = list_alerts(record.watch, pixel_area, record.settings.min_area, progress)
        days = sorted({image.day for image in record.images if image.day and image.day >= record.start})
        last_day = max([record.start, *days, *given])
        months = np.arange(np.datetime64(record.start, "M"), np.datetime64(last_day, "M") + 1)
        numbers, raised = months.astype(int), as_dates(alerts.first_seen).astype("datetime64[M]")
        in_month = raised == months[:, None]
        table = {
            "month": months.astype(str),
            "area_ha": area_by_month(record.watch, FIRST_SEEN, pixel_area, progress.still())[numbers],
            "alerts": in_month[:, alerts.confirmed > 0].sum(axis=1),
            "confirmed_ha": area_by_month(record.watch, CONFIRMED, pixel_area, progress.still())[numbers],
            "provisional_ha": in_month @ (alerts.areas * (alerts.confirmed == 0)),
            "dates": (np.array(days, "datetime64[M]") == months[:, None]).sum(axis=1),
        }
        sight = stored(sight_on(day_number(last_day), record.watch, day_number(record.start)), progress.still())
        return cls(
            record, pixel_area, alerts, days, table, last_day, Coverage.of(sight, pixel_area, True, progress.still())
        )

    @property
    def confirmed_area(self) -> float:
        return float(self.alerts.areas[self.alerts.confirmed > 0].sum())

    @property
    def provisional_area(self) -> float:
        return float(self.alerts.areas[self.alerts.confirmed == 0].sum())

    def unseen(self, year: int) -> Sliceable:
        """The ground that had no clear view in the last half of a PRODES year, nor any since."""
        if year == self.years[-1]:
            return self.coverage.unseen
        sight = sight_on(day_number(turn_of_year(year)), self.record.watch, day_number(self.record.start))
        return where_unseen(sight)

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
        confirmed = np.count_nonzero(self.alerts.confirmed)
        return Message(
            "Confirmed: {confirmed:,} alert(s), {area:,.2f} {unit}. Provisional: {provisional:,}, {more:,.2f} {unit}.",
            confirmed=confirmed,
            area=self.confirmed_area,
            provisional=len(self.alerts.ids) - confirmed,
            more=self.provisional_area,
            unit="ha" if self.record.site.grid.crs else Message("pixels"),
        )

    def origin(self) -> Origin:
        record, period = self.record, period_text(sorted({self.record.start, self.last_day}))
        return Origin(Timing.DATES, record.images, period, self.years, record.band_numbers, record.start.isoformat())

    def polygons(self) -> Polygons:
        alerts = self.alerts
        columns = {
            "alert_id": alerts.ids,
            "status": np.where(alerts.confirmed > 0, "confirmed", "provisional"),
            "first_seen": as_dates(alerts.first_seen),
            "confirmed": as_dates(alerts.confirmed),
            "last_forest": as_dates(alerts.last_forest),
            "sensors": _SENSORS[alerts.sensors],
            "year": PRODES_YEARS[alerts.first_seen],
            "area_ha": alerts.areas,
            "pixels": alerts.pixels,
            "confidence": alerts.confidence.round(3),
            REVIEW_FIELD: np.full(len(alerts.ids), None),
            "kind": np.array(KINDS)[alerts.kinds],
            "cleared_on": as_dates(alerts.cleared_on),
        }
        return Polygons(alerts.labels, columns, self.record.site.grid)


def periods_between(first: date, last: date) -> dict[str, Colour]:
    """The colour of each month, as 2021-08; or of each PRODES year, where the months are too many to tell apart."""
    months = np.arange(np.datetime64(first, "M"), np.datetime64(last, "M") + 1)
    if len(months) > _MOST_MONTHS:
        return {str(year): palettes.for_year(year) for year in prodes_years_between(first, last)}
    return dict(zip(map(str, months), palettes.in_order(len(months))))


def period_colour(periods: Mapping[str, Colour], day: date) -> Colour:
    """A day's colour among the `periods` that `periods_between` gave."""
    return periods.get(f"{day:%Y-%m}") or palettes.for_year(prodes_year_of(day))

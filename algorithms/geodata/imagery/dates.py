"""When an image was taken, from its metadata or its name."""

from __future__ import annotations

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from ....core.base.conventions import FIRST_YEAR
from ....core.base.messages import Message
from ..raster.raster import Raster
from .findings import Finding

DATE_TAG = "ACQUISITION_DATE"
# TIFFTAG_DATETIME is left out on purpose: it tells when the file was written.
_TAGS = (DATE_TAG, "DATE_ACQUIRED", "ACQUISITIONDATETIME", "PRODUCT_START_TIME", "SENSING_TIME", "DATETIME", "DATE")
_LONGEST_TEXT = 300

_YEAR, _MONTH, _DAY = r"(?P<year>19[7-9]\d|20\d\d)", r"(?P<month>0[1-9]|1[0-2])", r"(?P<day>0[1-9]|[12]\d|3[01])"
_YEAR_FIRST = rf"(?<!\d){_YEAR}[-_/.]?{_MONTH}[-_/.]?{_DAY}(?=\D|$|\d{{6}}(?!\d))"
_DAY_FIRST = rf"(?<!\d){_DAY}(?P<mark>[-_/.]?){_MONTH}(?P=mark){_YEAR}(?!\d)"
_MONTH_ALONE = rf"(?<!\d)(?<![^A-Za-z]\d[-_.]){_YEAR}[-_.]?{_MONTH}(?![-_.]?\d)"
_DAY_OF_YEAR = rf"(?:(?<!\d)|(?<=L[CTEO]\d\d{{6}})){_YEAR}(?:[-_]?doy|[-_]d)?(?P<number>[0-3]\d\d)(?!\d)"
_PRODUCT_NAME = r"L[CTEOM]0?\d_.*\d{6}_\d{8}_\d{8}|(?<!\d)\d{6}_\d{8}_\d{8}|S2[A-D]_MSI"
"""Product names, in which a second date is that of processing."""
_NO_DATES = (
    r"[0-9a-f]{8}([-_][0-9a-f]{4}){3}[-_][0-9a-f]{12}|(?<![a-z\d])(?=\d*[a-f])[0-9a-f]{12,}(?![a-z\d])",
    r"(sirgas|wgs|epsg|sad|jpe?g|jp)[-_ :]?\d+",
    r"\d+ ?x ?\d+|\d+(k?m|px|ha)(?![a-z])",
)
"""Ids, datums and sizes, whose digits could pass for dates."""


@dataclass(frozen=True)
class AcquisitionDate:
    """When an image was taken. A mosaic of a period has its end, since that is the year whose clearing it shows."""

    year: int
    day: str | None = None
    """The day as YYYY-MM-DD, where more than the year is known."""
    is_period: bool = False


def date_in(text: str) -> str | None:
    """The first full date in a text, as YYYY-MM-DD. In product names that is the acquisition."""
    return next((day.isoformat() for day in _days(_YEAR_FIRST, text)), None)


def find_date(raster: Raster) -> Finding[AcquisitionDate | None]:
    tags = {key.upper(): value for key, value in raster.metadata.items()}
    places = (
        *((tags[tag], Message("the metadata item {key}", key=tag)) for tag in _TAGS if tag in tags),
        (Path(raster.layer.source).stem, Message("the file's name")),
        (raster.name, Message("the layer's name")),
    )
    for text, place in places:
        if found := acquisition_in(text):
            source = Message("the end of the period in {place}", place=place) if found.is_period else place
            return Finding(found, Message("{value}, from {place}", value=found.day or str(found.year), place=source))
    return Finding(None, Message("unknown"))


def find_day(raster: Raster) -> date | None:
    """The day of an image in a series. A monthly mosaic counts as its month's last day."""
    found = find_date(raster).value
    if found and found.day:
        return date.fromisoformat(found.day)
    month = re.search(_MONTH_ALONE, Path(raster.layer.source).stem)
    if not (found and month and int(month["year"]) == found.year):
        return None
    return date(found.year, int(month["month"]), calendar.monthrange(found.year, int(month["month"]))[1])


def acquisition_in(text: str) -> AcquisitionDate | None:
    """The date in a text: a day in any usual form, a range of days or of two years, or a year. None if ambiguous."""
    text = re.sub("|".join(_NO_DATES), " ", text[:_LONGEST_TEXT], flags=re.IGNORECASE)
    for pattern in (_YEAR_FIRST, _DAY_FIRST, _DAY_OF_YEAR):
        if days := list(_days(pattern, text)):
            is_period = len(days) > 1 and days[1] > days[0] and not re.search(_PRODUCT_NAME, text, re.IGNORECASE)
            day = days[is_period]
            # Americans write the month first.
            is_sure = pattern is not _DAY_FIRST or day.day > 12 or day.day == day.month
            return AcquisitionDate(day.year, day.isoformat() if is_sure else None, is_period)
    for pattern in (rf"(?<!\d){_YEAR}(?!\d)", rf"(?<!\d){_YEAR}{_MONTH}(?!\d)"):
        years = [year for match in re.finditer(pattern, text) if _is_possible_year(year := int(match["year"]))]
        if len(set(years)) == 1:
            return AcquisitionDate(years[0])
        if years:
            return AcquisitionDate(years[1], None, True) if years[1:] == [years[0] + 1] else None
    return None


def _days(pattern: str, text: str) -> Iterator[date]:
    for match in re.finditer(pattern, text):
        year = int(match["year"])
        try:
            if pattern is _DAY_OF_YEAR:
                day = date(year, 1, 1) + timedelta(int(match["number"]) - 1)
            else:
                day = date(year, int(match["month"]), int(match["day"]))
        except ValueError:
            continue
        if day.year == year and _is_possible_year(year):
            yield day


def _is_possible_year(year: int) -> bool:
    """Whether an image can be of this year. A PRODES year is named after its end, so next year's may have begun."""
    return FIRST_YEAR <= year <= date.today().year + 1

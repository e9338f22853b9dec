"""Dates as they are written in names, tables and dialogs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from ...core.base.conventions import FIRST_YEAR, LAST_YEAR
from ...core.base.errors import UserError

_LONGEST_TEXT = 300

_YEAR, _MONTH, _DAY = r"(?P<year>19[7-9]\d|20\d\d)", r"(?P<month>0[1-9]|1[0-2])", r"(?P<day>0[1-9]|[12]\d|3[01])"
_YEAR_FIRST = rf"(?<!\d){_YEAR}[-_/.]?{_MONTH}[-_/.]?{_DAY}(?=\D|$|\d{{6}}(?!\d))"
_DAY_FIRST = rf"(?<!\d){_DAY}(?P<mark>[-_/.]?){_MONTH}(?P=mark){_YEAR}(?!\d)"
MONTH_ALONE = rf"(?<!\d)(?<![^A-Za-z]\d[-_.]){_YEAR}[-_.]?{_MONTH}(?![-_.]?\d)"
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


def parse_day(text: str) -> date | None:
    """The day that is written as 2021-08-01 or 01/08/2021; None if the text is blank."""
    if not text.strip():
        return None
    forms = r"(?P<y>\d{4})[-/.]?(?P<m>\d\d)[-/.]?(?P<d>\d\d)([T ].*)?", r"(?P<d>\d\d?)/(?P<m>\d\d?)/(?P<y>\d{4})"
    for found in filter(None, (re.fullmatch(form, text.strip()) for form in forms)):
        with suppress(ValueError):
            if FIRST_YEAR <= int(found["y"]) <= LAST_YEAR:
                return date(int(found["y"]), int(found["m"]), int(found["d"]))
    raise UserError('"{value}" is not a date. Write it as 2021-08-01.', value=text)

"""Dates as they are written in names, tables and dialogs.

One date may leave a doubt, as 05-01-2016 does. The others that came with it often settle that.
"""

from __future__ import annotations

import calendar
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from functools import lru_cache

from ...core.base.conventions import FIRST_YEAR, LAST_YEAR
from ...core.base.errors import UserError

_LONGEST_TEXT = 300
_FEWEST_TO_SETTLE = 3

_YEAR, _MONTH, _DAY = r"(?P<year>19[7-9]\d|20\d\d)", r"(?P<month>0[1-9]|1[0-2])", r"(?P<day>0[1-9]|[12]\d|3[01])"
_YEAR_FIRST = rf"(?<!\d){_YEAR}[-_/.]?{_MONTH}[-_/.]?{_DAY}(?=\D|$|\d{{6}}(?!\d))"
_UNPADDED = rf"(?<!\d){_YEAR}(?P<mark>[-_/. ])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d)"
_YEAR_LAST = (
    rf"(?<!\d)(?P<first>\d\d?)(?P<mark>[-_/. ])(?P<second>\d\d?)(?P=mark){_YEAR}(?!\d)",
    rf"(?<!\d)(?P<first>\d\d)(?P<second>\d\d){_YEAR}(?!\d)",
)
_DAY_OF_YEAR = rf"(?:(?<!\d)|(?<=L[CTEO]\d\d{{6}})){_YEAR}(?:[-_]?doy|[-_]d)?(?P<number>[0-3]\d\d)(?!\d)"
_MONTH_ALONE = (
    rf"(?<!\d){_YEAR}[-_./]?{_MONTH}(?!\d)",
    rf"(?<!\d)(?<![^A-Za-z]\d[-_.]){_MONTH}[-_.]{_YEAR}(?!\d)",
)
_YEAR_ALONE = (
    rf"(?<!\d){_YEAR}(?!\d)",
    rf"(?<!\d){_YEAR}{_MONTH}(?!\d)",
    rf"(?<!\d){_DAY}{_MONTH}{_YEAR}(?!\d)",
)
_SHORT_YEAR = r"(?<!\d)(\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)"

_MONTH_NAMES = (
    "jan|january|janeiro|ene|enero",
    "feb|february|fev|fevereiro|febrero",
    "mar|march|mar[cç]o|marzo",
    "apr|april|abr|abril",
    "may|mai|maio|mayo",
    "jun|june|junho|junio",
    "jul|july|julho|julio",
    "aug|august|ago|agosto",
    "sep|sept|september|set|setembro|septiembre",
    "oct|october|out|outubro|octubre",
    "nov|november|novembro|noviembre",
    "dec|december|dez|dezembro|dic|diciembre",
)
_NAME, _GAP = rf"(?<![^\W\d_])(?P<month>{'|'.join(_MONTH_NAMES)})(?![^\W\d_])", r"[-_/., ]*(?:de[-_ ])?"
_ORDINAL = r"(?<!\d)(?P<day>\d\d?)(?!\d)(?:st|nd|rd|th|º|°)?"
_IN_LETTERS = (
    rf"(?<![a-z]){_ORDINAL}{_GAP}{_NAME}{_GAP}{_YEAR}(?!\d)",
    rf"{_NAME}{_GAP}{_ORDINAL}{_GAP}{_YEAR}(?!\d)",
    rf"(?<!\d){_YEAR}{_GAP}{_NAME}{_GAP}{_ORDINAL}",
    rf"{_NAME}{_GAP}{_YEAR}(?!\d)",
    rf"(?<!\d){_YEAR}{_GAP}{_NAME}",
)
_ALSO_A_WORD = r"(?<![a-z])(out|set|mar|ago)(?![a-z])"

_ENDS_WITH_PROCESSING = (
    r"L[CTEOM]0?\d_.*\d{6}_\d{8}_\d{8}|(?<!\d)\d{6}_\d{8}_\d{8}|S2[A-D]_MSI|OPERA"
    r"|\dT(?!0000|00:00)\d\d:?\d\d.*\dT(?!0000|00:00|23:?59)\d\d:?\d\d"
    r"|\d[-_. ](proc[a-z]*|created|gerad[oa]|v)[-_. ]?\d{4}-?\d\d-?\d\d"
)
"""Names in which a second date is that of processing, not the end of a period."""
_NO_DATES = (
    r"[0-9a-f]{8}([-_][0-9a-f]{4}){3}[-_][0-9a-f]{12}|(?<![a-z\d])(?=\d*[a-f])[0-9a-f]{12,}(?![a-z\d])",
    r"(sirgas|wgs|epsg|sad|jpe?g|jp)[-_ :]?\d+",
    r"\d+ ?x ?\d+|\d+(k?m|px|ha)(?![a-z])",
)
"""Ids, datums and sizes, whose digits could pass for dates."""


class Order(Enum):
    """Which comes first in a date that ends with its year."""

    DAY_FIRST = "day"
    MONTH_FIRST = "month"


@dataclass(frozen=True)
class AcquisitionDate:
    """When an image was taken. A mosaic of a period has its end, since that is the year whose clearing it shows."""

    year: int
    day: str | None = None
    """The day as YYYY-MM-DD, where more than the year is known."""
    is_period: bool = False
    month: int | None = None
    """The month of a monthly mosaic, which has no day."""

    def __str__(self) -> str:
        return self.day or (f"{self.year}-{self.month:02}" if self.month else str(self.year))

    @property
    def last_day(self) -> date | None:
        """The day, or the last day of a monthly mosaic."""
        if self.month:
            return date(self.year, self.month, calendar.monthrange(self.year, self.month)[1])
        return date.fromisoformat(self.day) if self.day else None


def date_in(text: str) -> str | None:
    """The first full date in a text, as YYYY-MM-DD. In product names that is the acquisition."""
    return next((day.isoformat() for day in _possible(_days(_YEAR_FIRST, text))), None)


@lru_cache(maxsize=1024)
def acquisition_in(text: str, order: Order | None = None) -> AcquisitionDate | None:
    """The date in a name: a day in any usual form, a range of days or of two years, a month or a year.

    None if it is ambiguous. If only the `order` of day and month is, the year is given.
    """
    text = _in_numbers(text)
    if days := _candidate_days(text, order):
        return _acquisition_among(days)
    for pattern in _YEAR_ALONE:
        years = [year for match in re.finditer(pattern, text) if _is_possible_year(year := int(match["year"]))]
        if len(set(years)) == 1:
            return AcquisitionDate(years[0], month=_month_in(text))
        if years:
            return AcquisitionDate(years[1], None, True) if years[1:] == [years[0] + 1] else None
    return None


def acquisitions_in(texts: Sequence[str]) -> list[AcquisitionDate | None]:
    """The date in each of the names of one series, with the doubts settled that the set as a whole settles."""
    if len({match["month"].lower() for text in texts for match in re.finditer(_NAME, text, re.IGNORECASE)}) < 2:
        texts = [text if _has_day(text) else re.sub(_ALSO_A_WORD, "", text, flags=re.IGNORECASE) for text in texts]
    order = order_of(texts)
    found = [acquisition_in(text, order) for text in texts]
    days = [_candidate_days(_in_numbers(text), order) for text in texts]
    for count in {len(own) for own in days} - {0, 1}:
        # A date that many names share is that of their export or their project, not of an image.
        alike = {at: own for at, own in enumerate(days) if len(own) == count}
        variety = [len(set(column)) for column in zip(*alike.values())]
        for at, own in alike.items():
            found[at] = _acquisition_among(
                [day for day, distinct in zip(own, variety) if _FEWEST_TO_SETTLE * distinct > max(variety)]
            )
    return found if any(found) else _with_short_years(texts)


def _candidate_days(text: str, order: Order | None) -> list[date]:
    """The days in a name that may be its image's."""
    forms = _year_first_days(text), _year_last_days(text, order), _days(_DAY_OF_YEAR, text)
    days = next(filter(None, map(_possible, forms)), [])
    return days[:1] if re.search(_ENDS_WITH_PROCESSING, text, re.IGNORECASE) else days


def _acquisition_among(days: Sequence[date]) -> AcquisitionDate:
    """Two rising days are a period. Of two falling ones the first is an export's, which cannot precede the image."""
    day = days[:2][-1]
    return AcquisitionDate(day.year, day.isoformat(), day > days[0])


def order_of(texts: Iterable[str]) -> Order | None:
    """The order of day and month that a set of dates shows, if it shows one and only one."""
    numbered = [text for text in map(_in_numbers, texts) if not _year_first_days(text)]
    readings = [own for text in numbered for own in _year_last_readings(text)]
    shown = {order for own in readings if len(own) == 1 for order in own}
    if not shown:
        # Monthly mosaics are dated by their first day, which stays the same while the month runs.
        for order in Order:
            days = {own[order] for own in readings}
            if {day.day for day in days} == {1} and len({day.month for day in days}) >= _FEWEST_TO_SETTLE:
                return order
    return shown.pop() if len(shown) == 1 else None


def is_ambiguous(text: str) -> bool:
    """Whether a text holds a date in which the day or the month may come first."""
    numbered = _in_numbers(text)
    return not _year_first_days(numbered) and any(len(set(own.values())) > 1 for own in _year_last_readings(numbered))


@lru_cache(maxsize=4096)
def day_in(text: str, order: Order = Order.DAY_FIRST) -> date | None:
    """The day in a table's cell, which may hold more, such as a time. A month alone counts as its last day."""
    numbered = _in_numbers(text)
    days = _year_first_days(numbered) or _year_last_days(numbered, order)
    found = None if days else acquisition_in(text, order)
    return found.last_day if found else next(iter(days), None)


def parse_day(text: str, order: Order = Order.DAY_FIRST) -> date | None:
    """The day that someone typed, as 2021-08-01, 01/08/2021 or 1 Aug 2021; None if the text is blank."""
    if not text.strip():
        return None
    numbered = _in_numbers(text.strip())
    if re.fullmatch(r"(\d{8}|\d{1,4}([-_/. ])\d\d?\2\d{1,4})([T ].*)?", numbered):
        for day in _year_first_days(numbered) or _year_last_days(numbered, order):
            if FIRST_YEAR <= day.year <= LAST_YEAR:
                return day
    raise UserError('"{value}" is not a date. Write it as 2021-08-01.', value=text)


def _in_numbers(text: str) -> str:
    """A text without the digits that are no date, and with months in letters rewritten as in 2016-01-05."""

    def rewritten(match: re.Match[str]) -> str:
        month = next(at for at, names in enumerate(_MONTH_NAMES, 1) if re.fullmatch(names, match["month"], re.I))
        day = match.groupdict().get("day")
        return f"{match['year']}-{month:02}" + (f"-{int(day):02}" if day else "")

    text = text[:_LONGEST_TEXT]
    if not _days(_YEAR_FIRST, text):
        for pattern in _IN_LETTERS:
            text = re.sub(pattern, rewritten, text, flags=re.IGNORECASE)
    return re.sub("|".join(_NO_DATES), " ", text, flags=re.IGNORECASE)


def _has_day(text: str) -> bool:
    return any(re.search(pattern, text[:_LONGEST_TEXT], re.IGNORECASE) for pattern in _IN_LETTERS[:3])


def _year_first_days(text: str) -> list[date]:
    return _days(_YEAR_FIRST, text) or _days(_UNPADDED, text)


def _year_last_days(text: str, order: Order | None) -> list[date]:
    """The dates that end with their year. None at all if one has two readings and no `order` to choose by."""
    readings = list(_year_last_readings(text))
    shown = {only for own in readings if len(own) == 1 for only in own}
    order = shown.pop() if len(shown) == 1 else order
    days = [{own[order]} if order and order in own else set(own.values()) for own in readings]
    return [own.pop() for own in days] if all(len(own) == 1 for own in days) else []


def _year_last_readings(text: str) -> Iterator[dict[Order, date]]:
    for match in (match for pattern in _YEAR_LAST for match in re.finditer(pattern, text)):
        year, first, second = (int(match[part]) for part in ("year", "first", "second"))
        days = {Order.DAY_FIRST: _day(year, second, first), Order.MONTH_FIRST: _day(year, first, second)}
        if readings := {order: day for order, day in days.items() if day}:
            yield readings


def _month_in(text: str) -> int | None:
    """The one month that a text with no day names."""
    months = next(filter(None, ({own["month"] for own in re.finditer(form, text)} for form in _MONTH_ALONE)), set())
    return int(months.pop()) if len(months) == 1 and not any(_year_last_readings(text)) else None


def _with_short_years(texts: Sequence[str]) -> list[AcquisitionDate | None]:
    """Dates such as 160105, if all the texts have one and only one order of its parts fits them all."""
    matches = [match for text in texts if (match := re.search(_SHORT_YEAR, _in_numbers(text)))]
    if len(matches) == len(texts) and len({match[0] for match in matches}) >= _FEWEST_TO_SETTLE:
        orders = [
            _possible(filter(None, (_day(2000 + int(own[year]), int(own[month]), int(own[day])) for own in matches)))
            for year, month, day in ((1, 3, 4), (4, 3, 1), (4, 1, 3))
        ]
        if len(fitting := [days for days in orders if len(days) == len(texts)]) == 1:
            return list(map(_taken_on, fitting[0]))
    return [None] * len(texts)


def _taken_on(day: date) -> AcquisitionDate:
    return AcquisitionDate(day.year, day.isoformat())


def _days(pattern: str, text: str) -> list[date]:
    days = []
    for match in re.finditer(pattern, text):
        year, day = int(match["year"]), None
        if pattern is _DAY_OF_YEAR:
            day = date(year, 1, 1) + timedelta(int(match["number"]) - 1)
        day = day or _day(year, int(match["month"]), int(match["day"]))
        days += [day] if day and day.year == year else []
    return days


def _day(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day)
    return None


def _possible(days: Iterable[date]) -> list[date]:
    return [day for day in days if _is_possible_year(day.year)]


def _is_possible_year(year: int) -> bool:
    """Whether an image can be of this year. A PRODES year is named after its end, so next year's may have begun."""
    return FIRST_YEAR <= year <= date.today().year + 1

"""PRODES years, periods and day numbers.

A PRODES year runs from 1 August to 31 July, and is named after its end. A day number counts from 1 January 1970.
In maps and tables, the number 0 stands for no day.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from .arrays import Array

_FIRST_MONTH = 8
_DAY_ZERO = date(1970, 1, 1)


def prodes_year(year: Any, month: Any) -> Any:
    """The PRODES year of a calendar year's month. Both may be arrays."""
    return year + (month >= _FIRST_MONTH)


def prodes_year_of(day: date) -> int:
    """The PRODES year in which a day lies."""
    return int(prodes_year(day.year, day.month))


def last_whole_year() -> int:
    """The latest PRODES year that has ended."""
    return prodes_year_of(date.today()) - 1


def prodes_years_between(first: date, last: date) -> list[int]:
    """The PRODES years from that of one day to that of another."""
    return list(range(prodes_year_of(first), prodes_year_of(last) + 1))


def months_between(first: date, last: date) -> Array:
    """The months from that of one day to that of another, as numpy's dates."""
    month = np.timedelta64(1, "M")
    return np.arange(np.datetime64(first, "M"), np.datetime64(last, "M") + month, month)


def turn_of_year(year: int) -> date:
    """The day after a PRODES year's last, on which the next begins."""
    return date(year, _FIRST_MONTH, 1)


def day_number(day: date) -> int:
    """The number of a day, counted from 1 January 1970."""
    return (day - _DAY_ZERO).days


def day_of(number: int) -> date:
    """The day that has this number."""
    return _DAY_ZERO + timedelta(int(number))


def as_dates(numbers: Array) -> Array:
    """Day numbers as numpy's dates, with NaT for 0."""
    return np.where(numbers > 0, numbers.astype("datetime64[D]"), np.datetime64("NaT", "D"))


def decimal_year(day: date) -> float:
    """A day's place on an axis of years."""
    return _DAY_ZERO.year + day_number(day) / 365.2425


def period_text(times: Sequence[object]) -> str:
    """The period from the first to the last of some years or days. It is empty if either is unknown."""
    if not (times and times[0] and times[-1]):
        return ""
    first, last = str(times[0]), str(times[-1])
    dash = "\N{EN DASH}" if "-" not in first + last else " \N{EN DASH} "
    return first if first == last else f"{first}{dash}{last}"


_DAYS = np.arange(2**16).astype("datetime64[D]")
MONTHS = _DAYS.astype("datetime64[M]").astype(int)
"""Each day number's month, counted from January 1970. `PRODES_YEARS` and `YYYYMMDD` go by day number too."""
_YEAR, _MONTH, _DAY = 1970 + MONTHS // 12, MONTHS % 12 + 1, (_DAYS - _DAYS.astype("datetime64[M]")).astype(int) + 1
PRODES_YEARS = prodes_year(_YEAR, _MONTH).astype(np.uint16)
YYYYMMDD = (_YEAR * 10_000 + _MONTH * 100 + _DAY).astype(np.int32)

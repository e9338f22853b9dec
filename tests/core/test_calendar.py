"""The calendar's tables and functions, against Python's own dates."""

from datetime import date, timedelta

import numpy as np

from clareira.core.base import calendar


def test_the_prodes_year_turns_on_1_august():
    days = [date(2019, 7, 31), date(2019, 8, 1), date(2020, 1, 1)]
    assert list(map(calendar.prodes_year_of, days)) == [2019, 2020, 2020]
    assert calendar.turn_of_year(2019) == days[1]
    assert calendar.prodes_years_between(days[0], days[2]) == [2019, 2020]


def test_the_months_between_two_days_include_both_ends():
    first, last = date(2019, 11, 30), date(2020, 1, 1)
    assert calendar.months_between(first, last).astype(str).tolist() == ["2019-11", "2019-12", "2020-01"]
    assert calendar.months_between(last, last).astype(str).tolist() == ["2020-01"]


def test_the_tables_agree_with_the_functions_on_every_day():
    days = [date(1970, 1, 1) + timedelta(number) for number in range(1, 2**16)]
    numbers = np.array(list(map(calendar.day_number, days)))
    assert list(map(calendar.day_of, numbers)) == days == calendar.as_dates(numbers).tolist()
    assert calendar.YYYYMMDD[numbers].tolist() == [int(f"{day:%Y%m%d}") for day in days]
    assert calendar.PRODES_YEARS[numbers].tolist() == list(map(calendar.prodes_year_of, days))

import pytest

from clareira.algorithms.reports.charts import month_marks


@pytest.mark.parametrize(
    ("span", "labels"),
    [
        ((2020.55, 2020.65), ["2020-08"]),
        ((2020.55, 2021.6), ["2020-10", "2021-01", "2021-04", "2021-07"]),
        ((2016.5, 2019.9), ["2017", "2018", "2019"]),
    ],
)
def test_an_axis_of_time_is_marked_however_short_it_is(span, labels):
    marks = month_marks(span)
    assert list(marks.values()) == labels
    assert all(span[0] <= place <= span[1] for place in marks)

import pytest
from validation import SUITES


@pytest.mark.parametrize(
    "check", [check for checks in SUITES.values() for check in checks], ids=lambda check: check.__name__
)
def test_every_target_is_met(check, data):
    figures = list(check(data))
    assert figures
    assert [str(figure) for figure in figures if not figure.is_met] == []

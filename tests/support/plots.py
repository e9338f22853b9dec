"""Plots around the squares of the drawn series, and checking them."""

from . import drawn
from .files import box, read_features, write_features
from .headless import TEMPORARY, Feedback, run

CUTOFF, SQUARE_HA = "2020-12-31", 9.006


def farm(number):
    """The 20 x 20 pixels around a square."""
    top, left = 20 * (number // 4), 20 * (number % 4)
    return box(top, left, top + 20, left + 20)


def write_farms(path, numbers, **more):
    return write_features(path, [(farm(own), {"name": f"farm {own}", **more}) for own in numbers])


def cleared(number, month="2021-07", until=drawn.EVER, spectrum=drawn.BARE):
    return drawn.square(number), month, until, spectrum


def check(**inputs):
    """The results, with the warnings, the rows by plot, and each plot's patches."""
    feedback = Feedback()
    result = run("checkplots", feedback, **{"POLYGONS": TEMPORARY, **inputs})
    rows, patches = {row["plot"]: row for row in read_features(result["OUTPUT"])}, {}
    for row in read_features(result["POLYGONS"]):
        patches.setdefault(row["plot"], []).append(row)
    return {**result, "warnings": feedback.warnings, "rows": rows, "patches": patches}


def verdicts(result):
    return {name: row["verdict"] for name, row in result["rows"].items()}


def day(row, field):
    return row[field] and row[field].replace("/", "-")

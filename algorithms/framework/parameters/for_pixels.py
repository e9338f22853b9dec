"""The parameters that the pixel methods share."""

from __future__ import annotations

from ....core.base.conventions import LARGEST_WINDOW
from ..wording import tr
from . import basic as p
from .basic import Parameter
from .shared import CSV_FILES


def optical_or_radar() -> Parameter:
    return p.choice(
        "SENSOR",
        tr("Kind of image"),
        tr("Radar may be amplitude, intensity or decibels."),
        [tr("Optical"), tr("Radar")],
    )


def endmembers(name: str, label: str, optional: bool = True) -> Parameter:
    return p.file(
        name,
        label,
        tr("A CSV with a header, then for each endmember its name and a value per band."),
        CSV_FILES,
        optional,
    )


def relaxation(with_anchored: bool) -> list[Parameter]:
    forms = [tr("Log ratio, as in the equation"), tr("Mean product, as in Zanotta's program")]
    if with_anchored:
        forms.append(tr("Anchored to the first evidence (recommended)"))
    help = tr("Of the published forms, the log ratio tends to grow change and the mean product to erase it.")
    return [
        p.choice(
            "COMPATIBILITY",
            tr("Compatibility") if with_anchored else tr("Compatibility (published method)"),
            help,
            forms,
            default=2 if with_anchored else 0,
        ),
        p.integer(
            "MAX_ITERATIONS",
            tr("Most rounds of relaxation"),
            tr("It stops earlier once the memberships settle."),
            default=100,
            high=10_000,
        ),
    ]


def membership_output(name: str = "MEMBERSHIP") -> Parameter:
    return p.raster_output(name, tr("Membership"), tr("From 0 to 1; change starts at 0.5."))


def largest_window(default: int | None, help: str) -> Parameter:
    return p.integer("MAX_WINDOW", tr("Largest window (pixels)"), help, default, low=3, high=LARGEST_WINDOW)


def change_beside() -> Parameter:
    return p.raster_output("CHANGE", tr("Change map"), tr("Where the membership is above 0.5."), by_default=False)

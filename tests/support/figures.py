"""A measured figure with its target, and tables of them."""

from __future__ import annotations

import sys
from dataclasses import dataclass

from . import DATA


@dataclass(frozen=True)
class Figure:
    subject: str
    measure: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_met(self):
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self):
        target = (
            f"≥ {self.at_least:.3g}"
            if self.at_least is not None
            else f"≤ {self.at_most:g}"
            if self.at_most is not None
            else ""
        )
        value = (
            f"{self.value:.3f}" if abs(self.value) < 2 and self.value % 1 else f"{self.value:,.1f}".removesuffix(".0")
        )
        return f"| {self.subject} | {self.measure} | {value} | {target}{'' if self.is_met else ', **missed**'} |"


def print_table(title, figures):
    """As Markdown, row by row. Returns whether every target was met."""
    print(f"\n### {title}\n\n| Case | Measure | Value | Target |\n|---|---|---|---|")
    met = True
    for figure in figures:
        print(figure, flush=True)
        met &= figure.is_met
    return met


def print_suites(suites, *arguments):
    """Run the checks named on the command line, or all, and exit with 1 if a target was missed."""
    if not DATA.is_dir():
        sys.exit(f"Skipped: the validation data is not in {DATA}. Set CLAREIRA_DATA to its folder.")
    met = True
    for title, checks in suites.items():
        if chosen := [check for check in checks if check.__name__ in sys.argv or not sys.argv[1:]]:
            met &= print_table(title, (figure for check in chosen for figure in check(*arguments)))
    sys.exit(not met)

"""A case is one clearing as a person would see it. Here are its figures, its news and its priority."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..alerts.results import KINDS
from ..base.arrays import Array
from .ledger import CONFIRMED, DROPPED, GROWN, NEW, SAME, Entry, Ledger
from .verdicts import Review

GROWING_DAYS = 90
"""A case that grew within this time of the last image is still growing."""


class Case(NamedTuple):
    """Alerts that all count, or else were all rejected, or all dropped."""

    id: int
    alerts: Sequence[Entry]
    reviews: Sequence[Review]
    """Those of the alerts."""
    since: int
    """The revision from which its news counts."""

    @property
    def area(self) -> float:
        """The area of all of its alerts."""
        return sum(own.area for own in self.alerts)

    @property
    def confirmed_area(self) -> float:
        """The area of its confirmed alerts."""
        return sum((own.area for own in self.alerts if own.status == CONFIRMED), 0.0)

    @property
    def pending_area(self) -> float:
        """The area that awaits a verdict."""
        areas = (own.area for own, review in zip(self.alerts, self.reviews) if review.is_pending)
        return 0.0 if self.status == DROPPED else sum(areas, 0.0)

    @property
    def new_area(self) -> float:
        """The area that it has gained since the news was last told."""
        return sum(own.area_gained(self.since) for own in self.alerts) if self.counts else 0.0

    @property
    def counts(self) -> bool:
        """Whether it is neither dropped nor rejected."""
        return not (self.alerts[0].is_dropped or self.reviews[0].is_rejected)

    @property
    def status(self) -> str:
        """It is confirmed once any of its alerts is."""
        return CONFIRMED if self.confirmed_area else self.alerts[0].status

    @property
    def kind(self) -> int:
        """The kind of most of the ground whose kind can be told."""
        areas = [0.0] * len(KINDS)
        for own in self.alerts:
            areas[own.kind] += own.area if own.kind else 0
        return areas.index(max(areas))

    @property
    def earliest(self) -> Entry:
        """The alert that was first seen."""
        return min(self.alerts, key=lambda own: own.first_seen)

    @property
    def confirmed(self) -> int:
        """The day of its first confirmation, or 0."""
        return min((own.confirmed for own in self.alerts if own.confirmed), default=0)

    @property
    def last_growth(self) -> int:
        """The last day on which it grew by more than a rim."""
        return max(own.last_growth for own in self.alerts)

    @property
    def joined_ids(self) -> list[int]:
        """The ids of the cases that have become part of this one."""
        return sorted({number for own in self.alerts for number in own.cases} - {self.id})

    @property
    def news(self) -> str:
        """The first of `NEWS` that holds."""
        if not self.counts:
            is_recent = any(own.is_dropped and own.ending and own.ending.revision > self.since for own in self.alerts)
            return DROPPED if is_recent else SAME
        if min(own.raised_in for own in self.alerts) > self.since:
            return NEW
        confirmed_in = min((own.confirmed_in for own in self.alerts if own.confirmed), default=-1)
        if max(confirmed_in, *(own.cleared_in for own in self.alerts)) > self.since:
            return CONFIRMED
        return GROWN if self.new_area else SAME

    @property
    def review(self) -> Review:
        """That of its largest alert, among those that most need a look. It is blank while any of them has none."""

        def need(pair: tuple[Entry, Review]) -> tuple[bool, bool, bool, float]:
            alert, review = pair
            return not review.verdict, review.is_disputed, not review.is_accepted, alert.area

        return max(zip(self.alerts, self.reviews), key=need)[1]


def list_cases(ledger: Ledger, since: int) -> list[Case]:
    """The cases by id. One that no longer counts is listed as long as its alerts are, unless another has its id."""
    cases: dict[int, Case] = {}
    taken: set[int] = set()
    every = ledger.entries.values()
    rejected = [own for own in every if not own.is_dropped and ledger.review(own).is_rejected]
    dropped = [own for own in every if own.is_dropped and own.ending and (own.confirmed or own.ending.revision > since)]
    for entries in (ledger.counted, [own for own in rejected if own.ending], rejected, dropped):
        members: dict[int, list[Entry]] = {}
        for entry in (own for own in entries if own.cases[0] not in taken):
            members.setdefault(entry.cases[0], []).append(entry)
        cases.update(
            {number: Case(number, own, list(map(ledger.review, own)), since) for number, own in members.items()}
        )
        taken.update(number for entry in entries for number in entry.cases)
    return [cases[number] for number in sorted(cases)]


def alerts_as_cases(ledger: Ledger, since: int) -> list[Case]:
    """The alerts by id, each as a case of one. Of the dropped ones, only those that a late image undid are listed."""
    return [
        Case(own.cases[0], [own], [ledger.review(own)], since)
        for own in ledger.entries.values()
        if not (own.is_dropped and own.ending)
        or (own.ending.is_undone and (own.confirmed or own.ending.revision > since))
    ]


def priorities(counts: Array, is_of_interest: Array, days_since_growth: Array, areas: Array) -> Array:
    """Ranks from 1, and 0 for cases that do not count.

    Those in an area of interest come first; then those that are still growing; then the largest.
    """
    order = np.lexsort((-areas, days_since_growth > GROWING_DAYS, ~is_of_interest, ~counts))
    return np.asarray((np.argsort(order) + 1) * counts)

"""What is new in a layer of cases, in figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core.base.arrays import Array
from ....core.base.messages import Message, first_few
from ....core.cases.cases import Case
from ....core.cases.ledger import CONFIRMED, DROPPED, GROWN, NEW, SAME

NEWS_NAMES = {
    NEW: Message("New"),
    CONFIRMED: Message("Confirmed"),
    GROWN: Message("Grown"),
    DROPPED: Message("Dropped"),
    SAME: Message("No news"),
}


class News(NamedTuple):
    """The cases by their news, the area that they gained, and those on which reviewers disagree."""

    new_cases: int
    confirmed_cases: int
    grown_cases: int
    dropped_cases: int
    new_ha: float
    disputed_cases: int

    @classmethod
    def of(cls, cases: Mapping[str, Array]) -> News:
        new, confirmed, grown, dropped = map(list(cases["news"]).count, (NEW, CONFIRMED, GROWN, DROPPED))
        return cls(
            new, confirmed, grown, dropped, float(cases["new_ha"].sum()), int(np.count_nonzero(cases["disputed"]))
        )

    @property
    def count(self) -> int:  # type: ignore[override]
        """The number of cases that have any news."""
        return self.new_cases + self.confirmed_cases + self.grown_cases + self.dropped_cases

    def figures(self) -> dict[str, float]:
        """By the names of the tools' number outputs."""
        return {"NEWS": self.count, **{name.upper(): value for name, value in self._asdict().items()}}

    def summary(self, unit: str | Message) -> Message:
        if not self.count:
            return Message("There is no news: no case is new, confirmed, grown or dropped.")
        return Message(
            "News of the cases: {new:,} new, {confirmed:,} confirmed, {grown:,} grown and {dropped:,} dropped. "
            "New ground: {area:,.2f} {unit}.",
            new=self.new_cases,
            confirmed=self.confirmed_cases,
            grown=self.grown_cases,
            dropped=self.dropped_cases,
            area=self.new_ha,
            unit=unit,
        )


def disputes(cases: Sequence[Case]) -> Message | None:
    """A warning that names the alerts on which reviewers disagree, if there are any."""
    ids = [str(alert.id) for own in cases for alert, review in zip(own.alerts, own.reviews) if review.is_disputed]
    if not ids:
        return None
    return Message(
        "Reviewers disagree on these alerts, which count as unsure until someone judges them again: {alerts}.",
        alerts=first_few(ids),
    )

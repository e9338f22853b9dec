"""The list of a watch's alerts and verdicts, as each run leaves it for the next."""

from __future__ import annotations

from dataclasses import dataclass, field

from .ground import Ground
from .verdicts import Review, Standing, Verdict, review_of

NEWS = NEW, CONFIRMED, GROWN, DROPPED, SAME = "new", "confirmed", "grown", "dropped", "same"
"""What can be said of an alert or a case since an earlier revision. The first that holds counts."""


@dataclass
class Ending:
    """How an alert left the watch's map: it was dropped, or it was rejected and its ground is watched again."""

    ground: Ground
    revision: int
    day: int
    """The watch's last day then."""
    is_undone: bool = False
    """Whether it was dropped for a late image."""
    saved: dict[str, bytes] = field(default_factory=dict)
    """Of a rejected alert: its pixels' state and baselines, in case the verdict is changed."""


@dataclass
class Entry:
    """One alert. `alerts.results.Alerts` explains what is measured of it.

    It holds no list: Python's garbage collector would follow thousands of those, and it passes over tuples of numbers.
    """

    id: int
    first_seen: int
    confirmed: int
    last_forest: int
    last_growth: int
    cleared_on: int
    sensors: int
    pixels: int
    area: float
    confidence: float
    kind: int
    raised_in: int
    """The revision in which any of its ground was first listed."""
    confirmed_in: int
    cleared_in: int = -1
    """The revision in which ground that had been degraded or regrown for long was found cleared."""
    growth: tuple[tuple[int, float], ...] = ()
    """The area that it gained in each of the latest revisions."""
    standing: Standing = ()
    cases: tuple[int, ...] = ()
    """The id of its case, then those of the cases that were joined to that."""
    ending: Ending | None = None

    @property
    def is_dropped(self) -> bool:
        """Whether it left the map without being rejected."""
        return self.ending is not None and not self.ending.saved

    @property
    def status(self) -> str:
        """Its field `status`."""
        return DROPPED if self.is_dropped else CONFIRMED if self.confirmed else "provisional"

    def area_gained(self, since: int) -> float:
        """The area that it has gained after the revision `since`."""
        return min(self.area, sum((area for revision, area in self.growth if revision > since), 0.0))


@dataclass
class Ledger:
    """A watch's alerts by id, and all the verdicts that it was ever given, in order."""

    entries: dict[int, Entry] = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)
    revision: int = 0
    """It rises with each run that changes the watch."""
    since: int = 0
    """The revision from which the news of the last update counts."""
    last_case: int = 0

    def review(self, entry: Entry) -> Review:
        """What the verdicts on an alert come to."""
        return review_of(entry.standing, self.verdicts)

    @property
    def counted(self) -> list[Entry]:
        """The alerts that count in totals: neither dropped nor rejected."""
        return [own for own in self.entries.values() if not (own.ending or self.review(own).is_rejected)]

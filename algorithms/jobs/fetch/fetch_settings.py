"""What is asked of a catalogue."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from ....core.base.errors import UserError
from ...geodata.catalogues.network import Network
from ...geodata.catalogues.search import Query
from ...geodata.catalogues.sources import SOURCES
from ...geodata.grid import DEGREES, Bounds
from .ground import in_degrees

MAX_CLOUD = 70.0
ANYWHERE = (-180.0, -90.0, 180.0, 90.0), DEGREES
"""The extent of settings that are for plots, each of whose places then gets its own."""


@dataclass(frozen=True)
class FetchSettings:
    """What to fetch, and from where.

    `source` is a position in `SOURCES`, which `url` and `collections` override. `extent` comes with its CRS.
    """

    extent: tuple[Bounds, str]
    start: date | None
    end: date | None = None
    source: int = 0
    url: str = ""
    collections: Sequence[str] = ()
    max_cloud: float = MAX_CLOUD
    list_only: bool = False
    takes_tier_2: bool = False
    network: Network = Network()

    def __post_init__(self) -> None:
        if not ((self.url or SOURCES[self.source].service) and (self.collections or SOURCES[self.source].collections)):
            raise UserError("Another catalogue needs its URL and a collection. Give both.")
        self.query()

    def query(self) -> Query:
        if self.start is None:
            raise UserError("Give the first day to fetch, as 2021-08-01.")
        end = self.end or date.today()
        if self.start > end:
            raise UserError(
                "The period starts on {start}, after its end on {end}. Swap the dates.",
                start=self.start.isoformat(),
                end=end.isoformat(),
            )
        return Query(in_degrees(self.extent), self.start, end)

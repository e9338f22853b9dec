"""The catalogues that the dialog offers."""

from __future__ import annotations

from typing import NamedTuple

_EARTH_SEARCH, PLANETARY_COMPUTER, _INPE = "earth-search", "planetary-computer", "inpe-stac"


class Source(NamedTuple):
    """A catalogue, with its `collections` in order of preference. `service` is its name among the addresses."""

    name: str
    service: str
    collections: tuple[str, ...]


SOURCES = (
    # The first collection is the consistent one, but it has had gaps of years.
    Source("sentinel-2", _EARTH_SEARCH, ("sentinel-2-c1-l2a", "sentinel-2-l2a")),
    Source("sentinel-2-planetary", PLANETARY_COMPUTER, ("sentinel-2-l2a",)),
    Source("landsat", PLANETARY_COMPUTER, ("landsat-c2-l2",)),
    Source("sentinel-1", PLANETARY_COMPUTER, ("sentinel-1-rtc",)),
    Source("cbers", _INPE, ("CB4A-WFI-L4-SR-1", "CB4-WFI-L4-SR-1")),
    Source("amazonia-1", _INPE, ("AMZ1-WFI-L4-SR-1",)),
    Source("other", "", ()),
)
"""The catalogues, by the position of the choice `SOURCE`."""

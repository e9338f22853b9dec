"""The catalogues that the dialog offers."""

from __future__ import annotations

from typing import NamedTuple

_EARTH_SEARCH = "https://earth-search.aws.element84.com/v1"
PLANETARY_COMPUTER = "https://planetarycomputer.microsoft.com/api/stac/v1"
_INPE = "https://data.inpe.br/bdc/stac/v1"


class Source(NamedTuple):
    """A catalogue, with its `collections` in order of preference."""

    name: str
    url: str
    collections: tuple[str, ...]
    needs_tokens: bool = False


SOURCES = (
    # The first collection is the consistent one, but it has had gaps of years.
    Source("sentinel-2", _EARTH_SEARCH, ("sentinel-2-c1-l2a", "sentinel-2-l2a")),
    Source("sentinel-2-planetary", PLANETARY_COMPUTER, ("sentinel-2-l2a",), True),
    Source("landsat", PLANETARY_COMPUTER, ("landsat-c2-l2",), True),
    Source("sentinel-1", PLANETARY_COMPUTER, ("sentinel-1-rtc",), True),
    Source("cbers", _INPE, ("CB4A-WFI-L4-SR-1", "CB4-WFI-L4-SR-1")),
    Source("amazonia-1", _INPE, ("AMZ1-WFI-L4-SR-1",)),
    Source("other", "", ()),
)
"""The catalogues, by the position of the choice `SOURCE`."""

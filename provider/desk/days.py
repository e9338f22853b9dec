"""The days that a polygon's fields give, in Clareira's layers and in those of other makers."""

from __future__ import annotations

from collections.abc import Sequence

from ...algorithms.geodata.labels.verdicts import REVIEWED_AT_FIELD
from ...algorithms.geodata.text import plain
from ...algorithms.geodata.written_dates import Order, day_in, order_of
from ...core.base.conventions import SHAPEFILE_LETTERS
from .items import Item

_KNOWN = ("first_seen", "view_date", "image_date", "date", "data")
"""Clareira's field, DETER's, PRODES's, and the plain word."""
_OF_KML = ("timestamp", "begin")
_NOT_SIGHTINGS = (REVIEWED_AT_FIELD[:SHAPEFILE_LETTERS], "publi", "pub_", "creat", "updat", "audit")
_MOST_TRIED = 200


class Days:
    """Reads days from the items of one layer. `field` is the one that says when each was seen."""

    def __init__(self, items: Sequence[Item], typed_as_dates: Sequence[str]) -> None:
        tried = items[:_MOST_TRIED]
        names = _candidates(list(items[0].values), typed_as_dates) if items else []
        self.field = next((name for name in names if any(day_in(item.text(name)) for item in tried)), _KNOWN[0])
        self._order = order_of({item.text(self.field) for item in items}) or Order.DAY_FIRST

    def of(self, item: Item, field: str = "") -> str:
        """The day in a field, by default the day on which the item was seen, as 2021-08-01; or blank."""
        return str(day_in(item.text(field or self.field), self._order) or "")


def _candidates(names: Sequence[str], typed_as_dates: Sequence[str]) -> list[str]:
    """The fields that may hold the day of a sighting, the likeliest first."""
    if "pixels" in names:  # Any other date on Clareira's polygons is the user's, such as that of a visit.
        return ["first_seen"]
    worded = [name for name in names if any(word.startswith(("date", "data", "dt")) for word in plain(name).split())]
    others = (*worded, *_OF_KML, *typed_as_dates)
    return [*_KNOWN, *(name for name in others if not name.startswith(_NOT_SIGHTINGS))]

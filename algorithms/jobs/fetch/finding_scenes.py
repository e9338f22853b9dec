"""Searching a catalogue, and grouping its items into the dates that can be fetched."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ...geodata.catalogues.items import RADAR, Item, read_item, share_covered
from ...geodata.catalogues.refusals import Refused
from ...geodata.catalogues.search import Catalogue, Query

Failure = tuple[Item, UserError]


@dataclass(frozen=True)
class Found:
    """The result of a search. `dates` has each date's items, best first. `bands` are those to fetch, by kind."""

    dates: list[list[Item]]
    bands: dict[str, tuple[str, ...]]
    unusable: list[Failure]
    unknown: list[UserError]
    """Why collections could not be searched."""
    misplaced: list[Item]
    """Landsat's Tier 2, unless it was asked for."""


def find_scenes(
    catalogue: Catalogue, collections: Sequence[str], query: Query, takes_tier_2: bool, progress: Progress
) -> Found:
    items, unknown = _search(catalogue, collections, query, progress)
    misplaced = [item for item in items if item.is_tier_2 and not takes_tier_2]
    items = [item for item in items if takes_tier_2 or not item.is_tier_2]
    unusable = [(item, error) for item in items if (error := item.obstacle())]
    items = [item for item in items if not item.obstacle()]
    commonest_parts = {
        kind: max(counts, key=lambda parts: (counts[parts], len(parts)))
        for kind in {item.kind for item in items}
        if (counts := Counter(_parts(item) for item in items if item.kind == kind))
    }
    dates: dict[tuple[object, ...], list[Item]] = {}
    for item in items:
        if missing := [part for part in commonest_parts[item.kind] if part not in (*item.bands, item.mask)]:
            error = UserError('"{item}" lacks the files of: {parts}.', item=item.id, parts=", ".join(missing))
            unusable.append((item, error))
        else:
            is_late_pass = item.kind == RADAR and item.time.hour >= 12  # Radar may pass twice a day.
            dates.setdefault((item.time.date(), item.kind, is_late_pass), []).append(item)

    def preference(item: Item) -> tuple[object, ...]:
        return not item.is_tier_2, -collections.index(item.collection), item.newness, item.id

    bands = {
        kind: tuple(part for part in parts if any(part in item.bands for item in items))
        for kind, parts in commonest_parts.items()
    }
    return Found(
        [sorted(dates[key], key=preference, reverse=True) for key in sorted(dates)], bands, unusable, unknown, misplaced
    )


def _parts(item: Item) -> tuple[str, ...]:
    return (*item.bands, item.mask) if item.mask else item.bands


def _search(
    catalogue: Catalogue, collections: Sequence[str], query: Query, progress: Progress
) -> tuple[list[Item], list[UserError]]:
    """The items that match the query, and the errors of the collections that could not be searched.

    Servers match bounding boxes, or ignore a part of the query, so each item is checked again.
    """
    items: dict[object, Item] = {}
    unknown: list[UserError] = []
    for name in collections:
        count = 0
        try:
            described = catalogue.collection(name, progress)
            for count, feature in enumerate(catalogue.search(name, query, progress), 1):  # noqa: B007
                item = read_item(feature, name, described) if feature.get("collection") in (name, None) else None
                if item and query.start <= item.time.date() <= query.end and share_covered(item, query.bounds) > 0:
                    # An id is unique only in its own collection.
                    items.setdefault((item.id, item.time.date()), item)
            if not (described or count):
                unknown.append(
                    UserError(
                        '{address} has no collection "{name}". Check its name.', address=catalogue.name, name=name
                    )
                )
        except Refused as error:
            if error.status not in (400, 404) or count:
                raise
            unknown.append(error)
    if len(unknown) == len(collections):
        raise unknown[0]
    return list(items.values()), unknown

"""Giving the alerts their lasting ids, after images or verdicts have changed the watch.

Ground keeps the id that it had. Each alert has one verdict, so growth that nobody has judged becomes an alert of its
own, once it is large enough for one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..alerts.runs import ID, tile_numbers
from ..alerts.watch import Watch
from ..base.arrays import Array, Sliceable, Window
from ..base.packing import positions_of
from ..base.progress import Progress
from ..base.tiles import in_parallel
from ..regions.graph import touching_pairs
from ..regions.patches import large_enough


class Before(NamedTuple):
    """The alerts as they were last listed."""

    ids: Sliceable
    runs: Array
    confirmed_pixels: Mapping[int, int]
    """The size of each confirmed alert, by its id."""
    last_id: int
    versions: Mapping[Window, int]
    """Of the watch's tiles."""


class Scope(NamedTuple):
    """The alerts that may have changed since they were last listed, and all the tiles in which they have ground."""

    tiles: Sequence[Window]
    untouched: Set[int] = frozenset()
    """The ids of the other alerts on the map."""

    @classmethod
    def since(cls, before: Before, watch: Watch, runs: Array) -> Scope:
        """The alerts that have or had ground in a tile that has changed. `runs` are those of the watch now."""
        every = watch.summaries.tiles
        is_listed = np.array([watch.summaries.version(tile) != before.versions[tile] for tile in every])
        both = np.concatenate([own[own[:, ID] > 0] for own in (runs, before.runs)])
        ids, places, is_touched = (
            both[:, ID],
            tile_numbers(both, watch.ids.shape),
            np.zeros(len(watch.is_confirmed), bool),
        )
        is_touched[ids[is_listed[places]]] = True
        is_listed[places[is_touched[ids]]] = True
        return cls(list(compress(every, is_listed)), set(np.unique(ids[~is_touched[ids]]).tolist()))


class Piece(NamedTuple):
    """The pixels that have one id now, had one before, and have the same verdicts."""

    now: int
    before: int
    standing: int


@dataclass(eq=False)
class Group:
    """The pieces of one alert."""

    opinion: Hashable
    areas: dict[Piece, float] = field(default_factory=dict)
    area: float = 0.0
    pixels: int = 0
    alerts: set[int] = field(default_factory=set)
    """The ids that its pieces have now, and the negatives of those that they keep from before."""
    id: int = 0
    """0 for what is left of an alert, and is too small to be one."""

    def area_by(self, column: str) -> Counter[int]:
        """Its area by the pieces' values in one of their fields."""
        areas: Counter[int] = Counter()
        for piece, area in self.areas.items():
            areas[getattr(piece, column)] += area  # type: ignore[assignment]
        return areas


def renumber(
    watch: Watch,
    before: Before,
    scope: Scope,
    standing: Sliceable,
    opinions: Sequence[Hashable],
    is_recomputed: bool,
    pixel_area: Sliceable,
    min_area: float,
    progress: Progress,
) -> list[Group]:
    """Rewrite the ids in `scope`, and return its alerts. What is too small gets the highest id, and a group without.

    `opinions` are what the values of the map `standing` come to, and are false where there is no verdict. The ids of a
    watch that `is_recomputed` only tell its alerts apart.
    """
    tallying, painting = progress.split(1, 1)
    is_in_scope = np.ones(len(watch.is_confirmed), bool)
    is_in_scope[list(scope.untouched)] = False

    def pieces_in(window: Window) -> tuple[list[Piece], Array, Array]:
        """A tile's pieces, the flat positions of their pixels, and each one's piece."""
        ids = watch.ids.tile(window).ravel()
        chosen = positions_of(ids != 0)
        if not len(chosen := chosen[is_in_scope.take(ids.take(chosen))]):
            return [], chosen, chosen
        pairs = ids.take(chosen).astype(np.int64) << 32 | before.ids[window.index].take(chosen)
        pairs, pair = _distinct(pairs)
        keys, which = _distinct(pair * len(opinions) + standing[window.index].take(chosen))
        found = zip(pairs[keys // len(opinions)].tolist(), (keys % len(opinions)).tolist())
        return [Piece(both >> 32, both % 2**32, own) for both, own in found], chosen, which

    def tally(window: Window) -> tuple[list[tuple[Piece, int, float]], list[tuple[Piece, Piece]]]:
        """A tile's pieces with their sizes, and the judged ones that touch."""
        pieces, chosen, which = pieces_in(window)
        areas = np.bincount(which, pixel_area[window.index].take(chosen)) if pieces else which
        pairs: Array = np.empty((0, 2), int)
        if (is_judged := np.array([bool(opinions[own.standing]) for own in pieces])).any():
            labels = np.full(window.shape, -1, np.int32)
            labels.flat[chosen] = np.where(is_judged[which], which, -1)
            pairs = np.unique(touching_pairs(labels), axis=0)
        sizes = list(zip(pieces, map(int, np.bincount(which)), map(float, areas)))
        return sizes, [(pieces[one], pieces[other]) for one, other in pairs]

    by_tile = dict(zip(scope.tiles, list(in_parallel(tally, scope.tiles, tallying))))
    sizes: dict[Piece, tuple[int, float]] = {}
    for piece, pixels, area in (row for rows, _ in by_tile.values() for row in rows):
        known = sizes.get(piece, (0, 0.0))
        sizes[piece] = known[0] + pixels, known[1] + area
    groups = _groups(sizes, watch.is_confirmed, before, opinions, is_recomputed)
    touching = [
        (one, other)
        for _, pairs in by_tile.values()
        for one, other in pairs
        if opinions[one.standing] == opinions[other.standing]
        and watch.is_confirmed[one.now] == watch.is_confirmed[other.now]
    ]
    groups = _without_small(groups, touching, before, is_recomputed, min_area)
    last_id = _give_ids(
        groups, before.last_id, before.last_id if is_recomputed else len(watch.is_confirmed) - 1, is_recomputed
    )
    is_confirmed, new_ids = [False] * (last_id + 2), {}
    for number in scope.untouched:
        is_confirmed[number] = watch.is_confirmed[number]
    for group in groups:
        is_confirmed[group.id] = bool(group.id) and watch.is_confirmed[next(iter(group.areas)).now]
        new_ids.update(dict.fromkeys(group.areas, group.id or last_id + 1))
    for window, (rows, _) in by_tile.items():
        painting(window.top / watch.ids.shape[0])
        if any(new_ids[piece] != piece.now for piece, *_ in rows):
            (pieces, chosen, which), ids = pieces_in(window), np.array(watch.ids[window.index])
            ids.flat[chosen] = np.array([new_ids[piece] for piece in pieces])[which]
            watch.ids[window.index] = ids
    watch.is_confirmed = is_confirmed[: last_id + 1]
    return groups


def _distinct(values: Array) -> tuple[Array, Array]:
    """The distinct values, and the position of each value among them. Only one of each run of them is sorted."""
    starts = np.flatnonzero(np.diff(values, prepend=values[0] - 1))
    distinct, positions = np.unique(values[starts], return_inverse=True)
    return distinct, np.repeat(positions, np.diff(starts, append=len(values)))


def _groups(
    sizes: Mapping[Piece, tuple[int, float]],
    is_confirmed: Sequence[bool],
    before: Before,
    opinions: Sequence[Hashable],
    is_recomputed: bool,
) -> list[Group]:
    """Group the pieces by alert and opinion. After a new computation, confirmed ground stays with its alert."""
    groups: dict[tuple[int, Hashable], Group] = {}
    for piece, (pixels, area) in sizes.items():
        keeps_id = is_recomputed and is_confirmed[piece.now] and piece.before in before.confirmed_pixels
        opinion = opinions[piece.standing]
        group = groups.setdefault((-piece.before if keeps_id else piece.now, opinion), Group(opinion))
        group.areas[piece], group.area, group.pixels = area, group.area + area, group.pixels + pixels
        group.alerts |= {-piece.before if keeps_id else piece.now, piece.now}
    return list(groups.values())


def _without_small(
    groups: Sequence[Group],
    touching: Sequence[tuple[Piece, Piece]],
    before: Before,
    is_recomputed: bool,
    min_area: float,
) -> list[Group]:
    """Join each group that is too small to the largest that it is `touching`, or else to the largest of its alert."""
    of_alert: dict[int, list[Group]] = {}
    for group in groups:
        for alert in sorted(group.alerts):
            of_alert.setdefault(alert, []).append(group)
    owners = {piece: group for group in groups for piece in group.areas}
    beside: dict[Piece, list[Piece]] = {}
    for one, other in (*touching, *(pair[::-1] for pair in touching)):
        beside.setdefault(one, []).append(other)

    def is_large(group: Group) -> bool:
        # Clareira 1.1.0 confirmed smaller ones, and they keep their ids.
        return bool(large_enough(np.array(group.area), min_area)) or group.pixels >= before.confirmed_pixels.get(
            group.area_by("before").most_common(1)[0][0], np.inf
        )

    for group in sorted(groups, key=lambda own: own.area):
        if is_large(group):
            continue
        alike = [owners[other] for piece in group.areas for other in beside.get(piece, ())]
        others = [own for own in alike if own is not group and own.opinion == group.opinion] or [
            own for alert in sorted(group.alerts) for own in of_alert[alert] if own is not group and own.areas
        ]
        if host := max(others, key=lambda own: own.area, default=None):
            if not (host.opinion or is_large(host)):  # Too little awaits a verdict to ask for one.
                host.opinion = group.opinion
            owners.update(dict.fromkeys(group.areas, host))
            host.areas.update(group.areas)
            host.area, host.pixels, group.areas = host.area + group.area, host.pixels + group.pixels, {}
            for alert in sorted(group.alerts - host.alerts):
                host.alerts.add(alert)
                of_alert[alert].append(host)
    kept = [group for group in groups if group.areas]
    for group in kept:
        group.id = -1 if not is_recomputed or is_large(group) else 0
    return kept


def _give_ids(groups: Sequence[Group], last_listed: int, last_id: int, is_recomputed: bool) -> int:
    """Give an id to each group that has -1, and return the highest that was ever given."""
    claims: list[tuple[tuple[float, ...], int, int]] = []
    for position, group in enumerate(groups):
        held = group.area_by("before")
        claims += [((False, False, area, 0), -position, own) for own, area in held.items() if own]
        own = next(iter(group.areas)).now
        # A provisional alert can wander off its ground between two listings.
        if not is_recomputed and (held[own] or own > last_listed):
            claims.append(((True, bool(held[own] and group.opinion), held[own], group.area), -position, own))
    taken = set()
    for _, position, own in sorted(claims, reverse=True):
        if groups[-position].id < 0 and own not in taken:
            groups[-position].id = own
            taken.add(own)
    for group in sorted((own for own in groups if own.id < 0), key=lambda own: min(own.areas)):
        group.id = last_id = last_id + 1
    return last_id

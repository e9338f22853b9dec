"""Giving the alerts their lasting ids, after images or verdicts have changed the watch.

Ground keeps the id that it had. Each alert has one verdict, so growth that nobody has judged becomes an alert of its
own, once it is large enough for one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..alerts.watch import Watch
from ..base.arrays import Array, Sliceable, Window
from ..base.progress import Progress
from ..base.tiles import each_tile
from ..regions.graph import touching_pairs
from ..regions.patches import large_enough


class Before(NamedTuple):
    """The alerts as they were last listed."""

    ids: Sliceable
    runs: Array
    confirmed_pixels: Mapping[int, int]
    """The size of each confirmed alert, by its id."""
    last_id: int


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
    standing: Sliceable,
    opinions: Sequence[Hashable],
    is_recomputed: bool,
    pixel_area: Sliceable,
    min_area: float,
    progress: Progress,
) -> list[Group]:
    """Rewrite the watch's ids, and return its alerts. What is too small gets the highest id, and a group without one.

    `opinions` are what the values of the map `standing` come to, and are false where there is no verdict. The ids of a
    watch that `is_recomputed` only tell its alerts apart.
    """
    tallying, painting = progress.split(1, 1)

    def pieces_in(window: Window) -> tuple[list[Piece], Array, Array]:
        """A tile's pieces, the flat positions of their pixels, and each one's piece."""
        ids = watch.ids[window.index]
        if not len(chosen := np.flatnonzero(ids)):
            return [], chosen, chosen
        pairs = ids.take(chosen).astype(np.int64) << 32 | before.ids[window.index].take(chosen)
        pairs, pair = np.unique(pairs, return_inverse=True)
        keys, which = np.unique(pair * len(opinions) + standing[window.index].take(chosen), return_inverse=True)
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

    by_tile = dict(each_tile(tally, watch.ids.shape, tallying))
    sizes: dict[Piece, Array] = {}
    for piece, pixels, area in (row for rows, _ in by_tile.values() for row in rows):
        sizes[piece] = np.add(sizes.get(piece, 0), (pixels, area))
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


def _groups(
    sizes: Mapping[Piece, Array],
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
        group.areas[piece], group.area, group.pixels = float(area), group.area + area, group.pixels + int(pixels)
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
        was = before.confirmed_pixels.get(group.area_by("before").most_common(1)[0][0], np.inf)
        return bool(large_enough(np.array(group.area), min_area)) or group.pixels >= was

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

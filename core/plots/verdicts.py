"""A plot's verdict, from its tally."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby

import numpy as np

from ..base.arrays import Array
from .agreement import AGREEMENTS, ONLY_PRODES
from .disturbances import CLEARING, PARTS, RIM, Disturbances
from .events import Event
from .settings import PlotSettings
from .sight import Ground
from .tally import Pixels, Tally

VERDICTS = INVALID, CLEARED, UNCERTAIN, NOT_SEEN, PERMITTED, NO_CLEARING = (
    "invalid",
    "cleared",
    "uncertain",
    "not_seen",
    "permitted",
    "no_clearing",
)
"""The first that holds is a plot's."""
_SLACK = 1 - 1e-4
"""Keeps an area of exactly the minimum from falling to rounding."""


@dataclass(frozen=True)
class Piece:
    """The part of one disturbance that lies in one plot."""

    label: int
    event: Event
    is_permitted: bool
    area: float
    last_forest: int
    first_seen: int
    """The day by which the minimum area of it showed, or half of it, as for an alert."""
    whole_by: int
    """The day by which nine tenths of it showed, and lay open if it is a clearing."""

    @property
    def is_cleared(self) -> bool:
        """Whether it is confirmed clearing since the cutoff, with a permit or without."""
        return self.event is Event.CLEARED


@dataclass(frozen=True)
class Finding:
    """What was found of one plot. Areas are hectares, and a day is 0 where there is none."""

    verdict: str
    area: float = 0.0
    min_area: float = 0.0
    ground: Array = field(default_factory=lambda: np.zeros(len(Ground)))
    """The area of each kind of `Ground`."""
    agreement: Array = field(default_factory=lambda: np.zeros(len(AGREEMENTS)))
    pieces: Sequence[Piece] = ()
    """The largest first."""
    grounds: Sequence[Piece] = ()
    """Those of them on which the verdict rests."""
    seen_share: float = 0.0
    seen_until: int = 0
    """The day on or after which nine tenths of the forest had a clear view."""
    longest_gap: int = 0
    speck: float = 0.0
    """The area under which a patch counted for nothing."""

    @property
    def forest_area(self) -> float:
        """The forest at the cutoff."""
        return float(self.ground[Ground.SEEN] + self.ground[Ground.HIDDEN])

    @property
    def cleared_area(self) -> float:
        """The confirmed clearing, with the permitted."""
        return _area(own for own in self.pieces if own.is_cleared)

    @property
    def permitted_area(self) -> float:
        """The confirmed clearing that a permit covers."""
        return _area(own for own in self.pieces if own.is_cleared and own.is_permitted)

    @property
    def doubtful_area(self) -> float:
        """The disturbance that may or may not be clearing since the cutoff."""
        return _area(own for own in self.pieces if not own.is_cleared)

    @property
    def earliest(self) -> Piece | None:
        """The first of the pieces on which the verdict rests."""
        return min(self.grounds, key=lambda own: own.first_seen, default=None)


def judge(tally: Tally, area: float, found: Disturbances | None, min_area: float, settings: PlotSettings) -> Finding:
    """The finding for a plot of this `area`. What its tally lacks of that lies outside the images."""
    ground, rest = tally.ground.copy(), area - tally.ground.sum()
    ground[Ground.OUTSIDE] += rest if rest > 2e-3 * area else 0
    pieces = _pieces(tally, area, found, min_area, settings) if found else []
    forest, unknown = ground[Ground.SEEN] + ground[Ground.HIDDEN], ground[Ground.NO_HISTORY :].sum()
    # In a plot with next to no forest, a speck of unknown ground would be most of it.
    unknown *= unknown >= min(settings.speck, (1 - settings.enough_seen) * area)
    share = float(ground[Ground.SEEN] / (forest + unknown)) if forest + unknown else 1.0
    unpermitted = [own for own in pieces if not own.is_permitted]
    cleared, permitted = ([own for own in pieces if own.is_cleared and own.is_permitted == side] for side in (0, 1))
    doubtful = unpermitted if permitted else pieces
    grounds: Sequence[Piece] = ()
    if cleared:
        verdict, grounds = CLEARED, cleared
    elif doubtful or is_disagreement(tally.agreement[ONLY_PRODES], area, min_area):
        verdict, grounds = UNCERTAIN, [own for own in doubtful if own.event is doubtful[0].event]
    elif share < settings.enough_seen * _SLACK:
        verdict = NOT_SEEN
    else:
        verdict, grounds = (PERMITTED, permitted) if permitted else (NO_CLEARING, ())
    views = {day: own for (is_forest, day), own in tally.last_views.items() if is_forest == (forest > 0)}
    views[0] = views.get(0, 0) + (unknown if forest else ground[Ground.OUTSIDE])
    until = _day_reached(views, (1 - settings.enough_seen * _SLACK) * sum(views.values()))
    sight = share, until, tally.longest_gap
    return Finding(verdict, area, min_area, ground, tally.agreement, pieces, grounds, *sight, settings.speck)


def is_disagreement(differing: float, area: float, min_area: float) -> bool:
    """Whether so many hectares, on which PRODES and the images differ, count in a plot of this `area`."""
    return bool(differing >= max(min(min_area, area / 2) * _SLACK, 1e-6))


def _pieces(tally: Tally, area: float, found: Disturbances, min_area: float, settings: PlotSettings) -> list[Piece]:
    pieces: dict[int, Piece] = {}
    is_mostly_disturbed = 2 * sum(tally.disturbed.values()) >= area
    for label, rows in groupby(sorted(tally.disturbed.items()), key=lambda row: row[0].label):
        pixels, (patch, part) = dict(rows), divmod(label - 1, len(PARTS))
        piece = _piece(label, pixels, bool(found.is_permitted[patch]), min_area)
        is_on_border = not (any(own.is_inner for own in pixels) or (is_mostly_disturbed and area < 4 * min_area))
        if (is_on_border and piece.area < min(settings.speck, area / 2)) or (part == RIM and label - RIM in pieces):
            continue
        if part == CLEARING and not piece.is_permitted and (is_on_border or not found.is_large[patch]):
            piece = replace(piece, event=Event.ON_BORDER if is_on_border else Event.SMALL)
        pieces[label] = piece
    is_enough = _area(own for own in pieces.values() if own.is_cleared and not own.is_permitted) >= min_area * _SLACK
    kept = (
        replace(own, event=Event.SMALL) if own.is_cleared and not (own.is_permitted or is_enough) else own
        for own in pieces.values()
    )
    return sorted(kept, key=lambda own: -own.area)


def _piece(label: int, pixels: Mapping[Pixels, float], is_permitted: bool, min_area: float) -> Piece:
    events: Counter[int] = Counter()
    for own, area in pixels.items():
        events.update({own.event: area})
    event, days, opened = events.most_common(1)[0][0], Counter[int](), Counter[int]()
    for own, area in pixels.items():
        days.update({own.first_seen: area} if own.event == event else {})
        opened.update({own.opened: area} if own.event == event else {})
    first_seen = _day_reached(days, min(min_area, events[event] / 2) * _SLACK)
    # One sensor can show forest on the day on which the other shows it gone. Then it stood the day before.
    last_forest = max(
        min(own.last_forest, own.first_seen - 1)
        for own in pixels
        if own.event == event and own.first_seen <= first_seen
    )
    whole_by = max(first_seen, _day_reached(opened, 0.9 * events[event]))
    return Piece(label, Event(event), is_permitted, sum(pixels.values()), last_forest, first_seen, whole_by)


def _day_reached(areas: Mapping[int, float], enough: float) -> int:
    days = sorted(areas)
    return next((day for day, so_far in zip(days, accumulate(areas[day] for day in days)) if so_far >= enough), 0)


def _area(pieces: Iterable[Piece]) -> float:
    return sum((own.area for own in pieces), 0.0)

"""The change in each zone, with how much of the zone was seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array, Sliceable, Window
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.tiles import tiles
from ....core.forest.coverage import ENOUGH_SEEN
from ..grid import Grid
from ..labels.zones import Fault, Zone
from ..vector.measures import boxes_of
from ..vector.shapes import burn

_LEAST_SEEN = 0.1
"""The share of a zone that must be seen before finding nothing in it counts as a figure."""


class Period(NamedTuple):
    """One year of a series, or all of a change map."""

    year: int | None
    code: int | None
    unseen: Sliceable | None
    """None if the map does not tell hidden from masked ground. Then all that was not analysed counts as unseen."""
    is_change: bool = True
    """False for a state of the forest that is no clearing. Each state counts as a period."""


class ZoneRow(NamedTuple):
    """A zone's figures in one period. They are NaN where there is none."""

    area: float
    seen_share: float
    reason: Message | None
    """Why there is no area, or why it may be short."""
    is_doubted: bool = False


@dataclass(frozen=True)
class ZoneFigures:
    rows: Sequence[ZoneRow]
    known: float = 0.0
    """The area that the map analysed."""
    on_map: float = 0.0
    seen: float = 0.0
    unseen: float = 0.0
    """The area not seen in the period that saw least, on the map or beyond its edge. `seen` is of the same period."""
    change: float = np.nan
    """The change of all periods; NaN if none has a figure."""


@dataclass(frozen=True)
class ZonedMap:
    """A map of change, to be measured in zones."""

    grid: Grid
    values: Sliceable
    unknown: int
    """The code of ground that was not analysed."""
    pixel_area: Sliceable
    periods: Sequence[Period]

    def measure(self, zone: Zone, progress: Progress) -> ZoneFigures:
        sums = self.areas_inside(zone.shapes, progress)
        known, on_map = map(float, sums[3:, 0])
        share_on_map = self._share_on_map(zone)
        if not on_map:
            fault = (zone.faults or [Fault.ELSEWHERE])[0]
            reason = (
                Message("It holds the centre of no pixel, so it is too small to measure.")
                if share_on_map
                else fault.value
            )
            row = ZoneRow(np.nan, 0.0, reason, bool(share_on_map) or fault is not Fault.ELSEWHERE)
            return ZoneFigures([row] * len(self.periods))
        beyond = on_map * (1 / max(share_on_map, 1e-9) - 1)
        rows = [_row(own, beyond, period, zone) for own, period in zip(sums[:3].T.tolist(), self.periods)]
        seen, unseen = map(float, sums[1:3, np.argmin([np.nan_to_num(row.seen_share, nan=1) for row in rows])])
        areas = [row.area for row, period in zip(rows, self.periods) if period.is_change and row.area == row.area]
        return ZoneFigures(rows, known, on_map, seen, unseen + beyond, sum(areas) if areas else np.nan)

    def change_inside(self, shapes: Sequence[ogr.Geometry], progress: Progress) -> float:
        return float(self.areas_inside(shapes, progress)[0, [period.is_change for period in self.periods]].sum())

    def areas_inside(self, shapes: Sequence[ogr.Geometry], progress: Progress) -> Array:
        """The areas in some shapes as `(5, periods)`: change, seen, not seen, analysed, and on the map."""
        sums = np.zeros((5, len(self.periods)))
        west, south, east, north = boxes_of(shapes).T
        if not shapes or (near := self.grid.window_in((west.min(), south.min(), east.max(), north.max()))).is_empty:
            return sums
        inside = burn([(shape, 1) for shape in shapes], self.grid.part(near), progress=progress.still())
        parts = tiles(near.shape)
        for done, part in enumerate(parts):
            progress(done / len(parts))
            sums += self._add_up(part.moved(near.top, near.left), inside[part.index] == 1)
        return sums

    def _add_up(self, window: Window, chosen: Array) -> Array:
        values, areas = self.values[window.index][chosen], self.pixel_area[window.index][chosen]
        is_known = values != self.unknown
        hidden = [~is_known if own.unseen is None else own.unseen[window.index][chosen] for own in self.periods]
        sums = []
        for period, is_hidden in zip(self.periods, hidden):
            # Ground that is hidden at the end has no code, though it may have been seen before.
            is_change, is_in_play = values == period.code, is_known | hidden[-1]
            kinds = is_change, is_change | (is_in_play & ~is_hidden), is_hidden & ~is_change, is_known, True
            sums.append([areas.sum(where=kind, dtype=float) for kind in kinds])
        return np.array(sums).T

    def _share_on_map(self, zone: Zone) -> float:
        shapes, whole = zone.shapes, sum(zone.whole_areas)
        inside = (own if own.Within(self._outline) else own.Intersection(self._outline).Buffer(0) for own in shapes)
        return float(min(sum(own.GetArea() for own in inside) / whole, 1)) if whole else 0.0

    @cached_property
    def _outline(self) -> ogr.Geometry:
        x, y = (own[[0, 0, -1, -1, 0], [0, -1, -1, 0, 0]].tolist() for own in self.grid.outline())
        return ogr.CreateGeometryFromWkt(f"POLYGON (({', '.join(f'{a!r} {b!r}' for a, b in zip(x, y))}))")


def _row(areas: Sequence[float], beyond: float, period: Period, zone: Zone) -> ZoneRow:
    change, seen, hidden = areas
    if not seen + hidden:
        return ZoneRow(np.nan, np.nan, Message("All of it that lies on the map was left out, by PRODES or the mask."))
    share = round(seen / (seen + hidden + beyond), 4)
    area = change if change or share >= _LEAST_SEEN else np.nan
    if share >= ENOUGH_SEEN:
        part = Message("A part is not counted. {cause}", cause=zone.faults[0].value) if zone.faults else None
        return ZoneRow(area, share, part, any(fault is not Fault.ELSEWHERE for fault in zone.faults))
    if beyond > hidden:
        return ZoneRow(area, share, Message("Much of it lies outside the map, and was not seen."), True)
    if period.unseen is None:
        reason = Message("Much of it was not analysed. This map does not say whether that was masked or not seen.")
        return ZoneRow(area, share, reason, share < _LEAST_SEEN)
    return ZoneRow(area, share, Message("Much of it was not seen: it lay under cloud or outside an image."), True)


@dataclass(frozen=True)
class ZoneAreas:
    map: ZonedMap
    is_series: bool
    zones: Mapping[str, Zone]
    figures: Mapping[str, ZoneFigures]
    total: float
    """The change inside any zone, with overlaps counted once."""
    are_states: bool = False

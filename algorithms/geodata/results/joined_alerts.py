"""The alerts of several areas as one layer, in which ground that they share counts once."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from osgeo import ogr, osr

from ....core.base.arrays import Array
from ....core.base.conventions import REJECTED, REVIEW_FIELD
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.resources import RESOURCES
from ....core.cases.ledger import CONFIRMED, DROPPED
from ..gdal_calls import reading
from ..grid import spatial_reference
from ..layers import OgrLayer, open_layers
from ..vector.lazy_shapes import set_aside
from ..vector.measures import boxes_of, touching_boxes

AREA_FIELD, OVERLAP_FIELD = "area_name", "overlap_ha"
_TYPES = {
    **dict.fromkeys(("alert_id", "case_id", "year", "pixels", "alerts", "disputed"), "int64"),
    **dict.fromkeys(("area_ha", "confidence", "new_ha", "confirmed_ha", "pending_ha"), "float64"),
    **dict.fromkeys(("first_seen", "confirmed", "last_forest", "cleared_on", "last_growth"), "datetime64[D]"),
}
"""The columns' types, which one that is empty or all null does not tell. The other columns hold text."""
_SLIVER = 1e-6
_OTHER_MIB, _BYTES_A_ROW = 250, 680
"""What a run takes beside the rows of its alerts and cases; and what one of those takes, with the shapes' room."""


@dataclass(frozen=True)
class JoinedAlerts:
    columns: dict[str, Array]
    shapes: Sequence[ogr.Geometry]
    boxes: Array
    """Each shape's west, south, east and north."""
    rows_of: Mapping[str, slice]
    """Each area's rows, by its name."""

    @classmethod
    def of(cls, sources: Mapping[str, str], crs: str, progress: Progress) -> JoinedAlerts:
        """Join the alerts or the cases of the areas, given as each one's name and layer source."""
        joining, comparing = progress.split(1, 1)
        parts: list[dict[str, Array]] = []
        boxes: list[Array] = []

        def read_all() -> Iterator[ogr.Geometry]:
            for (name, source), step in zip(sources.items(), joining.steps(len(sources))):
                columns, shapes = _read(name, source, crs, step)
                parts.append(columns)
                boxes.append(boxes_of(shapes))
                yield from shapes

        shapes, stops = set_aside(read_all()), list(accumulate(map(len, boxes), initial=0))
        columns = {field: np.concatenate([own.pop(field) for own in parts]) for field in list(parts[0])}
        joined = cls(columns, shapes, np.concatenate(boxes), dict(zip(sources, map(slice, stops, stops[1:]))))
        columns[OVERLAP_FIELD] = columns["area_ha"] * _shares_counted_elsewhere(joined, comparing)
        return joined

    @cached_property
    def counts(self) -> Array:
        return counts(self.columns)

    @cached_property
    def is_confirmed(self) -> Array:
        return np.asarray(self.columns["status"] == CONFIRMED, bool) & self.counts

    @property
    def confirmed_area(self) -> float:
        return self._area_without_overlap(self.is_confirmed)

    @property
    def provisional_area(self) -> float:
        """The area of provisional alerts, without ground that another area has confirmed."""
        return self._area_without_overlap(self.counts & ~self.is_confirmed)

    @property
    def overlap(self) -> float:
        return float(self.columns[OVERLAP_FIELD][self.counts].sum())

    def totals_of(self, name: str) -> dict[str, Any]:
        """The totals of one area, with the ground that it shares counted in full."""
        own = self.rows_of[name]
        confirmed, areas = self.is_confirmed[own], self.columns["area_ha"][own]
        return {
            "alerts": int(confirmed.sum()),
            "area_ha": float(areas[confirmed].sum()),
            OVERLAP_FIELD: float(self.columns[OVERLAP_FIELD][own][confirmed].sum()),
            "provisional_ha": float(areas[self.counts[own] & ~confirmed].sum()),
        }

    def near_other_areas(self, reach: float, progress: Progress) -> Iterator[tuple[int, Array]]:
        """Yield the position of a shape, and those of other areas' shapes whose boxes come within `reach` of its."""
        margin = reach * np.array([-1, -1, 1, 1])
        for own, step in zip(self.rows_of.values(), progress.steps(len(self.rows_of))):
            if len(boxes := self.boxes[own] + margin):
                # Most areas lie far apart, so each shape is compared only with those near its own area.
                near = touching_boxes(self.boxes, [*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)])
                near = near[(near < own.start) | (near >= own.stop)]
                others = self.boxes[near]
                for position, box in enumerate(boxes if len(near) else (), own.start):
                    step(0)
                    if len(found := touching_boxes(others, box)):
                        yield position, near[found]

    def _area_without_overlap(self, chosen: Array) -> float:
        return float((self.columns["area_ha"] - self.columns[OVERLAP_FIELD])[chosen].sum())


def counts(columns: Mapping[str, Array]) -> Array:
    """Which rows count in totals: those that are neither dropped nor rejected."""
    rows = zip(columns["status"], columns[REVIEW_FIELD])
    return np.array([status != DROPPED and verdict != REJECTED for status, verdict in rows], bool)


def require_room(sources: Iterable[str]) -> None:
    """Refuse to join layers whose fields would not fit the memory budget. Unlike shapes, they cannot go to the disk."""
    count = sum(_layer_of(source).count() for source in sources)
    needed = _OTHER_MIB + count * _BYTES_A_ROW / 2**20
    if needed > RESOURCES.memory_mib:
        raise UserError(
            "The watches are up to date, but their {count:,} alerts and cases need about {needed:,} MiB to be joined. "
            "Clareira's memory budget is {budget:,} MiB. Raise it in the Processing options, and run again.",
            count=count,
            needed=math.ceil(needed / 50) * 50,
            budget=RESOURCES.memory_mib,
        )


def _layer_of(source: str) -> OgrLayer:
    (layer,) = (layer for layer in open_layers(source) if isinstance(layer, OgrLayer))
    return layer


def _read(name: str, source: str, crs: str, progress: Progress) -> tuple[dict[str, Array], list[ogr.Geometry]]:
    """One area's columns, and its shapes in the common CRS."""
    layer = _layer_of(source)
    own, common = spatial_reference(layer.crs), spatial_reference(crs)
    transformation = None if own and own.IsSame(common) else osr.CoordinateTransformation(own, common)
    rows, shapes = [], []
    for shape, values in layer.features():
        progress(0)
        if transformation:
            with reading(name):
                shape.Transform(transformation)
        rows.append({AREA_FIELD: name, **values})
        shapes.append(shape)
    fields = AREA_FIELD, *layer.fields
    return {field: _column([row.get(field) for row in rows], _TYPES.get(field, "O")) for field in fields}, shapes


def _column(values: list[Any], kind: str) -> Array:
    if kind.startswith("datetime"):
        values = [value.replace("/", "-") if value else "NaT" for value in values]  # OGR writes 2021/08/01.
    elif kind == "O":
        values = list(map({value: value for value in values}.get, values))  # Equal texts are then kept only once.
    return np.array(values, kind)


def _shares_counted_elsewhere(alerts: JoinedAlerts, progress: Progress) -> Array:
    """The share of each alert that counts in another area.

    Shared ground goes to a confirmed alert before a provisional one, then to the first seen, then by name.
    """
    columns, shapes, shares = alerts.columns, alerts.shapes, np.zeros(len(alerts.shapes))
    owners = np.empty(len(shapes), np.int32)
    for number, name in enumerate(sorted(alerts.rows_of)):
        owners[alerts.rows_of[name]] = number
    is_provisional = np.array([status != CONFIRMED for status in columns["status"]], bool)
    rank = np.argsort(np.lexsort((owners, columns["first_seen"], is_provisional)))
    for alert, near in alerts.near_other_areas(0, progress):
        if len(preferred := near[(rank[near] < rank[alert]) & (alerts.counts[near] == alerts.counts[alert])]):
            with reading(columns[AREA_FIELD][alert]):
                shares[alert] = _share_covered(shapes[alert], [shapes[rival] for rival in preferred])
    return shares


def _share_covered(shape: ogr.Geometry, others: Sequence[ogr.Geometry]) -> float:
    # Pixels that touch at a corner make rings that GEOS refuses.
    whole = rest = shape.MakeValid()
    for other in others:
        rest = rest.Difference(other.MakeValid())
    share = 1 - (0 if rest.IsEmpty() else rest.GetArea()) / whole.GetArea()
    return float(share) if share > _SLIVER else 0.0

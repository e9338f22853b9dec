"""The alerts of several areas as one layer, in which ground that they share counts once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import ogr, osr

from ....core.base.arrays import Array
from ....core.base.conventions import REJECTED, REVIEW_FIELD
from ....core.base.progress import Progress
from ....core.cases.ledger import DROPPED
from ..gdal_calls import reading
from ..grid import spatial_reference
from ..layers import OgrLayer, open_layers

AREA_FIELD, OVERLAP_FIELD = "area_name", "overlap_ha"
_TYPES = {
    **dict.fromkeys(("alert_id", "case_id", "year", "pixels", "alerts", "disputed"), "int64"),
    **dict.fromkeys(("area_ha", "confidence", "new_ha", "confirmed_ha", "pending_ha"), "float64"),
    **dict.fromkeys(("first_seen", "confirmed", "last_forest", "cleared_on", "last_growth"), "datetime64[D]"),
}
"""The columns' types, which one that is empty or all null does not tell. The other columns hold text."""
_SLIVER = 1e-6


@dataclass(frozen=True)
class JoinedAlerts:
    columns: dict[str, Array]
    shapes: Sequence[ogr.Geometry]

    @classmethod
    def of(cls, sources: Mapping[str, str], crs: str, progress: Progress) -> JoinedAlerts:
        """Join the alerts or the cases of the areas, given as each one's name and layer source."""
        joining, comparing = progress.split(1, 1)
        steps = joining.steps(len(sources))
        parts = [_read(name, source, crs, step) for (name, source), step in zip(sources.items(), steps)]
        shapes = [shape for _, own in parts for shape in own]
        columns = {field: np.concatenate([own[field] for own, _ in parts]) for field in parts[0][0]}
        columns[OVERLAP_FIELD] = columns["area_ha"] * _shares_counted_elsewhere(columns, shapes, comparing)
        return cls(columns, shapes)

    @property
    def is_confirmed(self) -> Array:
        return np.asarray(self.columns["status"] == "confirmed", bool) & counts(self.columns)

    @property
    def confirmed_area(self) -> float:
        return self._area_without_overlap(self.is_confirmed)

    @property
    def provisional_area(self) -> float:
        """The area of provisional alerts, without ground that another area has confirmed."""
        return self._area_without_overlap(counts(self.columns) & ~self.is_confirmed)

    @property
    def overlap(self) -> float:
        return float(self.columns[OVERLAP_FIELD][counts(self.columns)].sum())

    def totals_of(self, name: str) -> dict[str, Any]:
        """The totals of one area, with the ground that it shares counted in full."""
        own, areas = np.asarray(self.columns[AREA_FIELD] == name, bool) & counts(self.columns), self.columns["area_ha"]
        confirmed = own & self.is_confirmed
        return {
            "alerts": int(confirmed.sum()),
            "area_ha": float(areas[confirmed].sum()),
            OVERLAP_FIELD: float(self.columns[OVERLAP_FIELD][confirmed].sum()),
            "provisional_ha": float(areas[own & ~confirmed].sum()),
        }

    def _area_without_overlap(self, chosen: Array) -> float:
        return float((self.columns["area_ha"] - self.columns[OVERLAP_FIELD])[chosen].sum())


def counts(columns: Mapping[str, Array]) -> Array:
    """Which rows count in totals: those that are neither dropped nor rejected."""
    rows = zip(columns["status"], columns[REVIEW_FIELD])
    return np.array([status != DROPPED and verdict != REJECTED for status, verdict in rows], bool)


def _read(name: str, source: str, crs: str, progress: Progress) -> tuple[dict[str, Array], list[ogr.Geometry]]:
    """One area's columns, and its shapes in the common CRS. Rows would take twice the memory."""
    (layer,) = (layer for layer in open_layers(source) if isinstance(layer, OgrLayer))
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
    return np.array(values, kind)


def _shares_counted_elsewhere(
    columns: Mapping[str, Array], shapes: Sequence[ogr.Geometry], progress: Progress
) -> Array:
    """The share of each alert that counts in another area.

    Shared ground goes to a confirmed alert before a provisional one, then to the first seen, then by name.
    """
    owners, counted = np.unique(columns[AREA_FIELD].astype(str), return_inverse=True)[1], counts(columns)
    rank = np.argsort(np.lexsort((owners, columns["first_seen"], columns["status"].astype(str) != "confirmed")))
    shares = np.zeros(len(shapes))
    for alert, near in near_other_areas(columns, shapes, 0, progress):
        if len(preferred := near[(rank[near] < rank[alert]) & (counted[near] == counted[alert])]):
            with reading(columns[AREA_FIELD][alert]):
                shares[alert] = _share_covered(shapes[alert], [shapes[rival] for rival in preferred])
    return shares


def near_other_areas(
    columns: Mapping[str, Array], shapes: Sequence[ogr.Geometry], reach: float, progress: Progress
) -> Iterator[tuple[int, Array]]:
    """Yield the position of a shape, and those of the other areas' shapes whose boxes come within `reach` of its."""
    areas, owners = np.unique(columns[AREA_FIELD].astype(str), return_inverse=True)
    boxes = np.array([shape.GetEnvelope() for shape in shapes]).reshape(-1, 4) + reach / 2 * np.array([-1, 1, -1, 1])
    for owner in range(len(areas)):
        own = np.flatnonzero(owners == owner)
        # Most areas lie far apart, so each shape is compared only with those near its own area.
        around = np.where([True, False, True, False], boxes[own].min(axis=0), boxes[own].max(axis=0))
        near = np.flatnonzero((owners != owner) & _overlapping(boxes, around))
        for position in map(int, own) if len(near) else ():
            progress(owner / len(areas))
            yield position, near[_overlapping(boxes[near], boxes[position])]


def _overlapping(boxes: Array, box: Array) -> Array:
    """Which of the `boxes` overlap `box`. Each is west, east, south, north."""
    return np.asarray((boxes[:, 0] < box[1]) & (boxes[:, 1] > box[0]) & (boxes[:, 2] < box[3]) & (boxes[:, 3] > box[2]))


def _share_covered(shape: ogr.Geometry, others: Sequence[ogr.Geometry]) -> float:
    # Pixels that touch at a corner make rings that GEOS refuses.
    whole = rest = shape.MakeValid()
    for other in others:
        rest = rest.Difference(other.MakeValid())
    share = 1 - (0 if rest.IsEmpty() else rest.GetArea()) / whole.GetArea()
    return float(share) if share > _SLIVER else 0.0

"""The cases of several areas as one layer, in which a clearing that crosses their borders is one case."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array
from ....core.base.conventions import ACCEPTED, REJECTED, REVIEW_FIELD
from ....core.base.progress import Progress
from ....core.cases.ledger import CONFIRMED, DROPPED, GROWN, NEW, SAME
from ....core.cases.linking import NEAR_METRES, follow_each_other
from ....core.regions.graph import join_groups
from ..grid import spatial_reference
from ..labels.verdicts import AS_WRITTEN_FIELD, PENDING_FIELD, VERDICT_FIELDS
from ..vector.lazy_shapes import set_aside
from ..vector.repairs import only_areas
from .alert_layers import LIST_SEPARATOR, CaseLayer, ranks
from .joined_alerts import AREA_FIELD, OVERLAP_FIELD, JoinedAlerts, counts

_METRES_A_DEGREE = 111_000
_AREAS = "area_ha", "new_ha", "confirmed_ha", PENDING_FIELD
_Row = dict[str, Any]


def join_cases(
    parts: JoinedAlerts, crs: str, last_day: int, leaders: Collection[str], progress: Progress
) -> tuple[CaseLayer, list[str]]:
    """The layer, and the names of the cases that gave their ids to joined ones, as `leaders` did the last time."""
    owners, count = join_groups(len(parts.shapes), _pairs(parts, crs, progress))
    order, starts = np.argsort(owners, kind="stable"), np.append(0, np.cumsum(np.bincount(owners)))
    columns = {field: own[order[starts[:-1]]] for field, own in parts.columns.items() if field != OVERLAP_FIELD}
    leading: list[str] = []

    def join_each() -> Iterator[ogr.Geometry]:
        """Yield each case's shape, and set its fields unless they are those of its one part."""
        for case in range(count):
            progress(1.0)
            members = list(order[starts[case] : starts[case + 1]])
            if len(members) > 1 or columns["joined_ids"][case]:
                rows = {own: {field: values[own] for field, values in parts.columns.items()} for own in members}
                members.sort(key={own: _seniority(row, leaders) for own, row in rows.items()}.__getitem__)
                joined = _joined([rows[own] for own in members])
                for field, values in columns.items():
                    values[case] = joined[field]
                leading.extend([_name(joined)] * (len(members) > 1))
            yield _union([parts.shapes[own] for own in members])

    shapes, days = set_aside(join_each()), last_day - columns["last_growth"].astype(int)
    columns["priority"] = ranks(counts(columns), list(columns["interest"]), days, columns["area_ha"])
    return CaseLayer(columns, shapes, crs), leading


def _pairs(parts: JoinedAlerts, crs: str, progress: Progress) -> Array:
    """The `(n, 2)` cases of different areas that are one: they nearly touch, and follow each other in time."""
    columns, reference = parts.columns, spatial_reference(crs)
    reach = NEAR_METRES / (reference.GetLinearUnits() if reference and reference.IsProjected() else _METRES_A_DEGREE)

    def period(row: int) -> tuple[int, int]:
        return columns["first_seen"][row].astype(int), columns["last_growth"][row].astype(int)

    def fate(row: int) -> tuple[bool, bool]:
        return columns["status"][row] == DROPPED, columns[REVIEW_FIELD][row] == REJECTED

    pairs = [
        (one, other)
        for one, near in parts.near_other_areas(reach, progress)
        for other in near[near > one]
        if fate(one) == fate(other)
        and follow_each_other(period(one), period(other))
        and parts.shapes[one].Distance(parts.shapes[other]) <= reach
    ]
    return np.array(pairs, np.int32).reshape(-1, 2)


def _name(row: _Row, number: object = None) -> str:
    return f"{row[AREA_FIELD]} {number or row['case_id']}"


def _seniority(row: _Row, leaders: Collection[str]) -> tuple[Any, ...]:
    return _name(row) not in leaders, row["news"] == NEW, row["first_seen"], row[AREA_FIELD], row["case_id"]


def _listed(text: str | None) -> list[str]:
    return text.split(LIST_SEPARATOR) if text else []


def _joined(rows: Sequence[_Row]) -> _Row:
    """One case from its parts, the senior first. Ground that two areas share counts once."""
    names = [_name(row, own) for row in rows for own in (row["case_id"], *_listed(row["joined_ids"]))]
    joined = {**rows[0], "joined_ids": LIST_SEPARATOR.join(names[1:]) or None}
    if len(rows) == 1:
        return joined
    shares = [1 - row[OVERLAP_FIELD] / row["area_ha"] for row in rows]
    joined.update({field: sum(row[field] * share for row, share in zip(rows, shares)) for field in _AREAS})
    if not joined[PENDING_FIELD]:  # Ground that is judged in the area where it counts is not asked about again.
        reviewed = [row for row in rows if row[REVIEW_FIELD]] or rows
    else:
        reviewed = [row for row in rows if row[PENDING_FIELD]]
    judged = min(reviewed, key=lambda row: (bool(row[REVIEW_FIELD]), row[REVIEW_FIELD] == ACCEPTED, -row["area_ha"]))
    earliest, confirmed = (
        min(rows, key=lambda row: row["first_seen"]),
        [row for row in rows if row["status"] == CONFIRMED],
    )
    return {
        **joined,
        **{field: judged[field] for field in (*VERDICT_FIELDS, AS_WRITTEN_FIELD)},
        **{field: earliest[field] for field in ("last_forest", "first_seen")},
        "status": CONFIRMED if confirmed else joined["status"],
        "confirmed": min((row["confirmed"] for row in confirmed), default=joined["confirmed"]),
        "last_growth": max(row["last_growth"] for row in rows),
        "kind": max(rows, key=lambda row: (row["kind"] != "too_early", row["area_ha"]))["kind"],
        "alerts": sum(row["alerts"] for row in rows),
        "interest": LIST_SEPARATOR.join(dict.fromkeys(own for row in rows for own in _listed(row["interest"]))) or None,
        "news": _news({row["news"] for row in rows}, {row["news"] for row in confirmed}, joined["new_ha"]),
    }


def _news(of_all: set[str], of_confirmed: set[str], new_area: float) -> str:
    if of_all == {NEW} or DROPPED in of_all:
        return NEW if NEW in of_all else DROPPED
    if of_confirmed and of_confirmed <= {NEW, CONFIRMED}:
        return CONFIRMED
    return GROWN if new_area else SAME


def _union(shapes: Sequence[ogr.Geometry]) -> ogr.Geometry:
    if len(shapes) == 1:
        return shapes[0]
    return ogr.ForceToMultiPolygon(only_areas(reduce(ogr.Geometry.Union, (shape.MakeValid() for shape in shapes))))

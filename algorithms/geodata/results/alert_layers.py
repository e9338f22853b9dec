"""A watch's alerts and cases as the fields and shapes of their layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr

from ....core.alerts.results import KINDS
from ....core.base.arrays import Array
from ....core.base.calendar import PRODES_YEARS, as_dates
from ....core.base.conventions import REVIEW_FIELD
from ....core.base.progress import Progress
from ....core.cases.cases import Case, priorities
from ....core.cases.verdicts import Review
from ..formats.ledger_file import Interests
from ..labels.as_written import AsWritten
from ..labels.verdicts import AS_WRITTEN_FIELD, DISPUTED_FIELD, NOTE_FIELD, PENDING_FIELD, VERDICT_FIELDS
from ..vector.measures import boxes_of

Table = dict[str, Array]
LIST_SEPARATOR = "; "
_SENSORS = np.array(["", "optical", "radar", "optical+radar"])


class CaseLayer(NamedTuple):
    columns: Table
    shapes: Sequence[ogr.Geometry]
    crs: str

    def by_priority(self) -> Array:
        """The positions of the cases that count, the most urgent first."""
        priority = self.columns["priority"]
        return np.argsort(np.ma.filled(priority, len(priority) + 1))[: np.ma.count(priority)]


def alert_columns(alerts: Sequence[Case]) -> Table:
    """The fields of alerts, each given as a case of one."""
    entries, reviews = [own.alerts[0] for own in alerts], _review_columns([own.review for own in alerts])
    first_seen = _each(entries, "first_seen", int)
    return {
        "alert_id": _each(entries, "id", int),
        "status": _each(entries, "status", str),
        "first_seen": as_dates(first_seen),
        "confirmed": as_dates(_each(entries, "confirmed", int)),
        "last_forest": as_dates(_each(entries, "last_forest", int)),
        "sensors": _SENSORS[_each(entries, "sensors", int)],
        "year": PRODES_YEARS[first_seen],
        "area_ha": _each(entries, "area", float),
        "pixels": _each(entries, "pixels", int),
        "confidence": _each(entries, "confidence", float).round(3),
        REVIEW_FIELD: reviews[REVIEW_FIELD],
        "kind": np.array(KINDS)[_each(entries, "kind", int)],
        "cleared_on": as_dates(_each(entries, "cleared_on", int)),
        NOTE_FIELD: reviews[NOTE_FIELD],
        "case_id": _each(alerts, "id", int),
        "news": _each(alerts, "news", str),
        PENDING_FIELD: _each(alerts, "pending_area", float),
        **reviews,
    }


def case_columns(cases: Sequence[Case], interests: Sequence[str], last_day: int) -> Table:
    """The fields of cases. `interests` name the areas of interest that each lies in."""
    earliest, areas, last_growth = (
        [own.earliest for own in cases],
        _each(cases, "area", float),
        _each(cases, "last_growth", int),
    )
    return {
        "case_id": _each(cases, "id", int),
        "status": _each(cases, "status", str),
        "kind": np.array(KINDS)[_each(cases, "kind", int)],
        "news": _each(cases, "news", str),
        "priority": ranks(_each(cases, "counts", bool), interests, last_day - last_growth, areas),
        "area_ha": areas,
        "new_ha": _each(cases, "new_area", float),
        "confirmed_ha": _each(cases, "confirmed_area", float),
        "last_forest": as_dates(_each(earliest, "last_forest", int)),
        "first_seen": as_dates(_each(earliest, "first_seen", int)),
        "confirmed": as_dates(_each(cases, "confirmed", int)),
        "last_growth": as_dates(last_growth),
        "alerts": np.array([len(own.alerts) for own in cases], int),
        "joined_ids": texts(LIST_SEPARATOR.join(map(str, own.joined_ids)) for own in cases),
        "interest": texts(interests),
        PENDING_FIELD: _each(cases, "pending_area", float),
        **_review_columns([own.review for own in cases]),
    }


def ranks(counts: Array, interests: Sequence[str | None], days_since_growth: Array, areas: Array) -> Array:
    """The field `priority`, which is null where a case does not count."""
    found = priorities(counts, np.array(list(map(bool, interests)), bool), days_since_growth, areas)
    return np.ma.masked_equal(found, 0)


def _each(rows: Sequence[object], attribute: str, kind: type) -> Array:
    return np.array([getattr(row, attribute) for row in rows], kind)


def texts(values: Any) -> Array:
    """A field of text, which is null where that is empty."""
    return np.array([value or None for value in values], object)


def _review_columns(reviews: Sequence[Review]) -> Table:
    return {
        **{field: texts(review[position] for review in reviews) for position, field in enumerate(VERDICT_FIELDS[:-1])},
        DISPUTED_FIELD: _each(reviews, "is_disputed", int),
        AS_WRITTEN_FIELD: texts(map({own: AsWritten.of(own).text for own in set(reviews)}.get, reviews)),
    }


def interests_of(shapes: Sequence[ogr.Geometry], interests: Interests, progress: Progress) -> list[str]:
    """For each shape, the names of the areas of interest with which it shares ground."""
    if not interests:
        return [""] * len(shapes)
    names: list[list[str]] = [[] for _ in range(len(shapes))]
    west, south, east, north = boxes_of(shapes).T
    for done, (name, wkb) in enumerate(interests.items()):
        area = ogr.CreateGeometryFromWkb(wkb)
        box = area.GetEnvelope()
        for position in np.flatnonzero((west < box[1]) & (east > box[0]) & (south < box[3]) & (north > box[2])):
            progress(done / len(interests))
            if area.Intersects(shape := shapes[position]) and not area.Touches(shape):
                names[position].append(name)
    return [LIST_SEPARATOR.join(own) for own in names]

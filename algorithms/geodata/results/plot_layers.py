"""Checked plots, and what was found in them, as the fields and shapes of their layers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array
from ....core.base.calendar import as_dates, day_number
from ....core.base.messages import Message, joined
from ....core.cases.verdicts import Review
from ....core.plots.agreement import ONLY_IMAGES, ONLY_PRODES
from ....core.plots.verdicts import Finding
from ..layers import Feature, VectorLayer
from ..plots.reviews import FIRST_FIGURE, LAPSED_FIELD, LEADING_FIELDS, REVIEW_FIELDS, own_fields
from .alert_layers import Table, texts
from .plot_reasons import REVIEW_NAMES, agreement_of, prodes_area, reason_of, share_seen
from .plots import CheckedPlot, CheckedPlots

FIGURE_FIELDS = (
    *(FIRST_FIGURE, "forest_ha", "cleared_ha", "permitted_ha", "doubtful_ha", "last_forest", "first_seen"),
    *("seen_share", "seen_until", "cutoff", "point_lon", "point_lat", "permits", "overlaps"),
)
PRODES_FIELDS = "prodes", "prodes_ha", "only_prodes_ha", "only_images_ha"
OUR_FIELDS = (*LEADING_FIELDS, *FIGURE_FIELDS, *PRODES_FIELDS, LAPSED_FIELD, *REVIEW_FIELDS)
_Words = Callable[[Message], str]


def plot_layer(checked: CheckedPlots, render: _Words) -> tuple[Table, list[ogr.Geometry | None]]:
    """The fields and the shape of each feature that was given, in order. A figure that was not measured is null."""
    rows = sorted(
        ((row, own, feature) for own in checked.plots for row, feature in zip(own.plot.rows, own.plot.features)),
        key=lambda entry: entry[0],
    )
    plots, features = [own for _, own, _ in rows], [feature for *_, feature in rows]
    findings = [own.finding for own in plots]
    is_blank = np.array([not (own.seen_share or own.pieces) for own in findings])

    def areas(of: Callable[[Finding], float]) -> Array:
        return np.where(is_blank, np.nan, list(map(of, findings))).round(4)

    def days(of: Callable[[Finding], int]) -> Array:
        return as_dates(np.array(list(map(of, findings))))

    def lists(parts: Callable[[CheckedPlot], list[Message]]) -> Array:
        return texts("; ".join(dict.fromkeys(map(render, parts(own)))) for own in plots)

    longitude, latitude = np.array([checked.points.get(own.plot, (np.nan, np.nan)) for own in plots]).round(6).T
    figures = (
        np.array([own.area or np.nan for own in findings]).round(4),
        np.array([own.forest_area if own.forest_area or own.seen_share else np.nan for own in findings]).round(4),
        *map(areas, (lambda own: own.cleared_area, lambda own: own.permitted_area, lambda own: own.doubtful_area)),
        days(lambda own: own.earliest.last_forest if own.earliest else 0),
        days(lambda own: own.earliest.first_seen if own.earliest else 0),
        np.array([share_seen(own) if own.area else np.nan for own in findings]),
        days(lambda own: own.seen_until),
        days(lambda _: day_number(checked.cutoff)),
        longitude,
        latitude,
        lists(lambda own: [permit.description() for permit in own.permits]),
        lists(lambda own: [overlap_name(overlap.layer, overlap.name) for overlap, _ in own.overlaps]),
    )
    ours = dict(zip(FIGURE_FIELDS, figures))
    for position, overlay in enumerate(checked.overlays):
        ours[overlay.field] = np.where(is_blank, np.nan, [own.in_overlays[position] for own in plots]).round(4)
    if checked.has_prodes:
        compared = (
            texts(
                agreement_of(own.finding)
                if own.has_prodes and (own.finding.seen_share or prodes_area(own.finding))
                else ""
                for own in plots
            ),
            np.array([prodes_area(own.finding) if own.has_prodes else np.nan for own in plots]).round(4),
            np.array([own.finding.agreement[ONLY_PRODES] if own.has_prodes else np.nan for own in plots]).round(4),
            np.where([own.has_prodes for own in plots], areas(lambda own: own.agreement[ONLY_IMAGES]), np.nan),
        )
        ours.update(zip(PRODES_FIELDS, compared))
    if any(own.old_review for own in plots):
        ours[LAPSED_FIELD] = texts(own.old_review for own in plots)
    ours.update({field: texts(own.review[at] for own in plots) for at, field in enumerate(REVIEW_FIELDS)})
    names, verdicts = texts(own.plot.name for own in plots), texts(own.verdict for own in findings)
    leading = dict(zip(LEADING_FIELDS, (names, verdicts, lists(lambda own: [reason_of(own, checked.cutoff)]))))
    own_columns = _own_columns(checked.source.layer, features, [*OUR_FIELDS, *ours], names)
    shapes = [
        None if own.plot.fault else ogr.ForceToMultiPolygon(feature.geometry) for own, feature in zip(plots, features)
    ]
    return {**leading, **own_columns, **ours}, shapes


def overlap_name(layer: str, name: str | Message) -> Message:
    return Message("{layer}: {name}", layer=layer, name=name) if name else Message("{name}", name=layer)


def lapsed_review(review: Review) -> Message:
    """A review that no longer holds, in words."""
    verdict, note, _, reviewer, time, _ = review
    said = [Message("{name}", name=REVIEW_NAMES.get(own, own)) for own in (verdict, note, reviewer, time[:10]) if own]
    return Message("The findings have changed since this review: {review}.", review=joined(said))


def _own_columns(layer: VectorLayer, features: Sequence[Feature], taken: Sequence[str], names: Array) -> Table:
    """The plots' own fields. One that has the name of one of ours, or of a GeoPackage's, is renamed."""
    columns: Table = {}
    for field, heading in own_fields(layer).items():
        values = _column([own.values[field] for own in features])
        is_key = field == "fid" and values.dtype.kind == "i" and len(set(values.compressed())) == len(values)
        if not (is_key or (field == "plot" and list(values) == list(names))):
            is_taken = field in (*taken, "fid", "geom")
            columns[_unused(f"own_{heading}", layer.fields) if is_taken else heading] = values
    return columns


def _unused(name: str, fields: Sequence[str]) -> str:
    return _unused(f"own_{name}", fields) if name.lower() in fields else name


def _column(values: Sequence[Any]) -> Any:
    """Values as whole numbers, as numbers, or else as text."""
    kinds, is_null = {type(value) for value in values if value is not None}, [value is None for value in values]
    if kinds and kinds <= {bool, int, float}:
        return np.ma.array([value or 0 for value in values], float if float in kinds else np.int64, mask=is_null)
    return np.array([None if value is None else str(value) for value in values], object)


def piece_layer(checked: CheckedPlots) -> tuple[Table, list[ogr.Geometry | None]]:
    """The fields and the shape of each piece of each plot."""
    rows = [(own, piece) for own in checked.plots for piece in own.shapes]
    pieces = [piece for _, piece in rows]
    columns = {
        "plot": texts(own.plot.name for own, _ in rows),
        "finding": texts(
            "permitted" if own.is_cleared and own.is_permitted else own.event.name.lower() for own in pieces
        ),
        "area_ha": np.array([own.area for own in pieces], float).round(4),
        "last_forest": as_dates(np.array([own.last_forest for own in pieces], int)),
        "first_seen": as_dates(np.array([own.first_seen for own in pieces], int)),
        "whole_by": as_dates(np.array([own.whole_by for own in pieces], int)),
    }
    return columns, [ogr.ForceToMultiPolygon(own.shapes[piece]) for own, piece in rows]

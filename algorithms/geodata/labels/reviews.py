"""A map as its polygons stand after someone has gone through them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array, Sliceable, constant, painted, per_pixel
from ....core.base.calendar import prodes_year_of
from ....core.base.conventions import FIRST_YEAR, LAST_YEAR, REVIEW_FIELD
from ....core.base.messages import first_few
from ....core.base.progress import SILENT, Progress
from ....core.cases.ledger import DROPPED
from ....core.change.review import GAINS, Account, Mark, ReviewEffect, Revision, account_for, revise
from ..imagery.origin import read_origin
from ..layers import Feature, VectorLayer
from ..text import class_name
from ..vector.shapes import areas_on, burn
from ..written_dates import day_in
from .older_reviews import change_after
from .reference_polygons import not_a_year, years_in
from .result_maps import SOME_YEAR, ResultMap
from .verdicts import ACCEPTED, REJECTED, UNSURE, verdict_of

_MARKS = {ACCEPTED: Mark.ACCEPTED, REJECTED: Mark.REJECTED, UNSURE: Mark.UNSURE}
_REJECTIONS = (Mark.REJECTED, Mark.STRUCK_OUT)
_MOST_SHARE_UNLISTED = 0.5
"""The share of the mapped area that polygons may leave out and still pass for a review of the whole map."""


@dataclass(frozen=True)
class Review:
    layer: str
    is_series: bool
    revision: Revision
    account: Account
    years: Sequence[int]
    """The years of the corrected map. The last is a change map's own, which may be `SOME_YEAR`."""
    days: Sliceable
    """A map of the day on which each alert was first seen, unless it was re-dated."""

    @property
    def values(self) -> Sliceable:
        """The corrected map, coded as `open_result` codes it."""
        return self.revision.as_loss_years() if self.is_series else self.revision.as_change()

    def table(self) -> dict[str, list[Any]]:
        """The review's areas by year. The area mapped, less four kinds of loss, plus three of gain, is `area_ha`."""
        rows = [list(self.account.years).index(year) for year in self.years]
        old, new = self.account.by_old_year[rows], self.account.by_new_year[rows]
        areas = {
            "mapped_ha": old.sum(axis=1) - old[:, ReviewEffect.UNDATED],
            "reject_ha": old[:, ReviewEffect.REJECTED],
            "deleted_ha": old[:, ReviewEffect.DELETED],
            "trimmed_ha": old[:, ReviewEffect.TRIMMED],
            "to_year_ha": old[:, ReviewEffect.REDATED],
            "of_year_ha": new[:, ReviewEffect.REDATED],
            "grown_ha": new[:, ReviewEffect.EXTENDED],
            "added_ha": new[:, ReviewEffect.ADDED],
            "area_ha": new.sum(axis=1),
            "pending_ha": new[:, ReviewEffect.UNCHECKED] + new[:, ReviewEffect.UNLISTED],
            "unsure_ha": new[:, ReviewEffect.UNSURE],
        }
        years = [None if year == SOME_YEAR else year for year in self.years]
        return {"year": years, **{name: list(map(float, values)) for name, values in areas.items()}}


class _Polygon(NamedTuple):
    shape: ogr.Geometry
    mark: Mark
    year: int
    """The polygon's year, or 0 if it has none."""
    day: int
    """The day of an alert that was not re-dated, as YYYYMMDD; else 0. Such an alert's pixels keep their own dates."""


def read_review(layer: VectorLayer, result: ResultMap, progress: Progress = SILENT) -> Review:
    """Apply reviewed polygons to a map. The log gets what they changed, and warnings of what could not be followed."""
    reading, revising, adding = progress.split(2, 2, 1)
    site = result.site
    features = list(areas_on(layer, site, reading.still()))
    _warn_of_odd_verdicts(layer, features, progress)
    if "first_seen" in layer.fields:
        progress.info(
            "Unless an alert was re-dated, its pixels keep their own dates, so it may count in two years. "
            "An accepted provisional alert counts as drawn in."
        )
    polygons = [polygon for feature in features if (polygon := _polygon(feature, layer))]
    kept = [polygon for polygon in polygons if polygon.mark not in _REJECTIONS]
    own_year = 0 if result.is_series else _year_of_change_map(result, layer, polygons, progress)
    default_year = own_year or (result.years[0] if len(result.years) == 1 else 0)
    # Ground is cleared once, so where polygons overlap the earliest year is drawn last.
    kept.sort(key=lambda polygon: -(polygon.year or LAST_YEAR + 1))
    numbers = burn(((polygon.shape, number) for number, polygon in enumerate(kept, 1)), site.grid, np.int32, reading)
    ranked = sorted(polygons, key=lambda polygon: polygon.mark)
    marks = burn(((polygon.shape, int(polygon.mark)) for polygon in ranked), site.grid, progress=reading.still())
    drawn = np.array([0, *(0 if polygon.day else polygon.year for polygon in kept)], np.int16)
    fill = np.array([0, *(polygon.year or default_year for polygon in kept)], np.int16)
    # A layer of nothing but rejections says nothing about the rest, and nor does one of another place.
    omits_rest = (bool(polygons) and not kept) or (not features and _lies_elsewhere(layer, site.name, progress))
    is_whole = {"pixels", "area_ha"} <= set(layer.fields) and not (layer.is_partial or omits_rest)
    period = (min(own_year, result.period[0]) if result.years else own_year, own_year) if own_year else result.period
    if outside := sum(not period[0] <= polygon.year <= period[1] for polygon in kept if polygon.year):
        progress.info(
            '{count:# polygon|# polygons} of "{layer}" {count:is|are} dated outside the years of the map, and '
            "{count:is|are} not on it.",
            count=outside,
            layer=layer.name,
        )
    later = change_after(layer, features, result, progress)
    if later is not None:
        marks = per_pixel(_without_rejections, marks, later, dtype=np.uint8)
    was_shown = constant(site.grid.shape, is_whole, bool)
    was_shown = was_shown if later is None or not is_whole else per_pixel(np.logical_not, later, dtype=bool)
    revision = revise(
        result.year_map(own_year), marks, painted(numbers, drawn), painted(numbers, fill), was_shown, period, revising
    )
    every = sorted({*result.years, own_year, *map(int, fill)} - {0}) or [SOME_YEAR]
    account = account_for(revision, every, site.pixel_areas(), adding)
    years = [year for year in every if period[0] <= year <= period[1]]
    days = painted(numbers, np.array([0, *(polygon.day for polygon in kept)], np.int32))
    review = Review(layer.name, result.is_series, revision, account, years, days)
    # Dissolving or exporting polygons may drop their fields, but they still cover the map.
    covers_map = account.area(ReviewEffect.UNLISTED) < _MOST_SHARE_UNLISTED * account.by_old_year.sum()
    _log(review, site.name, ("pixels" in layer.fields or covers_map) and not omits_rest and later is None, progress)
    return review


def _without_rejections(marks: Array, is_later: Array) -> Array:
    return np.where(is_later & np.isin(marks, _REJECTIONS), 0, marks)


def _polygon(feature: Feature, layer: VectorLayer) -> _Polygon | None:
    """A feature with its verdict and date; None for an alert that is not mapped: dropped, or provisional."""
    values = feature.values
    mark = _MARKS.get(verdict_of(values.get(REVIEW_FIELD)), Mark.UNCHECKED)
    is_provisional = values.get("status") == "provisional"
    if values.get("status") == DROPPED or (is_provisional and mark != Mark.ACCEPTED):
        return None
    if is_provisional or class_name(values.get("pixels")) in ("", "0"):
        mark = Mark.STRUCK_OUT if mark == Mark.REJECTED else Mark.ADDED
    first_seen = day_in(class_name(values.get("first_seen")))
    day, own = (int(f"{first_seen:%Y%m%d}"), prodes_year_of(first_seen)) if first_seen else (0, 0)
    year = _year_in(values.get("year", values.get("ano")), layer.name) or own
    return _Polygon(feature.geometry, mark, year, day if year == own else 0)


def _year_in(value: object, layer: str) -> int:
    text = class_name(value)
    if text in ("", "0"):
        return 0
    years = years_in(text)
    if not years or not FIRST_YEAR <= years[-1] <= LAST_YEAR:
        raise not_a_year(text, "year", layer)
    return years[-1]


def _year_of_change_map(result: ResultMap, layer: VectorLayer, polygons: Sequence[_Polygon], progress: Progress) -> int:
    """The year that a change map's polygons were traced with; without a record, one that several all agree on."""
    if layer.stored_at and (traced := read_origin(layer.stored_at)) and len(traced.years) == 1:
        return traced.years[0]
    years = Counter(polygon.year for polygon in polygons if polygon.mark not in (Mark.ADDED, Mark.STRUCK_OUT))
    commonest, count = years.most_common(1)[0] if years else (0, 0)
    if result.years and not (commonest and len(years) == 1 and count > 1):
        return result.years[0]
    if result.years and commonest != result.years[0]:
        progress.warn(
            'Every polygon of "{layer}" is of {year}, so the map is taken to be of that year, and not of {own}.',
            layer=layer.name,
            year=commonest,
            own=result.years[0],
        )
    return commonest or next((polygon.year for polygon in polygons if polygon.year), SOME_YEAR)


def _lies_elsewhere(layer: VectorLayer, map_name: str, progress: Progress) -> bool:
    """Whether a layer with no polygon on the map has some elsewhere, which gets a warning, or is just empty."""
    if next(layer.features(), None) is None:
        return False
    progress.warn(
        'No polygon of "{layer}" lies on "{map}", so the review changes nothing. Check its place and CRS.',
        layer=layer.name,
        map=map_name,
    )
    return True


def _warn_of_odd_verdicts(layer: VectorLayer, features: Sequence[Feature], progress: Progress) -> None:
    if REVIEW_FIELD not in layer.fields:
        progress.warn(
            '"{layer}" has no field "{field}", so none of its polygons is rejected.',
            layer=layer.name,
            field=REVIEW_FIELD,
        )
    elif odd := sorted({verdict_of(values[REVIEW_FIELD]) for _, values in features} - {"", *_MARKS}):
        progress.warn(
            'The reviews {values} in "{layer}" are neither accept nor reject, so those polygons are kept.',
            values=first_few(f'"{word}"' for word in odd),
            layer=layer.name,
        )


def _log(review: Review, map_name: str, is_of_a_map: bool, progress: Progress) -> None:
    account, layer = review.account, review.layer
    deleted, gained = account.area(ReviewEffect.DELETED, ReviewEffect.TRIMMED), account.area(*GAINS)
    progress.info(
        'In "{layer}", {rejected:,.2f} ha were rejected, {deleted:,.2f} ha deleted or trimmed, {gained:,.2f} ha drawn '
        "in and {redated:,.2f} ha re-dated.",
        layer=layer,
        rejected=account.area(ReviewEffect.REJECTED),
        deleted=deleted,
        gained=gained,
        redated=account.area(ReviewEffect.REDATED),
    )
    if deleted > _MOST_SHARE_UNLISTED * account.by_old_year.sum():
        progress.warn(
            'Most of the change on "{map}", {area:,.2f} ha, has no polygon in "{layer}", and is taken as deleted. '
            "If it was not, use all the polygons of this map.",
            map=map_name,
            area=deleted,
            layer=layer,
        )
    if is_of_a_map and (area := account.area(ReviewEffect.UNLISTED)):
        progress.warn(
            '{area:,.2f} ha of change have no polygon in "{layer}", and are counted without review. '
            "To leave change out, mark its polygon as rejected.",
            area=area,
            layer=layer,
        )
    if area := account.area(ReviewEffect.UNDATED):
        progress.warn(
            '{area:,.2f} ha that were drawn in "{layer}" have no year, and are not counted. '
            'Fill in their field "year".',
            area=area,
            layer=layer,
        )
    if account.on_unknown:
        progress.warn(
            '{area:,.2f} ha that were drawn in "{layer}" lie on ground that the map did not analyse. They count; check '
            "that they were not cleared earlier.",
            area=account.on_unknown,
            layer=layer,
        )

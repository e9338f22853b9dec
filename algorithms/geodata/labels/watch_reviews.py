"""Reviewed alerts and cases as verdicts on a watch's ground."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from osgeo import ogr

from ....core.base.arrays import Window
from ....core.base.calendar import day_number
from ....core.base.conventions import ACCEPTED, REJECTED, REVIEW_FIELD, SHAPEFILE_LETTERS, UNSURE
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.cases.ground import Ground
from ....core.cases.handing_over import Handed
from ....core.cases.verdicts import PENDING, Review, Verdict
from ..imagery.origin import Origin, Timing, read_origin
from ..layers import Feature, VectorLayer, split_source
from ..raster.site import Site
from ..text import class_name
from ..vector.shapes import areas_on, burn
from ..written_dates import day_in
from .as_written import AsWritten
from .verdicts import (
    AS_WRITTEN_FIELD,
    CAUSE_FIELD,
    CAUSES,
    DISPUTED_FIELD,
    NOTE_FIELD,
    PENDING_FIELD,
    REVIEWED_AT_FIELD,
    REVIEWER_FIELD,
    cause_of,
    verdict_of,
)

TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
_TIME = re.compile(r"(\d{4})\D(\d\d)\D(\d\d)(?:\D(\d\d):(\d\d)(?::(\d\d))?[.\d]*\s*(?:([-+]\d\d):?(\d\d)?)?)?")


class Sitting(NamedTuple):
    """What a layer's reviewer saw of the watch."""

    source: str
    until: int
    revision: int
    is_foreign: bool = False
    """Whether the layer does not say so itself, and is taken to be of the watch as it is."""


def sitting_of(layer: VectorLayer, watch: str, last_day: int, revision: int) -> Sitting:
    """The sitting of a layer, for the watch with the id `watch`, which has reached `last_day` and `revision`."""
    origin = read_origin(layer.stored_at) if layer.stored_at else None
    own = [mark.revision for mark in origin.watches if mark.id == watch] if origin else []
    until = last_day_of(origin) if origin else 0
    return Sitting(source_name(layer.stored_at or layer.name), until or last_day, min([revision, *own]), not own)


def last_day_of(origin: Origin) -> int:
    """The day of the last image that a layer of alerts knew of; 0 for any other layer."""
    return max((image.day_number for image in origin.images), default=0) * (origin.timing is Timing.DATES)


def source_name(source: str) -> str:
    path = split_source(source)[0]
    return os.path.realpath(path) if os.path.exists(path) else path


def check_reviewed(layer: VectorLayer) -> None:
    if REVIEW_FIELD not in layer.fields:
        raise UserError(
            '"{layer}" has no field "review", so it holds no verdict. Give the alerts or cases that you reviewed.',
            layer=layer.name,
        )


def reviewed_features(layer: VectorLayer, site: Site, progress: Progress, must_meet: bool) -> list[Feature]:
    """A layer's polygons on the site. With `must_meet`, one whose polygons all lie elsewhere gets a warning."""
    check_reviewed(layer)
    features = list(areas_on(layer, site, progress))
    if must_meet and not features and next(layer.features(), None) is not None:
        progress.warn(
            'No polygon of "{layer}" lies on "{map}", so the review changes nothing. Check its place and CRS.',
            layer=layer.name,
            map=site.name,
        )
    words = {verdict_of(values[REVIEW_FIELD]) for _, values in features} - {"", ACCEPTED, REJECTED, UNSURE}
    words |= {cause_of(values.get(CAUSE_FIELD)) for _, values in features} - {"", *CAUSES}
    if words:
        progress.warn(
            '{values} in "{layer}" are no verdicts (accept, reject, unsure) or causes ({causes}), and are kept only as '
            "notes. Correct them, and give the layer again.",
            values=first_few(f'"{word}"' for word in sorted(words)),
            layer=layer.name,
            causes=", ".join(CAUSES),
        )
    return features


def handed_rows(
    features: Iterable[Feature],
    sitting: Sitting,
    revision: int,
    site: Site,
    progress: Progress,
    keeps_blanks: bool = False,
) -> Iterator[Handed]:
    """The features, which are in the site's CRS, as verdicts of the watch's `revision`.

    A row that was always blank is passed over, but with `keeps_blanks`: it may take back an earlier verdict.
    """
    for shape, values in features:
        progress(0)
        written = AsWritten.read(class_name(values.get(AS_WRITTEN_FIELD)))
        review = _review(values, UNSURE if written.verdict == DISPUTED_FIELD else written.verdict)
        is_unchanged = written.is_shown_by(review)
        if review.is_disputed and review.verdict == UNSURE:  # The watch's own words, and nobody's verdict.
            review, is_unchanged = Review(), True
        elif review.is_disputed:
            is_unchanged = False
        review = written.without_stale_name(review._replace(is_disputed=False))
        if (any(review.content) or not is_unchanged or keeps_blanks) and (ground := _ground(shape, site)):
            first_seen = day_in(class_name(values.get("first_seen")))
            days = day_number(first_seen) if first_seen else 0, sitting.until
            # One GeoPackage may hold both layers.
            source = f"{sitting.source}|{'alerts' if values.get('alert_id') else 'cases'}"
            limit = _only_where(values, review.verdict == written.verdict and not sitting.is_foreign, review.verdict)
            verdict = Verdict(ground, review, source, *days, sitting.revision, revision, limit, written.text)
            yield Handed(verdict, is_unchanged, sitting.is_foreign)


def _only_where(values: Mapping[str, Any], keeps_verdict: bool, verdict: str) -> str:
    """A case's verdict is for its growth, if it has any. A note on it is for the part that has the verdict it shows."""
    pending, area = _number(values, PENDING_FIELD), _number(values, "area_ha")
    if pending and area and pending < 0.999 * area:
        return PENDING
    return verdict if keeps_verdict and not pending else ""


def _review(values: Mapping[str, Any], before: str) -> Review:
    """A row's review. A word that is no verdict is a note, and leaves the verdict as it was `before`."""
    verdict, cause = verdict_of(values.get(REVIEW_FIELD)), cause_of(values.get(CAUSE_FIELD))
    is_verdict, is_cause = verdict in ("", ACCEPTED, REJECTED, UNSURE), cause in CAUSES
    notes = class_name(values.get(NOTE_FIELD)), "" if is_verdict else verdict, "" if is_cause else cause
    # A shapefile has ten letters for a name.
    when = class_name(values.get(REVIEWED_AT_FIELD, values.get(REVIEWED_AT_FIELD[:SHAPEFILE_LETTERS])))
    return Review(
        verdict if is_verdict else before,
        "; ".join(filter(None, notes)),
        cause * is_cause,
        class_name(values.get(REVIEWER_FIELD)),
        _in_utc(when),
        bool(_number(values, DISPUTED_FIELD)),
    )


def _in_utc(text: str) -> str:
    """A time in `TIME_FORMAT`, however a file has written it. Empty if it is none."""
    with suppress(ValueError, OverflowError):
        if found := _TIME.match(text):
            *parts, hours, minutes = (int(own or 0) for own in found.groups())
            ahead = timedelta(hours=hours, minutes=-minutes if hours < 0 else minutes)
            return (datetime(*parts) - ahead).strftime(TIME_FORMAT)  # type: ignore[arg-type]
    day = day_in(text)
    return day.strftime(TIME_FORMAT) if day else ""


def _number(values: Mapping[str, Any], field: str) -> float | None:
    try:
        return float(class_name(values.get(field)).replace(",", "."))
    except ValueError:
        return None


def _ground(shape: ogr.Geometry, site: Site) -> Ground | None:
    west, east, south, north = shape.GetEnvelope()
    window: Window = site.grid.window_in((west, south, east, north))
    if window.is_empty:
        return None
    mask = burn([(shape, 1)], site.grid.part(window))[...] > 0
    return Ground.of(mask, window) if mask.any() else None

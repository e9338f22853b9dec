"""Gathering what people have said of a watch's alerts, and where they care most."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from osgeo import ogr

from ....core.base.progress import Progress
from ....core.cases.handing_over import Handed
from ...geodata.formats.handed_verdicts import HandedVerdict
from ...geodata.formats.ledger_file import Interests
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.origin import read_origin
from ...geodata.labels.watch_reviews import Sitting, handed_rows, reviewed_features, sitting_of, source_name
from ...geodata.labels.zones import read_zones
from ...geodata.layers import Feature, Layer, as_vector, open_layers, rectangle
from ...geodata.output.hand_edits import is_edited
from ...geodata.output.staging import Target
from ...geodata.raster.site import Site
from ...geodata.vector.repairs import only_areas
from ...geodata.vector.shapes import reprojected


@dataclass(frozen=True)
class Advice:
    """What the analyst tells a watch, beside its images."""

    reviewed: Sequence[Layer] = ()
    interests: Layer | None = None
    interest_field: str = ""
    is_of_many: bool = False
    """Whether the layers are of a whole batch, so that they need not meet this watch."""


def reviewed_outputs(targets: Iterable[Target], watches: Iterable[str], given: Sequence[Layer]) -> list[Target]:
    """The outputs that would replace a reviewed layer: one that is `given`, or that the watches of these ids wrote."""
    sources, ids = {source_name(as_vector(layer).stored_at) for layer in given}, set(watches)

    def is_own(target: Target) -> bool:
        origin = read_origin(target.source)
        return source_name(target.source) in sources or bool(origin and ids & {mark.id for mark in origin.watches})

    existing = (own for own in targets if own.final.suffix.lower() != ".gpx" and own.final.is_file())
    return [own for own in existing if is_own(own) and is_edited(own.final, own.layer)]


def layers_of(targets: Iterable[Target]) -> list[Layer]:
    return [layer for target in targets for layer in open_layers(target.source)]


def rows_of(
    layers: Sequence[Layer], is_of_many: bool, record: WatchRecord, last_day: int, revision: int, progress: Progress
) -> list[Handed]:
    """The reviewed layers' rows as verdicts of `revision`. A layer that does not tell is of the watch on `last_day`."""
    rows: list[Handed] = []
    for layer in map(as_vector, layers):
        features = reviewed_features(layer, record.site, progress, must_meet=not is_of_many)
        rows += handed_rows(
            features, sitting_of(layer, record.id, last_day, revision - 1), revision, record.site, progress
        )
    return sorted(rows, key=lambda row: row.verdict.review.reviewed_at)


def rows_from_desk(
    verdicts: Iterable[HandedVerdict], record: WatchRecord, revision: int, progress: Progress
) -> list[Handed]:
    rows: list[Handed] = []
    for own in verdicts:
        shape, crs = ogr.CreateGeometryFromWkt(own.wkt), record.site.grid.crs
        feature = Feature(reprojected(shape, own.crs, crs) if own.crs and crs else shape, dict(own.values))
        is_own = own.watch == record.id
        sitting = Sitting(
            own.source, own.until, min(own.revision, revision - 1) if is_own else revision - 1, not is_own
        )
        rows += handed_rows([feature], sitting, revision, record.site, progress, keeps_blanks=True)
    return rows


def read_interests(given: Layer, advice: Advice, site: Site, progress: Progress) -> Interests:
    """The areas of interest as far as they lie on the site."""
    layer, found, bounds = as_vector(given), {}, site.grid.bounds()
    for name, zone in read_zones(layer, advice.interest_field, site, progress.muted()).items():
        whole = ogr.Geometry(ogr.wkbMultiPolygon)
        for shape in zone.shapes:
            whole = whole.Union(shape)
        if bounds and (inside := only_areas(whole.Intersection(rectangle(bounds)))):
            found[name] = bytes(inside.ExportToWkb())
    if not (found or advice.is_of_many or next(layer.features(), None) is None):
        progress.warn(
            'No polygon of "{layer}" lies on "{map}", so no case is in an area of interest. Check its place and CRS.',
            layer=layer.name,
            map=site.name,
        )
    return found

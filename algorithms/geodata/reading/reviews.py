"""A map as its polygons stand after someone has gone through them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import Array, Sliceable, per_pixel
from ....core.base.progress import SILENT, Progress
from .layers import VectorLayer
from .masks import ACCEPTED, REVIEW_FIELD, is_rejected
from .scenes import Site
from .shapes import areas_on, burn
from .text import class_name, plain

MISMATCHES = _WITHOUT_POLYGON, _WITHOUT_CHANGE = 1, 2
_KEPT, _REJECTED = 1, 2


@dataclass(frozen=True)
class Review:
    layer: str
    values: Sliceable
    """The map without the change that was thrown out."""
    mismatch: Sliceable
    """One of `MISMATCHES` where the map and the polygons disagree, and else 0."""
    is_whole: bool
    """Whether the layer began with a polygon for every patch, so that a missing one was deleted."""

    def warn(self, without_polygon: float, without_change: float, progress: Progress) -> None:
        """Given the area of each kind of mismatch."""
        if without_polygon and self.is_whole:
            progress.warn(
                '{area:,.2f} ha of change have no polygon in "{layer}". They are taken as deleted in the review, and '
                "are not counted. If they were not deleted, use all the polygons of this map.",
                area=without_polygon,
                layer=self.layer,
            )
        elif without_polygon:
            progress.warn(
                '{area:,.2f} ha of change have no polygon in "{layer}", and are counted without review. '
                "To leave change out, mark its polygon as rejected.",
                area=without_polygon,
                layer=self.layer,
            )
        if without_change:
            progress.warn(
                '{area:,.2f} ha inside the polygons of "{layer}" are no change on the map, and are not counted. '
                "A review can only take change away.",
                area=without_change,
                layer=self.layer,
            )


def read_review(layer: VectorLayer, values: Sliceable, unknown: int, site: Site, progress: Progress = SILENT) -> Review:
    """`values` is 0 for no change, `unknown`, or else change."""
    features = list(areas_on(layer, site, progress))
    verdicts = [_REJECTED if is_rejected(feature) else _KEPT for feature in features]
    kept = (class_name(own.values.get(REVIEW_FIELD)) for own, verdict in zip(features, verdicts) if verdict == _KEPT)
    if REVIEW_FIELD not in layer.fields:
        progress.warn(
            '"{layer}" has no field "{field}", so none of its polygons is rejected.',
            layer=layer.name,
            field=REVIEW_FIELD,
        )
    elif odd := sorted({word for word in kept if word and not plain(word).startswith((ACCEPTED, "aceit"))}):
        progress.warn(
            'The reviews {values} in "{layer}" are neither accept nor reject, so those polygons are kept.',
            values=", ".join(f'"{word}"' for word in odd[:5]),
            layer=layer.name,
        )
    # A layer of nothing but rejections says nothing about the rest.
    only_rejects = bool(verdicts) and _KEPT not in verdicts
    is_whole = {"pixels", "area_ha"} <= set(layer.fields) and not (layer.is_partial or only_rejects)
    shapes = sorted(zip((feature.geometry for feature in features), verdicts), key=lambda item: item[1])
    verdict = burn(shapes, site.grid, progress=progress)

    def reviewed(tile: Array, verdict: Array) -> Array:
        thrown_out = (verdict != _KEPT) if is_whole else (verdict == _REJECTED)
        return np.where(thrown_out & (tile != unknown), 0, tile)

    def mismatch(tile: Array, verdict: Array) -> Array:
        changed = (tile != 0) & (tile != unknown)
        return np.select([changed & (verdict == 0) & (not only_rejects), ~changed & (verdict == _KEPT)], MISMATCHES)

    return Review(
        layer.name,
        per_pixel(reviewed, values, verdict, dtype=values.dtype),
        per_pixel(mismatch, values, verdict, dtype=np.uint8),
        is_whole,
    )

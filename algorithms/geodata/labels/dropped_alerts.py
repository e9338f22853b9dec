"""A layer of alerts without those that their watch has withdrawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ..grid import Bounds
from ..layers import Feature, VectorLayer, extent_of
from ..text import class_name, plain

_FIELD, _DROPPED = "status", "dropped"


def without_dropped(layer: VectorLayer) -> VectorLayer:
    """The layer as if its rows with the status `dropped` were not there."""
    return _Kept(layer) if _FIELD in layer.fields else layer


def _is_kept(status: object) -> bool:
    return plain(class_name(status)) != _DROPPED


class _Kept:
    is_partial, source = True, ""

    def __init__(self, layer: VectorLayer) -> None:
        self._layer = layer
        self.name, self.crs, self.fields, self.stored_at = layer.name, layer.crs, layer.fields, layer.stored_at
        self.headings = layer.headings

    def extent(self) -> Bounds | None:
        return self._layer.extent() and extent_of(feature.geometry for feature in self.features())

    def features(self, bounds: Bounds | None = None) -> Iterator[Feature]:
        return (feature for feature in self._layer.features(bounds) if _is_kept(feature.values[_FIELD]))

    def rows(self, fields: Sequence[str], bounds: Bounds | None) -> Iterator[tuple[Any, ...]]:
        return (row[1:] for row in self._layer.rows([_FIELD, *fields], bounds) if _is_kept(row[0]))

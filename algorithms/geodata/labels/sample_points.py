"""The points of a labelled sample: where each lies on a map, its label, and the stratum that it was drawn in."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr

from ....core.base.conventions import REFERENCE_FIELD
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ..layers import VectorLayer
from ..text import class_name, plain
from ..vector.shapes import Placement
from ..vector.typed_numbers import read_numbers
from .samples import class_field
from .strata import MAP_FIELD, Strata

_STRATUM = r"(?:stratum|strata|estrato|strat)"
_MAP_CLASS = r"(pl )?(map( class)?|classe (d[eo] )?mapa|mapa|mapped|classification)"
_SIZE = r"(?:area|size|tamanho|pixels|count|ha|area ha)"


class SamplePoint(NamedTuple):
    is_placed: bool
    """Whether the point has a position at all."""
    place: tuple[float, float] | None
    """Its x and y in the map's CRS, if it lies on the map's grid."""
    pixel: tuple[int, int] | None
    code: int | None
    """Its class on the map, or None where the map has none."""
    values: Mapping[str, Any]


class SampleFields(NamedTuple):
    """The fields of a sample's layer. Those that it lacks are empty."""

    layer: str
    label: str
    stratum: str
    stratum_size: str

    @classmethod
    def of(cls, layer: VectorLayer, label: str = "") -> SampleFields:
        def named(*patterns: str) -> str:
            others = [name for name in layer.fields if name != label.lower()]
            return next((name for own in patterns for name in others if re.fullmatch(own, plain(name))), "")

        label = class_field(layer, label or named(REFERENCE_FIELD, "referencia"))
        return cls(
            layer.name,
            label,
            named(rf"{_STRATUM}( (id|code|class|name|nome))?|(id|pl) {_STRATUM}", plain(MAP_FIELD), _MAP_CLASS),
            named(rf"{_STRATUM} {_SIZE}|{_SIZE} (d[eo] )?{_STRATUM}( ha)?|n ?h"),
        )

    @property
    def size_is_in_hectares(self) -> bool:
        return "ha" in plain(self.stratum_size).split()

    def place(self, field: str) -> Message:
        return Message('The field "{field}" of "{layer}"', field=field, layer=self.layer)

    def numbers(self, points: Sequence[SamplePoint], field: str) -> list[float]:
        """A field's numbers, with NaN for a blank, and for all if the layer has no such field."""
        cells = [[point.values.get(field)] for point in points]
        return list(read_numbers(cells, lambda *_: self.place(field), blanks=True).ravel().tolist())

    def texts(self, points: Sequence[SamplePoint], field: str) -> list[str]:
        return [class_name(point.values.get(field)) for point in points]


def read_points(layer: VectorLayer, strata: Strata, progress: Progress) -> list[SamplePoint]:
    """All of a layer's points, on the map or not. Each point of a multipoint counts, and a polygon as its centre."""
    placement, points = Placement(layer, strata.site, progress), []
    layer.extent()  # A table without coordinates is refused here.
    for shape, values in layer.features():
        progress(0)
        if shape is None or shape.IsEmpty():
            points.append(SamplePoint(False, None, None, None, values))
            continue
        for part in list(shape) if ogr.GT_Flatten(shape.GetGeometryType()) == ogr.wkbMultiPoint else [shape]:
            west, east, south, north = part.GetEnvelope()
            centre = (
                placement.placed(part.Clone()).Centroid() if placement.is_near((west, south, east, north)) else None
            )
            points.append(SamplePoint(True, *_on_map(centre, strata), values))
    return points


def _on_map(
    centre: ogr.Geometry | None, strata: Strata
) -> tuple[tuple[float, float] | None, tuple[int, int] | None, int | None]:
    if centre is None:
        return None, None, None
    place, grid = (centre.GetX(), centre.GetY()), strata.site.grid
    column, row = map(int, np.floor(grid.to_pixels(np.array(place[0]), np.array(place[1]))).astype(int))
    if not (0 <= row < grid.shape[0] and 0 <= column < grid.shape[1]):
        return None, None, None
    code = strata.map[row : row + 1, column : column + 1][0, 0]
    return place, (row, column), None if np.isnan(code) else int(code)

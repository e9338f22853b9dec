"""Municipalities, reserves and properties, each under a name of its own."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from osgeo import ogr

from ....core.base.messages import Message, first_few
from ....core.base.progress import SILENT, Progress
from ..layers import Feature, VectorLayer
from ..raster.site import Site
from ..text import class_name, plain
from ..vector.repairs import enclosed_area
from ..vector.shapes import Placement
from .samples import class_field

_MUNICIPALITY = r"((nm|nom|nome) ?)?mun(ic\w*)?"
_STATE = r"((nm|nom|nome|sigla) ?)?(uf|estado|state)"
PROPERTY_CODE = r"(cod|codigo) ?imo\w*|((cod|codigo|num|numero|recibo) ?)?car|recibo|parcela co\w*"
NAMES = (
    PROPERTY_CODE,
    r"name|nome",
    rf"(?!({_MUNICIPALITY}|{_STATE})$)((nm|nom|nome|name) \w+|\w+ (nom|nome|name)|imovel|fazenda|zon[ae])",
    _MUNICIPALITY,
    _STATE,
)
"""Patterns of fields that name a zone, smaller units first: a property's record also names its municipality."""
CODE = r"(cd|cod|codigo|code|geocod\w*|lote|matricula)( \w+)*|\w+ (cod|codigo|code)"


class Fault(Enum):
    """Why a feature has no ground on the map."""

    NO_SHAPE = Message("It has no shape.")
    NO_AREA = Message("It is a point or an open line, and so has no area.")
    SWAPPED = Message("Its latitude and longitude seem to be swapped.")
    ELSEWHERE = Message("It lies outside the map.")


class Zone(NamedTuple):
    shapes: list[ogr.Geometry]
    """The zone's valid polygons near the site, in its CRS."""
    faults: list[Fault]
    """What is amiss with each of its other features."""
    whole_areas: list[float]
    """Each polygon's area in the units of the site's CRS, with any part that lies too far off to be kept."""


def read_zones(layer: VectorLayer, field: str, site: Site, progress: Progress = SILENT) -> dict[str, Zone]:
    """Every zone of a layer by its name, even those that lie elsewhere or have no area."""
    field, placement = class_field(layer, field) if field else "", Placement(layer, site, progress)
    features, parts = [], []
    for shape, values in layer.features():
        progress(0)
        parts.append(_on_site(shape, placement))
        features.append(Feature(next(iter(parts[-1].shapes), None), values))
    names = _column(features, field) if field else _names_by_default(layer, features, progress)
    zones: dict[str, Zone] = {}
    for number, (name, (_, values), part) in enumerate(zip(names, features, parts), 1):
        zone = zones.setdefault(name or class_name(values.get("fid", number)), Zone([], [], []))
        zone.shapes.extend(part.shapes)
        zone.faults.extend(part.faults)
        zone.whole_areas.extend(part.whole_areas)
    if joined := [name for name, zone in zones.items() if len(zone.shapes) > 1]:
        progress.warn(
            'Polygons of "{layer}" with the same name count as one zone: {names}. '
            "To keep them apart, choose a field that differs.",
            layer=layer.name,
            names=first_few(joined),
        )
    return zones


def _on_site(shape: ogr.Geometry | None, placement: Placement) -> Zone:
    """One feature as a zone: its area in the site's CRS, or else what is amiss with it."""
    if shape is None or shape.IsEmpty():
        return Zone([], [Fault.NO_SHAPE], [])
    west, east, south, north = shape.GetEnvelope()
    if not placement.is_near((west, south, east, north)):
        return Zone([], [Fault.SWAPPED if placement.is_near((south, west, north, east)) else Fault.ELSEWHERE], [])
    if not (drawn := enclosed_area(shape.GetLinearGeometry())):
        return Zone([], [Fault.NO_AREA], [])
    share = placement.share_placed(drawn)
    area = enclosed_area(placement.placed(drawn)) if share else None
    return Zone([area], [], [area.GetArea() / share]) if area else Zone([], [Fault.ELSEWHERE], [])


def _column(features: Sequence[Feature], field: str) -> list[str]:
    return [class_name(feature.values[field]) for feature in features]


def fields_named(patterns: Sequence[str], layer: VectorLayer) -> list[str]:
    """The fields whose names, made `plain`, match a pattern; in the patterns' order."""
    return [name for pattern in patterns for name in layer.fields if re.fullmatch(pattern, plain(name))]


def fields_like(patterns: Sequence[str], layer: VectorLayer, features: Sequence[Feature]) -> list[str]:
    """Those of the `fields_named` that hold anything."""
    found = fields_named(patterns, layer)
    return [name for name in found if any(class_name(feature.values[name]) for feature in features)]


def _names_by_default(layer: VectorLayer, features: Sequence[Feature], progress: Progress) -> list[str]:
    """Zone names from the likeliest field. Those that share a name but not a code get their code in brackets."""
    codes = sorted(fields_like([CODE], layer, features), key=lambda name: -len(set(_column(features, name))))
    field = next(iter([*fields_like(NAMES, layer, features), *codes]), "")
    if not field:
        progress.warn('No name field was chosen for "{layer}", so its zones are numbered.', layer=layer.name)
        return [""] * len(features)
    progress.info('The zones of "{layer}" are named by its field "{field}".', layer=layer.name, field=field)
    pairs = list(zip(_column(features, field), _column(features, codes[0] if codes else field)))
    namesakes = Counter(name for name, _ in set(pairs))
    return [f"{name} ({code})" if name and code and namesakes[name] > 1 else name for name, code in pairs]

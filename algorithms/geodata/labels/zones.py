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
_NAMES = (
    r"(cod|codigo) ?imo\w*|((cod|codigo|num|numero|recibo) ?)?car|recibo|parcela co\w*",
    r"name|nome",
    rf"(?!({_MUNICIPALITY}|{_STATE})$)((nm|nom|nome|name) \w+|\w+ (nom|nome|name)|imovel|fazenda|zon[ae])",
    _MUNICIPALITY,
    _STATE,
)
"""Patterns of fields that name a zone, smaller units first: a property's record also names its municipality."""
_CODE = r"(cd|cod|codigo|code|geocod\w*|lote|matricula)( \w+)*|\w+ (cod|codigo|code)"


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


def read_zones(layer: VectorLayer, field: str, site: Site, progress: Progress = SILENT) -> dict[str, Zone]:
    """Every zone of a layer by its name, even those that lie elsewhere or have no area."""
    field, placement, features, faults = (
        class_field(layer, field) if field else "",
        Placement(layer, site, progress),
        [],
        [],
    )
    for shape, values in layer.features():
        progress(0)
        area, fault = _on_site(shape, placement)
        features.append(Feature(area, values))
        faults.append(fault)
    names = _column(features, field) if field else _names_by_default(layer, features, progress)
    zones: dict[str, Zone] = {}
    for number, (name, (area, values), fault) in enumerate(zip(names, features, faults), 1):
        zone = zones.setdefault(name or class_name(values.get("fid", number)), Zone([], []))
        zone.shapes.extend([] if fault else [area])
        zone.faults.extend([fault] if fault else [])
    if joined := [name for name, zone in zones.items() if len(zone.shapes) > 1]:
        progress.warn(
            'Polygons of "{layer}" with the same name count as one zone: {names}. '
            "To keep them apart, choose a field that differs.",
            layer=layer.name,
            names=first_few(joined),
        )
    return zones


def _on_site(shape: ogr.Geometry | None, placement: Placement) -> tuple[ogr.Geometry | None, Fault | None]:
    """A feature's area in the site's CRS, or else what is amiss with it."""
    if shape is None or shape.IsEmpty():
        return None, Fault.NO_SHAPE
    west, east, south, north = shape.GetEnvelope()
    if not placement.is_near((west, south, east, north)):
        return None, Fault.SWAPPED if placement.is_near((south, west, north, east)) else Fault.ELSEWHERE
    area = enclosed_area(placement.placed(shape))
    return area, None if area else Fault.NO_AREA


def _column(features: Sequence[Feature], field: str) -> list[str]:
    return [class_name(feature.values[field]) for feature in features]


def _names_by_default(layer: VectorLayer, features: Sequence[Feature], progress: Progress) -> list[str]:
    """Zone names from the likeliest field. Those that share a name but not a code get their code in brackets."""

    def fields(pattern: str) -> list[str]:
        return [name for name in layer.fields if re.fullmatch(pattern, plain(name)) and any(_column(features, name))]

    codes = sorted(fields(_CODE), key=lambda name: -len(set(_column(features, name))))
    field = next((name for pattern in _NAMES for name in fields(pattern)), codes[0] if codes else "")
    if not field:
        progress.warn('No name field was chosen for "{layer}", so its zones are numbered.', layer=layer.name)
        return [""] * len(features)
    progress.info('The zones of "{layer}" are named by its field "{field}".', layer=layer.name, field=field)
    pairs = list(zip(_column(features, field), _column(features, codes[0] if codes else field)))
    namesakes = Counter(name for name, _ in set(pairs))
    return [f"{name} ({code})" if name and code and namesakes[name] > 1 else name for name, code in pairs]

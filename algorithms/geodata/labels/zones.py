"""Municipalities, reserves and properties, each under a name of its own."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from osgeo import ogr

from ....core.base.messages import first_few
from ....core.base.progress import SILENT, Progress
from ..layers import Feature, VectorLayer
from ..raster.site import Site
from ..text import class_name, plain
from ..vector.shapes import areas_on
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


def read_zones(
    layer: VectorLayer, field: str, site: Site, progress: Progress = SILENT
) -> dict[str, list[ogr.Geometry]]:
    """The polygons near the site, by their zone's name."""
    field = class_field(layer, field) if field else ""
    features = list(areas_on(layer, site, progress))
    names = _column(features, field) if field else _names_by_default(layer, features, progress)
    zones: dict[str, list[ogr.Geometry]] = {}
    for number, (name, (shape, values)) in enumerate(zip(names, features), 1):
        zones.setdefault(name or class_name(values.get("fid", number)), []).append(shape)
    if joined := [name for name, parts in zones.items() if len(parts) > 1]:
        progress.warn(
            'Polygons of "{layer}" with the same name count as one zone: {names}. '
            "To keep them apart, choose a field that differs.",
            layer=layer.name,
            names=first_few(joined),
        )
    return zones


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

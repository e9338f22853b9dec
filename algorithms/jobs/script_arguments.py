"""The arguments of the Python API, checked and turned into what the jobs take."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence

from ...core.base.conventions import FIRST_YEAR, LAST_YEAR, ROLES
from ...core.base.errors import UserError
from ...core.deforestation.pair import Settings
from ...core.rules.rule import Method
from ..geodata.catalogues.network import Network, Proxy
from ..geodata.grid import Bounds
from ..geodata.layers import PathLike, open_layers
from ..geodata.vector.table_layer import open_tables
from .batch.cluster import Cluster
from .inputs import Ancillary
from .monitor.reviewing import Advice


def position_of(source: str, names: Sequence[str]) -> int:
    if source not in names:
        raise UserError('There is no source "{value}". Use one of: {names}.', value=source, names=", ".join(names))
    return names.index(source)


def as_box(extent: Sequence[float]) -> Bounds:
    if len(extent) != 4:
        raise UserError("Give the extent as four numbers: west, south, east and north.")
    west, south, east, north = map(float, extent)
    return west, south, east, north


def as_network(proxy: str, timeout: float) -> Network:
    if not timeout > 0:
        raise UserError("Give the timeout as a positive number of seconds.")
    return Network(Proxy(proxy) if proxy else None, timeout)


def as_advice(reviewed: Sequence[PathLike], interest: PathLike | None, field: str) -> Advice:
    layers = [layer for path in listed("reviewed", reviewed) for layer in open_layers(path)]
    return Advice(layers, open_layers(interest)[0] if interest else None, field)


def as_cluster(scheduler: str, worker_wait: float) -> Cluster | None:
    if not worker_wait >= 0:
        raise UserError("The wait for workers must be zero or more minutes. Correct it.")
    return Cluster(scheduler, worker_wait) if scheduler else None


def listed(keyword: str, paths: Sequence[PathLike]) -> Sequence[PathLike]:
    """The paths of a list argument. One path alone is refused, since it would be read letter by letter."""
    if isinstance(paths, (str, os.PathLike)) and paths:
        raise TypeError(f"{keyword} takes a list of paths")
    return paths


def as_ancillary(
    prodes: Sequence[PathLike], reference: PathLike | None, rule: PathLike | None, bands: Mapping[str, int] | None
) -> Ancillary:
    if unknown := set(bands or ()) - set(ROLES):
        raise UserError('"{role}" is not a band role. Use {roles}.', role=min(unknown), roles=", ".join(ROLES))
    layers = [layer for path in listed("prodes", prodes) if path for layer in open_layers(path)]
    references = open_tables(reference) if reference else []
    return Ancillary(layers, reference=references, rule=rule, band_numbers=bands or {})


def images_by_year(images: Mapping[int, PathLike | Sequence[PathLike]] | PathLike) -> list[tuple[int, PathLike]]:
    if not isinstance(images, Mapping):
        return []
    return [
        (year, path) for year, own in images.items() for path in ([own] if isinstance(own, (str, os.PathLike)) else own)
    ]


def as_year(year: int) -> int:
    if not (str(year).isdecimal() and FIRST_YEAR <= int(year) <= LAST_YEAR):
        raise UserError('"{value}" is not a year. Give all four digits.', value=str(year))
    return int(year)


def as_settings(method: int, min_area: float) -> Settings:
    if method not in list(Method):
        raise UserError('"{value}" is not a method. Use 0, 1 or 2.', value=str(method))
    if not 0 <= min_area < math.inf:
        raise UserError("The minimum area must be zero or more hectares. Correct it.")
    return Settings(Method(method), float(min_area))

"""Clareira from Python, without QGIS: `clareira.map_deforestation(...)` and its kin.

Every function goes from paths to paths, leaves no partial output, and raises `UserError` for a
fault in the input. Messages go to the logger `clareira`. `docs/python.md` has examples.
"""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ...core.base.conventions import FIRST_YEAR, LAST_YEAR, PRODES_MIN_AREA, ROLES
from ...core.base.errors import UserError
from ...core.base.progress import Progress
from ...core.deforestation.pair import Settings
from ...core.rules.decision import Method, Rule
from ..geodata.formats.rule_file import rule_text
from ..geodata.reading.layers import Layer, PathLike, open_layers, raster_layer
from ..geodata.writing import raster_specs
from ..geodata.writing.polygons import Polygons
from ..geodata.writing.rasters import write_raster
from ..geodata.writing.staging import Staging, Target
from ..geodata.writing.tables import write_table, write_text
from .batch import scenes
from .prepare import import_scene as importing
from .steps import deforestation

_LOG = logging.getLogger("clareira")
_PROGRESS = Progress(
    on_message=lambda message, is_warning: _LOG.log(logging.WARNING if is_warning else logging.INFO, "%s", message)
)


def import_scene(
    source: PathLike, output: PathLike, *, fill: Sequence[PathLike] = (), mask_clouds: bool = True
) -> float:
    """Write a downloaded product as reflectance. Returns the share of clear pixels."""
    with Staging([source, *fill]) as outputs:
        target = outputs.add(output)
        scene = importing.import_scene(
            [os.fspath(path) for path in (source, *fill)], importing.ImportSettings(mask_clouds), _PROGRESS
        )
        outputs.protect(scene.files)
        write_raster(target, scene.pixels, scene.grid, scene.spec)
    return scene.clear_share


def map_deforestation(
    before: PathLike,
    after: PathLike,
    output: PathLike,
    *,
    prodes: Sequence[PathLike] = (),
    year: int | None = None,
    reference: PathLike | None = None,
    rule: PathLike | None = None,
    bands: Mapping[str, int] | None = None,
    min_area: float = PRODES_MIN_AREA,
    published: bool = False,
    polygons: PathLike | None = None,
    rule_output: PathLike | None = None,
) -> float:
    """Write the change map of a pair. Returns the hectares cleared. `bands` is such as `{"red": 3, "nir": 4}`."""
    with _outputs(before, after, *prodes, reference, rule) as outputs:
        target, others = outputs.add(output), _optional(outputs, polygons, rule_output)
        ancillary = _ancillary(prodes, reference, rule, bands)
        mapped = deforestation.map_layer_pair(
            raster_layer(before),
            raster_layer(after),
            None if year is None else _year(year),
            ancillary,
            _settings(published, min_area),
            _PROGRESS,
        )
        write_raster(target, mapped.result.change, mapped.site.grid, raster_specs.CHANGE)
        _write_others(others, mapped.polygons, mapped.result.rule)
    return mapped.polygons.area


def monitor_deforestation(
    images: Mapping[int, PathLike],
    output: PathLike,
    *,
    prodes: Sequence[PathLike] = (),
    reference: PathLike | None = None,
    rule: PathLike | None = None,
    bands: Mapping[str, int] | None = None,
    min_area: float = PRODES_MIN_AREA,
    published: bool = False,
    polygons: PathLike | None = None,
    rule_output: PathLike | None = None,
    table: PathLike | None = None,
) -> dict[int, float]:
    """Write the years of loss of a series, given by year. Returns the hectares cleared in each year."""
    with _outputs(*images.values(), *prodes, reference, rule) as outputs:
        target, (*others, table_target) = outputs.add(output), _optional(outputs, polygons, rule_output, table)
        layers, ancillary = [raster_layer(path) for path in images.values()], _ancillary(prodes, reference, rule, bands)
        mapped = deforestation.map_layer_series(
            layers, list(map(_year, images)), ancillary, _settings(published, min_area), _PROGRESS
        )
        write_raster(target, mapped.result.loss_year, mapped.site.grid, raster_specs.loss_years(mapped.years[1:]))
        _write_others(others, mapped.polygons, mapped.result.rule)
        if table_target:
            write_table(table_target, mapped.table())
    return {year.year: year.cleared_area for year in mapped.result.years}


def monitor_scenes(
    manifest: PathLike,
    output: PathLike,
    *,
    prodes: Sequence[PathLike] = (),
    rule: PathLike | None = None,
    bands: Mapping[str, int] | None = None,
    min_area: float = PRODES_MIN_AREA,
    scheduler: str = "",
) -> tuple[dict[int, float], list[str]]:
    """Fill a batch folder. Returns the hectares cleared in each year, and the scenes that failed."""
    batch = scenes.monitor_scenes(
        manifest, output, _ancillary(prodes, None, rule, bands), _settings(False, min_area), scheduler, _PROGRESS
    )
    return batch.areas, batch.scenes(scenes.Status.FAILED)


def _layers(paths: Sequence[PathLike | None]) -> list[Layer]:
    return [layer for path in paths if path for layer in open_layers(path)]


def _ancillary(
    prodes: Sequence[PathLike], reference: PathLike | None, rule: PathLike | None, bands: Mapping[str, int] | None
) -> deforestation.Ancillary:
    if isinstance(prodes, str):
        raise TypeError("prodes takes a list of paths")
    if unknown := set(bands or ()) - set(ROLES):
        raise UserError('"{role}" is not a band role. Use {roles}.', role=min(unknown), roles=", ".join(ROLES))
    return deforestation.Ancillary(_layers(prodes), reference=_layers([reference]), rule=rule, band_numbers=bands or {})


def _year(year: int) -> int:
    if not (str(year).isdecimal() and FIRST_YEAR <= int(year) <= LAST_YEAR):
        raise UserError('"{value}" is not a year. Give all four digits.', value=str(year))
    return int(year)


def _settings(published: bool, min_area: float) -> Settings:
    if not 0 <= min_area < math.inf:
        raise UserError("The minimum area must be zero or more hectares. Correct it.")
    return Settings(Method(published), float(min_area))


def _outputs(*inputs: Any) -> Staging:
    return Staging(path for path in inputs if path)


def _optional(outputs: Staging, *paths: PathLike | None) -> list[Target | None]:
    return [outputs.add(path) if path else None for path in paths]


def _write_others(targets: Sequence[Target | None], polygons: Polygons, rule: Rule) -> None:
    for_polygons, for_rule = targets
    if for_polygons:
        polygons.write(for_polygons)
    if for_rule:
        write_text(for_rule, rule_text(rule))

"""Clareira from Python, without QGIS: `clareira.map_deforestation(...)` and its kin.

Every function calls the job that the dialog calls. It leaves no partial output, and raises `UserError` for a
fault in the input. Messages go to the logger `clareira`. `docs/python.md` has examples.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from ...core.alerts.forest_states import STATES
from ...core.base.conventions import FIRST_YEAR, LAST_YEAR, PRODES_MIN_AREA, ROLES
from ...core.base.errors import UserError
from ...core.base.messages import Message
from ...core.deforestation.pair import Settings
from ...core.plots.settings import PlotSettings
from ...core.rules.rule import Method
from ..geodata.catalogues.baselines import BASELINES
from ..geodata.catalogues.network import Network, Proxy
from ..geodata.catalogues.sources import SOURCES
from ..geodata.grid import DEGREES, Bounds
from ..geodata.layers import PathLike, as_vector, open_layers, raster_layer
from ..geodata.vector.table_layer import open_tables
from ..geodata.written_dates import parse_day
from ..reports.translation import ENGLISH
from .batch import monitor_scenes as batches
from .batch import monitor_watches as watches
from .batch.cluster import WAIT_MINUTES, Cluster
from .batch.task import Status
from .deforestation import map_deforestation as pairs
from .deforestation import monitor_deforestation as series
from .fetch import fetch_baseline as baselines
from .fetch import fetch_scenes as fetching
from .fetch.fetch_around_plots import fetch_around_plots
from .fetch.fetch_settings import ANYWHERE, MAX_CLOUD, FetchSettings
from .fetch.ground import in_degrees, places_around
from .inputs import Ancillary
from .job import Kind
from .monitor import check_plots as checks
from .monitor import forest_history as histories
from .monitor import monitor_alerts as alerts
from .monitor.reviewing import Advice
from .monitor.sheet_files import Sheets
from .prepare import import_scene as importing
from .script_job import errors_in, script_job


def fetch_scenes(
    extent: Sequence[float] | PathLike,
    start: str | date,
    output: PathLike,
    *,
    end: str | date = "",
    crs: str = DEGREES,
    source: str = SOURCES[0].name,
    url: str = "",
    collection: str = "",
    max_cloud: float = MAX_CLOUD,
    list_only: bool = False,
    tier_2: bool = False,
    footprints: PathLike | None = None,
    proxy: str = "",
    timeout: float = 60,
    language: str = ENGLISH,
) -> list[Path]:
    """Fill a folder with the scenes of `extent`: west, south, east, north; or a file of plots. Returns the files."""
    with script_job("fetch_scenes", Message("Fetch scenes"), locals(), [], output=None) as job:
        if not 0 <= max_cloud <= 100:
            raise UserError("Give the cloud limit as a percentage from 0 to 100.")
        settings = FetchSettings(
            ANYWHERE if isinstance(extent, (str, os.PathLike)) else (_box(extent), crs),
            parse_day(str(start)),
            parse_day(str(end)),
            _position_of(source, [known.name for known in SOURCES]),
            url,
            collection.replace(",", " ").split(),
            max_cloud,
            list_only,
            tier_2,
            _network(proxy, timeout),
        )
        if isinstance(extent, (str, os.PathLike)):
            return fetch_around_plots(output, as_vector(open_tables(extent)[0]), settings, job).scenes
        return fetching.fetch_scenes(output, settings, job).scenes


def fetch_baseline(
    extent: Sequence[float] | PathLike,
    output: PathLike,
    *,
    crs: str = DEGREES,
    source: str = BASELINES[0].name,
    year: int = baselines.YEAR,
    url: str = "",
    proxy: str = "",
    timeout: float = 60,
    language: str = ENGLISH,
) -> Path:
    """Fetch a public map for an `extent` like that of `fetch_scenes`. Returns the file to give as `prodes`."""
    with script_job("fetch_baseline", Message("Fetch a baseline"), locals(), [], output=None) as job:
        position = _position_of(source, [known.name for known in BASELINES])
        settings = baselines.BaselineSettings(position, url, int(year), _network(proxy, timeout))
        if isinstance(extent, (str, os.PathLike)):
            boxes = places_around(as_vector(open_tables(extent)[0]), job.progress)
        else:
            boxes = [in_degrees((_box(extent), crs))]
        return baselines.fetch_baseline(output, boxes, settings, job).file


def _position_of(source: str, names: Sequence[str]) -> int:
    if source not in names:
        raise UserError('There is no source "{value}". Use one of: {names}.', value=source, names=", ".join(names))
    return names.index(source)


def _box(extent: Sequence[float]) -> Bounds:
    if len(extent) != 4:
        raise UserError("Give the extent as four numbers: west, south, east and north.")
    west, south, east, north = map(float, extent)
    return west, south, east, north


def _network(proxy: str, timeout: float) -> Network:
    if not timeout > 0:
        raise UserError("Give the timeout as a positive number of seconds.")
    return Network(Proxy(proxy) if proxy else None, timeout)


def import_scene(
    source: PathLike,
    output: PathLike,
    *,
    fill: Sequence[PathLike] = (),
    mask_clouds: bool = True,
    report: PathLike | None = None,
    language: str = ENGLISH,
) -> float:
    """Write a downloaded product as reflectance. Returns the share of clear pixels."""
    with script_job("import_scene", Message("Import scene"), locals(), [source, *_listed("fill", fill)]) as job:
        return importing.import_scene(
            [os.fspath(path) for path in (source, *fill)], importing.ImportSettings(mask_clouds), job
        )


def import_folder(
    folder: PathLike, output: PathLike, *, mask_clouds: bool = True, language: str = ENGLISH
) -> list[Path]:
    """Write each product in a folder of downloads to the folder `output`. Returns the files."""
    with script_job("import_folder", Message("Import scene"), locals(), [], output=None) as job:
        return importing.import_folder(os.fspath(folder), Path(output), importing.ImportSettings(mask_clouds), job)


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
    method: int | None = None,
    polygons: PathLike | None = None,
    rule_output: PathLike | None = None,
    report: PathLike | None = None,
    language: str = ENGLISH,
) -> float:
    """Write the change map of a pair. Returns the hectares cleared. `bands` is such as `{"red": 3, "nir": 4}`."""
    with script_job(
        "map_deforestation",
        Message("Map deforestation (two dates)"),
        locals(),
        [before, after, *prodes, reference, rule],
    ) as job:
        mapped = pairs.map_deforestation(
            raster_layer(before),
            raster_layer(after),
            None if year is None else _year(year),
            _ancillary(prodes, reference, rule, bands),
            _settings(int(published) if method is None else method, min_area),
            job,
        )
    return mapped.polygons.area


def monitor_deforestation(
    images: Mapping[int, PathLike | Sequence[PathLike]] | PathLike,
    output: PathLike,
    *,
    prodes: Sequence[PathLike] = (),
    reference: PathLike | None = None,
    rule: PathLike | None = None,
    bands: Mapping[str, int] | None = None,
    min_area: float = PRODES_MIN_AREA,
    published: bool = False,
    method: int | None = None,
    polygons: PathLike | None = None,
    rule_output: PathLike | None = None,
    table: PathLike | None = None,
    report: PathLike | None = None,
    language: str = ENGLISH,
) -> dict[int, float]:
    """Write the years of loss of a series, given by year or as a folder. Returns the hectares cleared in each year."""
    with script_job(
        "monitor_deforestation",
        Message("Monitor deforestation (yearly series)"),
        locals(),
        [*(path for _, path in _by_year(images)), *prodes, reference, rule],
    ) as job:
        mapped = series.monitor_deforestation(
            [raster_layer(path) for _, path in _by_year(images)],
            [_year(year) for year, _ in _by_year(images)],
            _ancillary(prodes, reference, rule, bands),
            _settings(int(published) if method is None else method, min_area),
            job,
            None if isinstance(images, Mapping) else images,
        )
    return {year.year: year.cleared_area for year in mapped.result.years}


def monitor_alerts(
    images: Sequence[PathLike],
    output: PathLike,
    *,
    start: str | date = "",
    folder: PathLike | None = None,
    watch: PathLike | None = None,
    prodes: Sequence[PathLike] = (),
    mask: PathLike | None = None,
    bands: Mapping[str, int] | None = None,
    min_area: float = 1.0,
    confirmed: PathLike | None = None,
    loss_year: PathLike | None = None,
    last_seen: PathLike | None = None,
    reviewed: Sequence[PathLike] = (),
    interest: PathLike | None = None,
    interest_field: str = "",
    polygons: PathLike | None = None,
    cases: PathLike | None = None,
    sheets: PathLike | None = None,
    sheets_for_all: bool = True,
    table: PathLike | None = None,
    report: PathLike | None = None,
    on_news: Callable[[dict[str, float]], object] | None = None,
    language: str = ENGLISH,
) -> float:
    """Write the date on which each confirmed alert was first seen. Returns the hectares confirmed.

    If any case has news, `on_news` is called with the figures, once the outputs are in place.
    """
    with script_job(
        "monitor_alerts",
        Message("Monitor alerts (every date)"),
        locals(),
        [*_listed("images", images), *prodes, mask, interest],
    ) as job:
        ancillary = replace(_ancillary(prodes, None, None, bands), mask=open_layers(mask) if mask else ())
        mapped = alerts.monitor_alerts(
            [raster_layer(path) for path in images],
            folder,
            parse_day(str(start)),
            ancillary,
            _settings(0, min_area).min_area,
            watch,
            job,
            _advice(reviewed, interest, interest_field),
            sheets=Sheets(Path(sheets), not sheets_for_all) if sheets else None,
        )
    if on_news and mapped.news.count:
        on_news(mapped.news.figures())
    return mapped.confirmed_area


def check_plots(
    plots: PathLike,
    output: PathLike,
    *,
    images: Sequence[PathLike] = (),
    folder: PathLike | None = None,
    watch: PathLike | None = None,
    field: str = "",
    cutoff: str | date = checks.CUTOFF,
    prodes: Sequence[PathLike] = (),
    permits: Sequence[PathLike] = (),
    overlays: Sequence[PathLike] = (),
    reviewed: Sequence[PathLike] = (),
    bands: Mapping[str, int] | None = None,
    min_area: float = PlotSettings.min_area,
    polygons: PathLike | None = None,
    sheets: PathLike | None = None,
    sheets_for_all: bool = True,
    report: PathLike | None = None,
    language: str = ENGLISH,
) -> dict[str, str]:
    """Write each plot with its verdict. Returns the verdicts by the plots' names. The sheets are pages of HTML."""
    with script_job(
        "check_plots",
        Message("Check plots against a cutoff"),
        locals(),
        [plots, *_listed("images", images), *prodes, *_listed("permits", permits), *_listed("overlays", overlays)],
        Kind.TABLE,
    ) as job:
        others = (
            [own for path in paths for own in open_tables(path)]
            for paths in (permits, overlays, _listed("reviewed", reviewed))
        )
        checked = checks.check_plots(
            checks.PlotInputs(
                as_vector(open_tables(plots)[0]), field, parse_day(str(cutoff)) or checks.CUTOFF, *others
            ),
            [raster_layer(path) for path in images],
            folder,
            watch,
            _ancillary(prodes, None, None, bands),
            PlotSettings(_settings(0, min_area).min_area),
            job,
            Sheets(Path(sheets), not sheets_for_all) if sheets else None,
        )
    return {own.plot.name: own.finding.verdict for own in checked.plots}


def forest_history(
    images: Sequence[PathLike],
    output: PathLike,
    *,
    start: str | date = "",
    end: str | date = "",
    folder: PathLike | None = None,
    prodes: Sequence[PathLike] = (),
    mask: PathLike | None = None,
    bands: Mapping[str, int] | None = None,
    min_area: float = 1.0,
    by_year: PathLike | None = None,
    table: PathLike | None = None,
    report: PathLike | None = None,
    language: str = ENGLISH,
) -> dict[str, float]:
    """Write the forest's state at the end, and with `by_year` in each year. Returns the hectares in each at the end."""
    with script_job(
        "forest_history",
        Message("Forest history (state by year)"),
        locals(),
        [*_listed("images", images), *prodes, mask],
    ) as job:
        if by_year:
            job.reserve("YEARS", by_year, Kind.RASTER)
        history = histories.forest_history(
            [raster_layer(path) for path in images],
            folder,
            parse_day(str(start)),
            parse_day(str(end)),
            replace(_ancillary(prodes, None, None, bands), mask=open_layers(mask) if mask else ()),
            _settings(0, min_area).min_area,
            job,
        )
    return {name: history.area_at_end(code) for code, name in STATES.items()}


def monitor_scenes(
    manifest: PathLike,
    output: PathLike,
    *,
    prodes: Sequence[PathLike] = (),
    rule: PathLike | None = None,
    bands: Mapping[str, int] | None = None,
    min_area: float = PRODES_MIN_AREA,
    method: int = 0,
    scheduler: str = "",
    worker_wait: float = WAIT_MINUTES,
    strict: bool = False,
    redo: bool = False,
    report: PathLike | None = None,
    language: str = ENGLISH,
) -> tuple[dict[int, float], list[str]]:
    """Fill a batch folder. Returns the hectares cleared in each year, and the scenes that failed."""
    with script_job(
        "monitor_scenes", Message("Monitor many scenes"), locals(), [manifest, *prodes, rule], output=None
    ) as job:
        cluster = _cluster(scheduler, worker_wait)
        batch = batches.monitor_scenes(
            manifest, output, _ancillary(prodes, None, rule, bands), _settings(method, min_area), cluster, job, redo
        )
    if strict and (failure := batch.failure()):
        with errors_in(job.language):
            raise failure
    return batch.areas, batch.scenes(Status.FAILED)


def monitor_watches(
    manifest: PathLike,
    output: PathLike,
    *,
    start: str | date = "",
    prodes: Sequence[PathLike] = (),
    bands: Mapping[str, int] | None = None,
    min_area: float = 1.0,
    reviewed: Sequence[PathLike] = (),
    interest: PathLike | None = None,
    interest_field: str = "",
    scheduler: str = "",
    worker_wait: float = WAIT_MINUTES,
    strict: bool = False,
    cases: PathLike | None = None,
    report: PathLike | None = None,
    on_news: Callable[[dict[str, float]], object] | None = None,
    language: str = ENGLISH,
) -> tuple[float, list[str]]:
    """Update the watch of each area in a manifest. Returns the hectares confirmed, and the areas that failed."""
    with script_job(
        "monitor_watches",
        Message("Monitor alerts in many areas"),
        locals(),
        [manifest, *prodes, interest],
        output=None,
    ) as job:
        watched = watches.monitor_watches(
            manifest,
            output,
            parse_day(str(start)),
            _ancillary(prodes, None, None, bands),
            _settings(0, min_area).min_area,
            _cluster(scheduler, worker_wait),
            job,
            _advice(reviewed, interest, interest_field),
        )
    if on_news and watched.news.count:
        on_news(watched.news.figures())
    if strict and (failure := watched.failure()):
        with errors_in(job.language):
            raise failure
    return watched.alerts.confirmed_area, watched.failed


def _advice(reviewed: Sequence[PathLike], interest: PathLike | None, field: str) -> Advice:
    layers = [layer for path in _listed("reviewed", reviewed) for layer in open_layers(path)]
    return Advice(layers, open_layers(interest)[0] if interest else None, field)


def _cluster(scheduler: str, worker_wait: float) -> Cluster | None:
    if not worker_wait >= 0:
        raise UserError("The wait for workers must be zero or more minutes. Correct it.")
    return Cluster(scheduler, worker_wait) if scheduler else None


def _listed(keyword: str, paths: Sequence[PathLike]) -> Sequence[PathLike]:
    """The paths of a list argument. One path alone is refused, since it would be read letter by letter."""
    if isinstance(paths, (str, os.PathLike)) and paths:
        raise TypeError(f"{keyword} takes a list of paths")
    return paths


def _ancillary(
    prodes: Sequence[PathLike], reference: PathLike | None, rule: PathLike | None, bands: Mapping[str, int] | None
) -> Ancillary:
    if unknown := set(bands or ()) - set(ROLES):
        raise UserError('"{role}" is not a band role. Use {roles}.', role=min(unknown), roles=", ".join(ROLES))
    layers = [layer for path in _listed("prodes", prodes) if path for layer in open_layers(path)]
    references = open_tables(reference) if reference else []
    return Ancillary(layers, reference=references, rule=rule, band_numbers=bands or {})


def _by_year(images: Mapping[int, PathLike | Sequence[PathLike]] | PathLike) -> list[tuple[int, PathLike]]:
    if not isinstance(images, Mapping):
        return []
    return [
        (year, path) for year, own in images.items() for path in ([own] if isinstance(own, (str, os.PathLike)) else own)
    ]


def _year(year: int) -> int:
    if not (str(year).isdecimal() and FIRST_YEAR <= int(year) <= LAST_YEAR):
        raise UserError('"{value}" is not a year. Give all four digits.', value=str(year))
    return int(year)


def _settings(method: int, min_area: float) -> Settings:
    if method not in list(Method):
        raise UserError('"{value}" is not a method. Use 0, 1 or 2.', value=str(method))
    if not 0 <= min_area < math.inf:
        raise UserError("The minimum area must be zero or more hectares. Correct it.")
    return Settings(Method(method), float(min_area))

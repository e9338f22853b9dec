"""Clareira from Python, without QGIS: `clareira.map_deforestation(...)` and its kin.

Every function calls the job that the dialog calls. It leaves no partial output, and raises `UserError` for a
fault in the input. Messages go to the logger `clareira`. `docs/python.md` has examples.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from ...core.alerts.forest_states import STATES
from ...core.base.conventions import PRODES_MIN_AREA
from ...core.base.errors import UserError
from ...core.base.messages import Message
from ...core.plots.settings import PlotSettings
from ..geodata.catalogues.baselines import BASELINES
from ..geodata.catalogues.sources import SOURCES
from ..geodata.grid import DEGREES
from ..geodata.layers import PathLike, as_vector, open_layers, raster_layer
from ..geodata.vector.table_layer import open_tables
from ..geodata.written_dates import parse_day
from ..reports.translation import ENGLISH
from .batch import monitor_scenes as batches
from .batch import monitor_watches as watches
from .batch.cluster import WAIT_MINUTES
from .batch.task import Status
from .deforestation import map_deforestation as pairs
from .deforestation import monitor_deforestation as series
from .fetch import fetch_baseline as baselines
from .fetch import fetch_scenes as fetching
from .fetch.fetch_around_plots import fetch_around_plots
from .fetch.fetch_settings import ANYWHERE, MAX_CLOUD, FetchSettings
from .fetch.ground import in_degrees, places_around
from .job import Kind
from .monitor import check_plots as checks
from .monitor import forest_history as histories
from .monitor import monitor_alerts as alerts
from .monitor.sheet_files import Sheets
from .prepare import import_scene as importing
from .script_arguments import (
    as_advice,
    as_ancillary,
    as_box,
    as_cluster,
    as_network,
    as_settings,
    as_year,
    images_by_year,
    listed,
    position_of,
)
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
            ANYWHERE if isinstance(extent, (str, os.PathLike)) else (as_box(extent), crs),
            parse_day(str(start)),
            parse_day(str(end)),
            position_of(source, [known.name for known in SOURCES]),
            url,
            collection.replace(",", " ").split(),
            max_cloud,
            list_only,
            tier_2,
            as_network(proxy, timeout),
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
        position = position_of(source, [known.name for known in BASELINES])
        settings = baselines.BaselineSettings(position, url, int(year), as_network(proxy, timeout))
        if isinstance(extent, (str, os.PathLike)):
            boxes = places_around(as_vector(open_tables(extent)[0]), job.progress)
        else:
            boxes = [in_degrees((as_box(extent), crs))]
        return baselines.fetch_baseline(output, boxes, settings, job).file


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
    with script_job("import_scene", Message("Import scene"), locals(), [source, *listed("fill", fill)]) as job:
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
            None if year is None else as_year(year),
            as_ancillary(prodes, reference, rule, bands),
            as_settings(int(published) if method is None else method, min_area),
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
        [*(path for _, path in images_by_year(images)), *prodes, reference, rule],
    ) as job:
        mapped = series.monitor_deforestation(
            [raster_layer(path) for _, path in images_by_year(images)],
            [as_year(year) for year, _ in images_by_year(images)],
            as_ancillary(prodes, reference, rule, bands),
            as_settings(int(published) if method is None else method, min_area),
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
        [*listed("images", images), *prodes, mask, interest],
    ) as job:
        ancillary = replace(as_ancillary(prodes, None, None, bands), mask=open_layers(mask) if mask else ())
        mapped = alerts.monitor_alerts(
            [raster_layer(path) for path in images],
            folder,
            parse_day(str(start)),
            ancillary,
            as_settings(0, min_area).min_area,
            watch,
            job,
            as_advice(reviewed, interest, interest_field),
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
        [plots, *listed("images", images), *prodes, *listed("permits", permits), *listed("overlays", overlays)],
        Kind.TABLE,
    ) as job:
        others = (
            [own for path in paths for own in open_tables(path)]
            for paths in (permits, overlays, listed("reviewed", reviewed))
        )
        checked = checks.check_plots(
            checks.PlotInputs(
                as_vector(open_tables(plots)[0]), field, parse_day(str(cutoff)) or checks.CUTOFF, *others
            ),
            [raster_layer(path) for path in images],
            folder,
            watch,
            as_ancillary(prodes, None, None, bands),
            PlotSettings(as_settings(0, min_area).min_area),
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
        [*listed("images", images), *prodes, mask],
    ) as job:
        if by_year:
            job.reserve("YEARS", by_year, Kind.RASTER)
        history = histories.forest_history(
            [raster_layer(path) for path in images],
            folder,
            parse_day(str(start)),
            parse_day(str(end)),
            replace(as_ancillary(prodes, None, None, bands), mask=open_layers(mask) if mask else ()),
            as_settings(0, min_area).min_area,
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
        cluster = as_cluster(scheduler, worker_wait)
        batch = batches.monitor_scenes(
            manifest, output, as_ancillary(prodes, None, rule, bands), as_settings(method, min_area), cluster, job, redo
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
            as_ancillary(prodes, None, None, bands),
            as_settings(0, min_area).min_area,
            as_cluster(scheduler, worker_wait),
            job,
            as_advice(reviewed, interest, interest_field),
        )
    if on_news and watched.news.count:
        on_news(watched.news.figures())
    if strict and (failure := watched.failure()):
        with errors_in(job.language):
            raise failure
    return watched.alerts.confirmed_area, watched.failed

"""A year's clearing, from nothing but an extent and the year."""

from __future__ import annotations

from datetime import date, timedelta
from pathlib import Path

from ....core.base.calendar import last_whole_year, turn_of_year
from ....core.base.errors import UserError
from ....core.deforestation.pair import Settings
from ...geodata.catalogues.sources import SOURCES
from ...geodata.grid import Bounds
from ...geodata.results.clearing import MappedSeries
from ..deforestation.monitor_deforestation import monitor_deforestation
from ..job import Job, Kind
from .downloads import AUTOMATIC, Downloaded, Sources, download

MAP = "map_{year}.tif"


def start_clearing(
    folder: Path, extent: Bounds, year: int, days: int, settings: Settings, sources: Sources, job: Job
) -> tuple[Downloaded, MappedSeries | None]:
    """Map a PRODES year from the images within `days` of its two ends. Writes OUTPUT, POLYGONS and REPORT."""
    if year > last_whole_year():
        raise UserError(
            "The year {year} runs until 31 July of {year}, so it cannot be mapped yet. Choose an earlier one, or use "
            '"Watch an area".',
            year=year,
        )
    if sources.images != AUTOMATIC and SOURCES[sources.images].name == "sentinel-1":
        raise UserError('A year\'s clearing is mapped from optical images. For radar, use "Watch an area".')
    fetching, mapping = job.progress.split(3, 1)
    if not sources.is_size_only:
        job.reserve("OUTPUT", folder / MAP.format(year=year), Kind.RASTER)
        job.reserve("POLYGONS", folder / f"clearing_{year}.gpkg", Kind.TABLE)
        job.reserve("REPORT", folder / f"report_{year}.html", Kind.FILE)
    ends = turn_of_year(year - 1), turn_of_year(year)
    periods = [(end - timedelta(days), min(end + timedelta(days), date.today())) for end in ends]
    with job.during(fetching):
        found = download(folder, extent, periods, ends[0], sources, job)
    if sources.is_size_only:
        return found, None
    with job.during(mapping):
        return found, monitor_deforestation([], [year - 1, year], found.ancillary(), settings, job, found.images)

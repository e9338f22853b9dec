"""An area's scenes from a STAC catalogue, as a folder with one GeoTIFF a date."""

from __future__ import annotations

from contextlib import closing
from urllib.parse import urlsplit

from ...geodata.catalogues.search import Catalogue
from ...geodata.catalogues.sources import PLANETARY_COMPUTER, SOURCES
from ...geodata.catalogues.tokens import Tokens
from ...geodata.catalogues.web import Web
from ...geodata.formats.fetch_folder import FetchFolder
from ...geodata.layers import PathLike
from ..job import Job
from .fetch_settings import FetchSettings
from .fetcher import Fetcher, FetchSummary
from .finding_scenes import find_scenes


def fetch_scenes(output: PathLike, settings: FetchSettings, job: Job) -> FetchSummary:
    """Fills the folder `output`, and writes FOOTPRINTS. Each scene takes its place as soon as it is complete."""
    source, query = SOURCES[settings.source], settings.query()
    folder = FetchFolder(output, query.bounds)
    if not settings.list_only:
        job.hold(folder)
    folder.load()
    searching, fetching = job.progress.split(1, 30)
    with closing(Web(settings.proxy, settings.timeout)) as web:
        catalogue = Catalogue(settings.url or source.url, web)
        is_planetary = source.needs_tokens or urlsplit(catalogue.url).hostname == urlsplit(PLANETARY_COMPUTER).hostname
        job.progress.info("Searching {address}.", address=catalogue.name)
        found = find_scenes(catalogue, list(settings.collections or source.collections), query, searching)
        for error in found.unknown:
            # A mirror need not have all of a source's collections.
            job.progress.on_message(error.message, bool(settings.collections or not settings.url))
        fetcher = Fetcher(
            folder, settings, found, web, Tokens(catalogue.url, web) if is_planetary else None, job.progress
        )
        pending = fetcher.plan(job)
        if not settings.list_only:
            fetcher.fetch(pending, fetching)
    return fetcher.summary

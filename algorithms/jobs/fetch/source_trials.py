"""Trying each public source with a few small requests."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from datetime import date
from functools import partial
from itertools import islice

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import cancellable
from ...geodata.catalogues.assets import Asset
from ...geodata.catalogues.baselines import BASELINES, Polygons, Tiles, file_address, tile_names
from ...geodata.catalogues.items import read_item
from ...geodata.catalogues.network import Network
from ...geodata.catalogues.search import Catalogue, Query
from ...geodata.catalogues.sources import SOURCES, Source
from ...geodata.catalogues.tokens import tokens_for
from ...geodata.catalogues.web import Web
from ...geodata.catalogues.wfs import FeatureService
from ...geodata.catalogues.windows import RemoteBand
from .baseline_polygons import find_layers
from .fetch_baseline import YEAR

_QUERY = Query((-63.9, -8.9, -63.2, -8.7), date(2024, 6, 1), date(2024, 8, 31))
"""A dry season in Rondônia, which every source should have."""


def try_sources(network: Network, progress: Progress) -> None:
    """Log that each source works, or warn why it does not."""
    trials: dict[str, Callable[[Web, Progress], None]] = {
        **{own.name: partial(_try_catalogue, own) for own in SOURCES if own.service},
        **{own.name: partial(_try_baseline, own) for own in BASELINES},
    }
    with closing(Web(network, is_patient=False)) as web:
        for (name, trial), step in zip(trials.items(), progress.steps(len(trials))):
            try:
                trial(web, step.muted().still())
            except UserError as error:
                step.warn("{name} cannot be used now. {cause}", name=name, cause=error.message)
            else:
                step.info("{name} works.", name=name)


def _try_catalogue(source: Source, web: Web, progress: Progress) -> None:
    """Search, and read a file's header, since the files lie on another host."""
    catalogue = Catalogue(web.network.address_of(source.service), web)
    for name in source.collections:
        described = catalogue.collection(name, progress)
        for feature in islice(catalogue.search(name, _QUERY, progress), 1):
            if item := read_item(feature, name, described):
                if obstacle := item.obstacle():
                    raise obstacle
                band = RemoteBand(item.assets[item.bands[0]], web, tokens_for(source, catalogue.url, web), item.store)
                cancellable(band.grid, progress)
                return
    raise UserError("{address} answers, but lists no scene where there should be some.", address=catalogue.name)


def _try_baseline(source: Polygons | Tiles, web: Web, progress: Progress) -> None:
    url = web.network.address_of(source.service)
    if isinstance(source, Polygons):
        service = FeatureService(source.address(url), web)
        service.count(next(iter(find_layers(source, service, progress).values())), _QUERY.bounds, progress)
        return
    file = file_address(source.address(url, YEAR), source.bands[0], tile_names(_QUERY.bounds)[0])
    cancellable(RemoteBand(Asset(file), web, None, "").grid, progress)

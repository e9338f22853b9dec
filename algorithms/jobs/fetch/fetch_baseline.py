"""A public map of forest or of its loss for some ground, ready to give as PRODES or as a reference."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Union

import numpy as np

from ....core.base.errors import Cancelled
from ....core.base.progress import Progress
from ...geodata.catalogues.baselines import BASELINES, Polygons, Tiles
from ...geodata.catalogues.network import Network
from ...geodata.catalogues.web import Web
from ...geodata.formats.baseline_folder import BaselineFolder
from ...geodata.grid import Bounds
from ...geodata.labels.baseline_record import BaselineRecord
from ...geodata.layers import PathLike
from ..job import Job
from .baseline_polygons import PolygonDownload
from .baseline_tiles import TileDownload

Download = Union[PolygonDownload, TileDownload]
YEAR = 2020
_RIM_SHARE, _RIM_DEGREES = 0.03, 0.001
"""Images of an extent reach a little beyond it, since their grid is turned against the meridians."""


@dataclass(frozen=True)
class BaselineSettings:
    """`source` is a position in `BASELINES`, whose address `url` overrides. `year` counts for MapBiomas alone."""

    source: int = 0
    url: str = ""
    year: int = YEAR
    network: Network = Network()


class Baseline(NamedTuple):
    file: Path
    record: BaselineRecord
    megabytes: float


def fetch_baseline(output: PathLike, boxes: Sequence[Bounds], settings: BaselineSettings, job: Job) -> Baseline:
    """Fetch the map of some boxes of degrees into the folder `output`."""
    asking, fetching = job.progress.split(1, 20)
    folder, source = job.hold(BaselineFolder(output)), BASELINES[settings.source]
    folder.load()
    with closing(Web(settings.network)) as web:
        download = plan_download(source, boxes, settings, folder, web, asking)
        if not any(download.has_data):
            job.progress.warn(
                "{title} has no polygon on this ground. Either nothing was ever cleared there, or it lies outside "
                "that map: check the extent and the source.",
                title=source.title,
            )
        if not download.kept:
            job.progress.info("{title}: about {size:,.1f} MB to fetch.", title=source.title, size=download.megabytes)
        return carry_out(download, folder, fetching)


def plan_download(
    source: Polygons | Tiles,
    boxes: Sequence[Bounds],
    settings: BaselineSettings,
    folder: BaselineFolder,
    web: Web,
    progress: Progress,
) -> Download:
    """What is to be fetched of a map, and its size."""
    url, wider = settings.url or web.network.address_of(source.service), list(map(_with_rim, boxes))
    if isinstance(source, Tiles):
        return TileDownload(source, url, settings.year, wider, folder, web, progress.still())
    return PolygonDownload(source, url, wider, folder, web, progress.still())


def carry_out(download: Download, folder: BaselineFolder, progress: Progress) -> Baseline:
    if download.kept:
        progress.info('"{path}" is up to date, and is kept.', path=str(download.file))
    folder.drop_old_pieces(download.file)
    try:
        record = download.kept or download.fetch(progress)
    except Cancelled:
        progress.info("What has arrived is kept. Run it again to go on.")
        raise
    folder.drop_pieces(download.file)
    progress.on_message(record.credit_line(), False)
    return Baseline(download.file, record, download.megabytes)


def _with_rim(box: Bounds) -> Bounds:
    rim = _RIM_SHARE * max(box[2] - box[0], box[3] - box[1]) + _RIM_DEGREES
    wider = (np.array(box) + rim * np.array([-1, -1, 1, 1])).clip([-180, -90] * 2, [180, 90] * 2)
    west, south, east, north = (round(float(own), 6) for own in wider)
    return west, south, east, north

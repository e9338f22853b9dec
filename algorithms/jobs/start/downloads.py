"""Fetching the images and the baseline of a place, after saying how much that is."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ....core.base.calendar import prodes_year_of
from ....core.base.errors import Cancelled, UserError
from ....core.base.messages import Message, first_few
from ....core.base.progress import Progress
from ...geodata.catalogues.baselines import BASELINES, BIOMES, HANSEN
from ...geodata.catalogues.network import Network
from ...geodata.catalogues.refusals import Refused
from ...geodata.catalogues.sources import SOURCES
from ...geodata.catalogues.web import Web
from ...geodata.formats.baseline_folder import BaselineFolder
from ...geodata.grid import DEGREES, Bounds, overlaps
from ...geodata.layers import VectorLayer, open_layers
from ...geodata.raster.raster import MOST_PIXELS
from ...geodata.vector.measures import metres_a_unit
from ..fetch.fetch_around_plots import fetch_around_plots
from ..fetch.fetch_baseline import BaselineSettings, Download, carry_out, plan_download
from ..fetch.fetch_scenes import FetchSummary, fetch_scenes
from ..fetch.fetch_settings import ANYWHERE, FetchSettings
from ..fetch.ground import places_around
from ..inputs import Ancillary
from ..job import Job

IMAGES, BASELINE = "images", "baseline"
"""The subfolders."""
AUTOMATIC, NO_BASELINE = -2, -1
_SENTINEL_2_FROM = date(2018, 12, 1)
"""Its surface reflectance covers the world only since then."""

Period = tuple[date, date]


@dataclass(frozen=True)
class Sources:
    """Where a job's inputs come from. `images` and `baseline` are positions in `SOURCES` and `BASELINES`."""

    images: int = AUTOMATIC
    baseline: int = AUTOMATIC
    images_url: str = ""
    baseline_url: str = ""
    network: Network = Network()
    is_size_only: bool = False
    agrees: Callable[[Message], bool] = lambda size: True
    """It is asked before anything is downloaded."""

    def for_images_from(self, first: date) -> Sources:
        """These sources with a choice of satellite: Sentinel-2 if it reaches back to a day, and else Landsat."""
        name = "sentinel-2" if first >= _SENTINEL_2_FROM else "landsat"
        return replace(self, images=[own.name for own in SOURCES].index(name)) if self.images == AUTOMATIC else self


@dataclass(frozen=True)
class Downloaded:
    images: Path
    baselines: Sequence[Path]
    megabytes: float

    def ancillary(self) -> Ancillary:
        return Ancillary([layer for file in self.baselines for layer in open_layers(file)])


def download(
    folder: Path, ground: Bounds | VectorLayer, periods: Sequence[Period], beginning: date, sources: Sources, job: Job
) -> Downloaded:
    """Fetch into `folder` the images of some periods, and a map of the forest at the `beginning`.

    The `ground` is a box of degrees, or plots.
    """
    asking, mapping, imaging = job.progress.split(1, 2, 20)
    sources = sources.for_images_from(periods[0][0])
    boxes = [ground] if isinstance(ground, tuple) else places_around(ground, asking.still())
    _check_size(boxes, sources)
    # Each search is made again, and logged, when its scenes are fetched.
    with job.during(replace(asking, on_message=_only_warnings(asking)).still()):
        listed = [_scenes(folder, ground, period, sources, job, list_only=True) for period in periods]
    for (first, last), summary in zip(periods, listed):
        if not summary.listed_dates:
            raise UserError(
                "The source has no image of this place from {first} to {last} that can be fetched. Check the place "
                "and the dates, or choose other images among the advanced parameters.",
                first=str(first),
                last=str(last),
            )
    maps = BaselineFolder(folder / BASELINE)
    with closing(Web(sources.network)) as web:
        maps.load()
        planned = _plan_baselines(boxes, beginning, sources, maps, web, asking)
        megabytes = _agree_on_size(listed, planned, sources, asking)
        if sources.is_size_only:
            return Downloaded(folder / IMAGES, [], megabytes)
        if planned:
            job.hold(maps)
        baselines = [carry_out(own, maps, step).file for own, step in zip(planned, mapping.steps(len(planned)))]
    job.sources += baselines
    for period, step in zip(periods, imaging.steps(len(periods))):
        with job.during(step):
            _check_fetched(_scenes(folder, ground, period, sources, job, list_only=False), period, step)
    return Downloaded(folder / IMAGES, baselines, megabytes)


def _check_fetched(fetched: FetchSummary, period: Period, progress: Progress) -> None:
    if not fetched.scenes:
        raise UserError(
            "Every image from {first} to {last} is under cloud here. Choose a longer period, or other images among "
            "the advanced parameters.",
            first=str(period[0]),
            last=str(period[1]),
        )
    if missed := sorted(set(fetched.missed), reverse=True):
        progress.doubt(
            "The images of {count:# day|# days} could not be downloaded, so clearing that only they show is missing: "
            "{days}. Run again on the same folder to get them.",
            count=len(missed),
            days=first_few(missed),
        )


def _check_size(boxes: Sequence[Bounds], sources: Sources) -> None:
    metres = 10 if SOURCES[sources.images].name.startswith("sentinel") else 30
    for west, south, east, north in boxes:
        square_degrees = (east - west) * (north - south) * math.cos(math.radians((south + north) / 2))
        if square_degrees * (metres_a_unit(DEGREES) / metres) ** 2 > MOST_PIXELS:
            raise UserError(
                "The place is too large for one run: the most is about {side:,.0f} km a side. Begin with a far "
                "smaller one.",
                side=math.sqrt(MOST_PIXELS) * metres / 1000,
            )


def _only_warnings(progress: Progress) -> Callable[[Message, bool], None]:
    return lambda message, is_warning: progress.on_message(message, True) if is_warning else None


def _scenes(
    folder: Path, ground: Bounds | VectorLayer, period: Period, sources: Sources, job: Job, list_only: bool
) -> FetchSummary:
    extent = (ground, DEGREES) if isinstance(ground, tuple) else ANYWHERE
    settings = FetchSettings(
        extent, *period, sources.images, sources.images_url, list_only=list_only, network=sources.network
    )
    if isinstance(ground, tuple):
        return fetch_scenes(folder / IMAGES, settings, job)
    return fetch_around_plots(folder / IMAGES, ground, settings, job)


def _plan_baselines(
    boxes: Sequence[Bounds], beginning: date, sources: Sources, folder: BaselineFolder, web: Web, progress: Progress
) -> list[Download]:
    """The chosen map; or else PRODES of each biome that has polygons here, and Hansen's for the other boxes."""
    settings = BaselineSettings(url=sources.baseline_url, year=prodes_year_of(beginning) - 1)
    if sources.baseline == NO_BASELINE:
        return []
    try:
        if sources.baseline != AUTOMATIC:
            return [plan_download(BASELINES[sources.baseline], boxes, settings, folder, web, progress)]
        url, planned = settings.url or web.network.address_of(BIOMES[0].service), []
        near = [own for own in BIOMES if any(overlaps(own.bounds, box) for box in boxes)]
        # An address without a workspace serves only one.
        for biome in near if len({own.address(url) for own in near}) > 1 else near[:1]:
            try:
                planned.append(plan_download(biome, boxes, settings, folder, web, progress))
            except Refused as error:
                if error.status != 404:
                    raise
                progress.warn("{title} is left out. {cause}", title=biome.title, cause=error.message)
        rest = [box for at, box in enumerate(boxes) if not any(own.has_data[at] for own in planned)]
        if rest:
            planned.append(plan_download(HANSEN, rest, replace(settings, url=""), folder, web, progress))
        return [own for own in planned if any(own.has_data)]
    except UserError as error:
        raise UserError(
            "The baseline cannot be fetched. {cause} To go on without it, choose another baseline or none among the "
            "advanced parameters.",
            cause=error.message,
        ) from error


def _agree_on_size(
    listed: Sequence[FetchSummary], planned: Sequence[Download], sources: Sources, progress: Progress
) -> float:
    megabytes = sum(own.megabytes for own in listed) + sum(own.megabytes for own in planned)
    size = Message(
        "To download: up to about {size:,.0f} MB, for {dates:# new image|# new images}.",
        size=math.ceil(megabytes),
        dates=sum(own.pending for own in listed),
    )
    size = size if megabytes else Message("There is nothing new to download.")
    if planned:
        size = Message("{size} Baseline: {baseline}.", size=size, baseline=", ".join(own.title for own in planned))
    progress.on_message(size, False)
    if megabytes and not sources.is_size_only and not sources.agrees(size):
        raise Cancelled
    return megabytes

"""A watch over an area, from nothing but an extent and a start; and its update, from nothing but its folder."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ...geodata.catalogues.sources import SOURCES
from ...geodata.formats.area_folder import Area, AreaFolder
from ...geodata.formats.watch_folder import WatchFolder
from ...geodata.grid import Bounds
from ...geodata.results.alerts import MappedAlerts
from ..job import Job, Kind
from ..monitor.monitor_alerts import monitor_alerts
from .downloads import AUTOMATIC, BASELINE, NO_BASELINE, Downloaded, Sources, download

_HISTORY, _USUAL_LEAD = timedelta(365), timedelta(90)
OUTPUTS = {
    "OUTPUT": ("first_seen.tif", Kind.RASTER),
    "LAST_SEEN": ("last_seen.tif", Kind.RASTER),
    "CASES": ("cases.gpkg", Kind.TABLE),
    "REPORT": ("report.html", Kind.FILE),
}


def start_watch(
    folder: Path, extent: Bounds | None, start: date | None, min_area: float, sources: Sources, job: Job
) -> tuple[Downloaded, MappedAlerts | None]:
    """Fetch what is new, and update the watch in `folder`. Writes OUTPUT, LAST_SEEN, CASES and REPORT there."""
    fetching, watching = job.progress.split(2, 1)
    kept, watch = AreaFolder(folder), WatchFolder(folder / "watch")
    area = _area(
        kept if sources.is_size_only else job.hold(kept), extent, start, sources, job.place, watch.index.exists()
    )
    job.place = area.name
    if not sources.is_size_only:
        for name, (file, kind) in OUTPUTS.items():
            job.reserve(name, folder / file, kind)

    def agrees(size: Message) -> bool:
        """From here on the folder alone is enough to go on with."""
        if is_agreed := sources.agrees(size):
            kept.save(area)
        return is_agreed

    chosen = replace(sources, images=[own.name for own in SOURCES].index(area.source), agrees=agrees)
    if watch.index.exists():  # It keeps the forest that it began with.
        chosen = replace(chosen, baseline=NO_BASELINE)
        job.sources += sorted((folder / BASELINE).glob("*"))
    with job.during(fetching):
        found = download(folder, area.extent, [(area.start - _HISTORY, date.today())], area.start, chosen, job)
    if sources.is_size_only:
        return found, None
    with job.during(watching):
        mapped = monitor_alerts([], found.images, area.start, found.ancillary(), min_area, watch.path, job)
    kept.save(area)
    return found, mapped


def _area(
    folder: AreaFolder, extent: Bounds | None, start: date | None, sources: Sources, name: str, has_begun: bool
) -> Area:
    """What is given, and for the rest what the folder remembers."""
    known = folder.load()
    if known and has_begun and start not in (None, known.start):
        raise UserError(
            'The watch in "{path}" began on {start}. Leave the start blank to go on with it, or choose a new folder.',
            path=str(folder.path),
            start=str(known.start),
        )
    if not (extent := extent or (known and known.extent)):
        raise UserError("A new watch needs its extent. Draw it on the map, or choose the folder of an earlier watch.")
    start = start or (known.start if known else date.today() - _USUAL_LEAD)
    if start > date.today():
        raise UserError("The start, {start}, is in the future. Give today or an earlier day.", start=str(start))
    source = SOURCES[sources.for_images_from(start - _HISTORY).images].name
    if known and sources.images == AUTOMATIC:
        source = known.source
    return Area(extent, start, source, name or (known.name if known else ""))

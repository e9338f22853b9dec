"""One watched area of a batch, from paths to paths. This is what a cluster's worker runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.forest.coverage import Seen
from ...geodata.formats import batch_folder
from ...geodata.formats.area_manifest import Area
from ...geodata.grid import Grid
from ...geodata.imagery.origin import Origin
from ...geodata.layers import RasterLayer
from ...reports.alerts import base_map_of_watch
from ...reports.maps import BaseMap, base_map_of_many
from ...reports.provenance import Call
from ...reports.translation import tr
from ..inputs import Ancillary
from ..job import Job, Kind
from ..monitor.monitor_alerts import monitor_alerts
from ..monitor.reviewing import Advice
from .layers import paths_of, reopened
from .task import Status, unseen_folder

_OUTPUTS = (
    ("OUTPUT", batch_folder.FIRST_SEEN, Kind.RASTER),
    ("LAST_SEEN", batch_folder.LAST_SEEN, Kind.RASTER),
    ("POLYGONS", batch_folder.ALERTS, Kind.TABLE),
    ("CASES", batch_folder.CASES, Kind.TABLE),
    ("TABLE", batch_folder.MONTHS, Kind.TABLE),
    ("REPORT", batch_folder.REPORT, Kind.FILE),
)
_PICTURE_SIDE = 400


@dataclass(frozen=True)
class WatchedArea:
    grid: Grid
    origin: Origin
    start: date
    days: Sequence[date]
    """The days of the images from the start on."""
    alerts: str
    cases: str
    """The sources of the area's two layers."""
    report: Path
    seen: Seen
    seen_this_month: Seen
    last_day: date
    base_map: BaseMap
    """A small picture of the area, made where its images are read, for the map of all areas."""


@dataclass(frozen=True)
class AreaTask:
    area: Area
    prodes: Sequence[str | RasterLayer]
    band_numbers: dict[str, int]
    min_area: float
    batch_path: Path
    folder: Path
    language: str
    watch_exists: bool
    """Whether the batch sees the watch folder. A worker that does not would begin another on its own disk."""
    reviewed: Sequence[str | RasterLayer] = ()
    interests: Sequence[str | RasterLayer] = ()
    interest_field: str = ""
    reported: Mapping[str, int] = field(default_factory=dict)
    """The revision of each watch, by its id, whose news the batch last gave. A run that is repeated loses none."""

    @property
    def name(self) -> str:
        return self.area.name

    def run(self, progress: Progress, warnings: list[Message]) -> tuple[Status, WatchedArea]:
        """Update the area's watch and write its outputs.

        It is never skipped, since a killed run may have saved its watch but not its outputs.
        """
        area = self.area
        if self.watch_exists and not Path(area.watch).exists():
            raise unseen_folder(Path(area.watch))
        ancillary = Ancillary(reopened(self.prodes), band_numbers=self.band_numbers)
        with Job(self._call, paths_of(self.prodes), progress, self.language) as job:
            job.place = self.name
            for name, file, kind in _OUTPUTS:
                job.reserve(name, self.folder / file, kind)
            advice = Advice(
                reopened(self.reviewed), next(iter(reopened(self.interests)), None), self.interest_field, True
            )
            mapped = monitor_alerts(
                [], area.images, area.start, ancillary, self.min_area, area.watch, job, advice, self.reported
            )
            grid, origin = mapped.record.site.grid, mapped.origin()
            if not grid.crs:
                raise UserError("Its images have no CRS, so its alerts have no place among the others. Assign it.")
            small = grid.coarser(-(-max(grid.shape) // _PICTURE_SIDE))
            base_map = base_map_of_many(small, [base_map_of_watch(mapped, progress.still())], progress.still())
            base_map = base_map.with_unseen(mapped.coverage.unseen, grid, progress.still())
            seen_this_month = mapped.seen_this_month
        return Status.DONE, WatchedArea(
            grid,
            origin,
            mapped.record.start,
            mapped.days,
            job.targets["POLYGONS"].source,
            job.targets["CASES"].source,
            job.targets["REPORT"].final,
            mapped.coverage.seen,
            seen_this_month,
            mapped.last_day,
            base_map,
        )

    def _call(self) -> Call:
        given = {
            "folder": self.area.images,
            "watch": self.area.watch,
            "start": self.area.start,
            "prodes": paths_of(self.prodes),
            "bands": self.band_numbers,
            "min_area": str(self.min_area),
        }
        return Call(tr("Monitor alerts in many areas"), [("", key, str(own)) for key, own in given.items() if own])

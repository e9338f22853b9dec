"""Writing a watch's maps of dates. The watch keeps the last ones, so that only their changed tiles are drawn again."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ....core.alerts.results import NOT_WATCHED, date_map
from ....core.alerts.sight import last_seen_map
from ....core.alerts.state import CONFIRMED, FIRST_SEEN
from ....core.base.arrays import Sliceable
from ....core.base.calendar import day_number
from ....core.base.progress import Progress
from ....core.base.tiles import meanwhile
from ...geodata.formats.watch_record import DrawnMap, WatchRecord
from ...geodata.labels.result_maps import SEEN
from ...geodata.output.rasters import RasterSpec, add_tags, redraw_raster, write_raster
from ...geodata.output.staging import Target
from ..job import Job


@contextmanager
def writing_date_maps(record: WatchRecord, job: Job, progress: Progress) -> Iterator[None]:
    """Write OUTPUT, CONFIRMED and LAST_SEEN during a block, which must set the job's origin and attachments.

    Compressing them needs no Python, and the other outputs need little else.
    """
    maps = {
        "OUTPUT": (RasterSpec(["first_seen"], NOT_WATCHED), date_map(record.watch, FIRST_SEEN)),
        "CONFIRMED": (RasterSpec(["confirmed"], NOT_WATCHED), date_map(record.watch, CONFIRMED)),
        "LAST_SEEN": (RasterSpec(["last_seen"], NOT_WATCHED), last_seen_map(record.watch, day_number(record.start))),
    }

    def draw_all(step: Progress) -> None:
        for output in filter(job.wants, maps):
            _draw(job.targets[output], *maps[output], record, step)

    with meanwhile(draw_all, progress):
        yield
    for output, (spec, _) in maps.items():
        if job.wants(output):
            spec = job.described(output, spec)
            attachments = {SEEN: spec.attachments[SEEN]} if output == "LAST_SEEN" else spec.attachments
            add_tags(job.targets[output], replace(spec, attachments=attachments))


def _draw(target: Target, spec: RasterSpec, values: Sliceable, record: WatchRecord, progress: Progress) -> None:
    """Write a map whose every pixel depends only on the watch's state there."""
    (name,), summaries = spec.bands, record.watch.summaries
    mark, last = f"drawn {name}", record.drawn.get(name)
    stale = summaries.lacking(mark)
    # A tile that is drawn again may leave its old bytes in the file.
    if last and (redrawn := last.redrawn + len(stale)) < len(summaries.tiles) and (content := last.read()):
        redraw_raster(target, content, values, stale, progress)
    else:
        redrawn, stale = 0, summaries.tiles
        write_raster(target, values, record.site.grid, spec, progress)
    # A CRS that GeoTIFF cannot hold is in a side file, which would be lost.
    if stale and not Path(f"{target.aside}.aux.xml").exists():
        drawn = target.aside.read_bytes()
        record.drawn[name] = DrawnMap(lambda: drawn, redrawn)
        summaries.remember({(mark, tile): () for tile in stale})

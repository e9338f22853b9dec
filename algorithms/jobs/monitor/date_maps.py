"""Writing a watch's maps of dates. The watch keeps the last ones, so that only their changed tiles are drawn again."""

from __future__ import annotations

from functools import partial

from ....core.alerts.results import NOT_WATCHED
from ....core.base.arrays import Sliceable
from ....core.base.progress import Progress
from ...geodata.formats.watch_record import DrawnMap, WatchRecord
from ...geodata.output.rasters import RasterSpec, add_tags, redraw_raster, write_raster
from ...geodata.output.staging import Target
from ..job import Job


def write_date_map(
    output: str, name: str, values: Sliceable, record: WatchRecord, job: Job, progress: Progress
) -> None:
    """Write a map, by the `name` of its band, whose every pixel depends only on the watch's state there."""
    draw = partial(_draw, name, values, record, progress)
    job.write_raster(output, values, record.site.grid, RasterSpec([name], NOT_WATCHED), progress, draw)


def _draw(
    name: str, values: Sliceable, record: WatchRecord, progress: Progress, target: Target, spec: RasterSpec
) -> None:
    summaries, mark, last = record.watch.summaries, f"drawn {name}", record.drawn.get(name)
    stale = summaries.lacking(mark)
    # A tile that is drawn again may leave its old bytes in the file.
    if last and (redrawn := last.redrawn + len(stale)) < len(summaries.tiles) and (content := last.read()):
        redraw_raster(target, content, values, stale, progress)
    else:
        redrawn, stale = 0, summaries.tiles
        write_raster(target, values, record.site.grid, RasterSpec(spec.bands, spec.nodata), progress)
    if stale:
        drawn = target.aside.read_bytes()
        record.drawn[name] = DrawnMap(lambda: drawn, redrawn)
        summaries.remember({(mark, tile): () for tile in stale})
    add_tags(target, spec)

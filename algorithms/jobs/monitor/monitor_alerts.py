"""Alerts of clearing from every date of a series, in one run or week by week."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from ....core.alerts.evidence import CONFIRMED, FIRST_SEEN
from ....core.alerts.results import NOT_WATCHED, date_map, loss_year_map
from ....core.base.calendar import day_number
from ....core.base.messages import Doubt, first_few
from ....core.base.progress import Progress
from ...geodata.formats.watch_folder import WatchFolder, WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_images import dated_images
from ...geodata.imagery.dated_series import on_site, open_series
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.output import raster_specs
from ...geodata.output.rasters import RasterSpec
from ...geodata.raster.decoded import BlockFile
from ...geodata.raster.raster import decoded_once
from ...geodata.results.alerts import MappedAlerts
from ...reports.alerts import describe_alerts
from ..inputs import Ancillary
from ..job import Job
from .watching import begin_watch, new_images, not_yet_taken, refuse_future, refuse_other_settings


def monitor_alerts(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    start: date | None,
    ancillary: Ancillary,
    min_area: float,
    watch: PathLike | None,
    job: Job,
) -> MappedAlerts:
    """Writes OUTPUT, CONFIRMED, LOSS_YEAR, POLYGONS, TABLE and REPORT, and carries on the `watch` folder."""
    opening, learning, watching, listing, writing, keeping, reporting = job.progress.split(3, 6, 20, 1, 2, 1, 2)
    kept = job.hold(WatchFolder(watch)) if watch else None
    record = kept.load(opening.still()) if kept else None
    if record and not ancillary.band_numbers:
        ancillary = replace(ancillary, band_numbers=record.band_numbers)
    if kept and record:
        job.warn_of(record.first_warnings)
        refuse_other_settings(record, kept.path, start, min_area, ancillary, opening.still())
    dated = (
        dated_images(layers, folder, ancillary.band_numbers, opening.still()) if layers or folder or not record else []
    )
    if kept:
        refuse_future(dated)
    job.staging.protect(image.layer.source for image in dated)
    if kept and record:
        dated = not_yet_taken(dated, record)
    images = open_series(dated, opening, bool(record), BlockFile())
    job.note_readings(images)
    taken_before = len(record.images) if record else 0
    if record:
        images = on_site(images, record.site, learning)
    else:
        record, images = begin_watch(images, start, min_area, ancillary, learning)
    site, pixel_area = record.site, record.site.pixel_areas(job.progress)
    _take_in(record, new_images(record, images, watching), watching)
    if len(record.images) > taken_before:
        record.latest_doubts = [doubt for doubt in job.doubts if doubt not in record.first_warnings]
    else:
        job.warn_of(record.latest_doubts)

    mapped = MappedAlerts.of(record, pixel_area, listing)
    job.origin = mapped.origin()
    job.progress.on_message(mapped.summary(), False)
    first, confirmed, yearly, tracing = writing.split(1, 1, 1, 1)
    job.write_raster(
        "OUTPUT", date_map(record.watch, FIRST_SEEN), site.grid, RasterSpec(["first_seen"], NOT_WATCHED), first
    )
    job.write_raster(
        "CONFIRMED", date_map(record.watch, CONFIRMED), site.grid, RasterSpec(["confirmed"], NOT_WATCHED), confirmed
    )
    job.write_raster("LOSS_YEAR", loss_year_map(record.watch), site.grid, raster_specs.loss_years(mapped.years), yearly)
    job.write_polygons("POLYGONS", mapped.polygons(), tracing)
    job.write_table("TABLE", mapped.months)
    job.write_report(lambda page: describe_alerts(page, mapped, reporting))
    if kept and len(record.images) > taken_before:
        kept.save(record, job.staging, keeping)
    return mapped


def _take_in(record: WatchRecord, images: Sequence[Acquisition], progress: Progress) -> None:
    pixel_area, unknown, unusable = record.site.pixel_areas(), [], 0
    for image, step in zip(images, progress.split(*[1] * max(1, len(images)))):
        with decoded_once([image.raster]):
            signals = image.signals(record.site, record.screen_clouds)
            if record.watch.signal_for(signals) is None:
                unknown.append(image.name)
            elif not record.watch.take(image.day_number, signals, pixel_area, record.settings, step):
                unusable += 1
        record.images.append(image)
        image.close()
    progress.info(
        "{count:,} new image(s) were taken in; {unusable:,} of them showed too little standing forest to be used.",
        count=len(images) - len(unknown),
        unusable=unusable,
    )
    if unknown:
        doubt = Doubt(
            "{count:,} image(s) are left out, since the history has too few of their sensor, index, polarisation or "
            "orbit: {layers}. Add such images from before the start.",
            count=len(unknown),
            layers=first_few(unknown),
        )
        progress.on_message(doubt, True)
    if not any(image.day_number >= day_number(record.start) for image in record.images):
        progress.warn(
            "No image is from {start} or later, so there can be no alert yet.", start=record.start.isoformat()
        )

"""Alerts of clearing from every date of a series, in one run or week by week."""

from __future__ import annotations

import os
from collections.abc import Sequence
from datetime import date

from ....core.alerts.results import NOT_WATCHED, date_map, loss_year_map
from ....core.alerts.settings import AlertSettings
from ....core.alerts.sight import last_seen_map
from ....core.alerts.state import CONFIRMED, FIRST_SEEN
from ....core.base.calendar import day_number
from ...geodata.deliveries.dated_images import dated_images
from ...geodata.formats.watch_folder import WatchFolder
from ...geodata.imagery.dated_series import on_site, open_series
from ...geodata.labels.result_maps import CONFIRMED_ON, unseen_in
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.output import raster_specs
from ...geodata.output.rasters import RasterSpec
from ...geodata.raster.decoded import BlockFile
from ...geodata.results.alerts import MappedAlerts
from ...reports.alerts import describe_alerts
from ..inputs import Ancillary
from ..job import Job
from .beginning import begin_watch
from .continuing import (
    check_settings,
    follow_moved_images,
    images_to_open,
    images_to_try_again,
    new_images,
    process_images,
    refuse_future,
)


def monitor_alerts(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    start: date | None,
    ancillary: Ancillary,
    min_area: float,
    watch: PathLike | None,
    job: Job,
) -> MappedAlerts:
    """Map alerts and update the `watch` folder.

    Writes OUTPUT, CONFIRMED, LOSS_YEAR, LAST_SEEN, POLYGONS, TABLE and REPORT.
    """
    opening, learning, watching, listing, writing, saving = job.progress.split(3, 6, 20, 1, 4, 1)

    watch_folder = job.hold(WatchFolder(watch)) if watch else None
    record = watch_folder.load(opening.still()) if watch_folder else None
    if watch_folder and record:
        job.warn_of(record.first_warnings)
        check_settings(record, watch_folder.path, start, min_area, ancillary, opening.still())
    dated = []
    if layers or folder or not record:  # A saved watch can write its outputs again without any image.
        band_numbers = ancillary.band_numbers or (record.band_numbers if record else {})
        names = [image.name for image in record.images] if record else []
        dated = dated_images(layers, folder, band_numbers, opening.still(), names)
    dated += images_to_try_again(record, dated, opening) if record else []
    if watch:
        refuse_future(dated)
    job.staging.protect(source for image in dated for source in image.layer.sources)
    images = open_series(images_to_open(dated, record) if record else dated, opening, bool(record), BlockFile())
    if watch_folder and (not record or new_images(record, images, opening.muted())):
        watch_folder.check_writable()
    job.note_readings(images)

    processed_before = len(record.images) if record else 0
    record = record or begin_watch(images, start, AlertSettings(min_area), ancillary, learning)
    has_moved = follow_moved_images(record, images)
    process_images(record, new_images(record, on_site(images, record.site, watching), watching), watching)
    if has_changed := len(record.images) > processed_before:
        record.latest_doubts = [doubt for doubt in job.doubts if doubt not in record.first_warnings]
    else:
        job.warn_of(record.latest_doubts)
    mapped = MappedAlerts.of(
        record, (image.day for image in dated if image.day), record.site.pixel_areas(job.progress), listing
    )

    state, grid = record.watch, record.site.grid
    dating, first, confirmed, yearly, tracing, reporting = writing.split(1, 1, 1, 1, 1, 4)
    job.origin = mapped.origin()
    job.progress.on_message(mapped.summary(), False)
    job.note_seen(mapped.coverage.seen, [mapped.unseen_doubt()])
    last_seen = last_seen_map(state, day_number(record.start))
    job.write_raster("LAST_SEEN", last_seen, grid, RasterSpec(["last_seen"], NOT_WATCHED), dating)
    for year in mapped.years:
        job.attach(unseen_in(year), mapped.unseen(year))
    job.attach(CONFIRMED_ON, state.state[CONFIRMED])
    job.write_raster("OUTPUT", date_map(state, FIRST_SEEN), grid, RasterSpec(["first_seen"], NOT_WATCHED), first)
    job.write_raster("CONFIRMED", date_map(state, CONFIRMED), grid, RasterSpec(["confirmed"], NOT_WATCHED), confirmed)
    job.write_raster("LOSS_YEAR", loss_year_map(state), grid, raster_specs.loss_years(mapped.years), yearly)
    job.write_polygons("POLYGONS", mapped.polygons(), tracing)
    job.write_table("TABLE", mapped.months)
    job.write_report(lambda page: describe_alerts(page, mapped, reporting))
    if watch_folder and (has_changed or (has_moved and os.access(watch_folder.path, os.W_OK))):
        watch_folder.save(record, job.staging, saving)
    return mapped

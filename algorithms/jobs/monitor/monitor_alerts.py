"""Alerts of clearing from every date of a series, in one run or week by week."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date

from ....core.alerts.results import loss_year_map
from ....core.alerts.settings import AlertSettings
from ....core.base.progress import Progress
from ...geodata.deliveries.dated_images import dated_images
from ...geodata.formats.handed_verdicts import waiting_verdicts
from ...geodata.formats.watch_folder import WatchFolder
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import on_site, open_series
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.output import raster_specs
from ...geodata.output.tables import write_table
from ...geodata.results.alerts import MappedAlerts
from ...geodata.results.news import disputes
from ...reports.alerts import describe_alerts, describe_week
from ...reports.translation import tr
from ..inputs import Ancillary
from ..job import Job
from .beginning import begin_watch
from .case_files import write_cases
from .continuing import (
    check_settings,
    follow_moved_images,
    images_to_open,
    images_to_try_again,
    new_images,
    note_days_given,
    refuse_future,
)
from .date_maps import writing_date_maps
from .reviewing import Advice, layers_of, read_interests, reviewed_outputs, rows_from_desk, rows_of
from .sheet_files import Sheets, write_case_sheets
from .updating import Update


def monitor_alerts(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    start: date | None,
    ancillary: Ancillary,
    min_area: float,
    watch: PathLike | None,
    job: Job,
    advice: Advice = Advice(),
    reported: Mapping[str, int] | None = None,
    sheets: Sheets | None = None,
) -> MappedAlerts:
    """Map alerts and update the `watch` folder.

    The news counts from the last update; or, in a batch, from the revision that `reported` has for the watch's id.
    Writes OUTPUT, CONFIRMED, LOSS_YEAR, LAST_SEEN, POLYGONS, CASES, TABLE, REPORT and the `sheets`.
    """
    opening, learning, judging, watching, listing, writing, saving = job.progress.split(3, 6, 1, 20, 1, 4, 1)
    if sheets:
        sheets.check()

    watch_folder = job.hold(WatchFolder(watch)) if watch else None
    record = watch_folder.load(opening.still()) if watch_folder else None
    if watch_folder and record:
        check_settings(record, watch_folder.path, start, min_area, ancillary, opening.still())
    dated = _dated(layers, folder, ancillary, record, opening)
    if watch:
        refuse_future(dated)
    job.staging.protect(source for image in dated for source in image.layer.sources)
    images = (
        open_series(images_to_open(dated, record), opening, True)
        if record
        else open_series(dated, opening, False, start)
    )
    if watch_folder and (not record or new_images(record, images)):
        watch_folder.check_writable()
    job.note_readings(images)

    is_new = record is None
    record = record or begin_watch(images, start, AlertSettings(min_area), ancillary, learning)
    has_moved, here = follow_moved_images(record, images), on_site(images, record.site, watching)
    is_later, new = note_days_given(record, dated, set(images) - set(here)), new_images(record, here)
    update = Update(record, bool(watch), judging.still())
    since = update.revision - 1
    if reported is not None:
        since = min(max(reported.get(record.id, 0), record.ledger.since), since)
    # A layer that does not tell its day is of the watch as it was, or of the whole series if the watch is new.
    last_day = max([record.last_day, *(image.day_number for image in new if is_new)])
    taken = _take_verdicts(update, record, advice, last_day, watch_folder, job, judging)
    old_interests = record.interests
    if advice.interests:
        record.interests = read_interests(advice.interests, advice, record.site, judging.still())
    has_taken = update.take_images(new, since, watching)
    job.warn_of(record.first_warnings)  # Only now, since earlier images may have mended the history.
    if has_taken:
        record.latest_doubts = [doubt for doubt in job.doubts if doubt not in record.first_warnings]
    else:
        job.warn_of(record.latest_doubts)
    # A run that is given no images is no update: it writes the last one's outputs again.
    since = since if layers or folder else record.ledger.since
    with writing_date_maps(record, job, listing.still()):
        mapped = MappedAlerts.of(record, since, watch_folder.path if watch_folder else None, listing)
        _write_outputs(mapped, sheets, job, writing)
    is_tidied = (has_moved or is_later or bool(taken)) and bool(watch_folder and os.access(watch_folder.path, os.W_OK))
    if watch_folder and (is_new or update.has_changed or record.interests != old_interests or is_tidied):
        watch_folder.save(record, job.staging, saving, taken)
    return mapped


def _dated(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    ancillary: Ancillary,
    record: WatchRecord | None,
    progress: Progress,
) -> list[Acquisition]:
    """The images that the run is given. A saved watch needs none, and may have some of its own to try again."""
    if record is None:
        return dated_images(layers, folder, ancillary.band_numbers, progress.still())
    numbers, names = ancillary.band_numbers or record.band_numbers, [image.name for image in record.images]
    dated = dated_images(layers, folder, numbers, progress.still(), names) if layers or folder else []
    return [*dated, *images_to_try_again(record, dated, progress)]


def _take_verdicts(
    update: Update,
    record: WatchRecord,
    advice: Advice,
    last_day: int,
    folder: WatchFolder | None,
    job: Job,
    progress: Progress,
) -> list[str]:
    """Take the verdicts from the desk, from the reviewed layers, and from the layers that this run replaces.

    Returns the names of the desk's files.
    """
    waiting = waiting_verdicts(folder.path, progress.still()) if folder else {}
    targets = (job.targets[name] for name in ("POLYGONS", "CASES") if job.wants(name))
    replaced = reviewed_outputs(targets, [record.id], advice.reviewed)
    for target in replaced:
        target.has_verdicts_kept = True
    layers = [*advice.reviewed, *layers_of(replaced)]
    rows = rows_from_desk(waiting.values(), record, update.revision, progress.still())
    update.take_verdicts(
        [*rows, *rows_of(layers, advice.is_of_many, record, last_day, update.revision, progress.still())], progress
    )
    return list(waiting)


def _write_outputs(mapped: MappedAlerts, sheets: Sheets | None, job: Job, progress: Progress) -> None:
    state, grid = mapped.record.watch, mapped.record.site.grid
    attaching, yearly, tracing, joining, reporting = progress.split(1, 1, 1, 1, 4)
    job.origin = mapped.origin()
    job.progress.on_message(mapped.summary(), False)
    job.progress.on_message(mapped.news.summary(mapped.unit), False)
    job.warn_of(filter(None, [disputes(mapped.cases)]))
    job.note_seen(mapped.coverage.seen, [mapped.unseen_doubt()])
    job.attachments.update(mapped.attachments(attaching))
    job.write_raster("LOSS_YEAR", loss_year_map(state), grid, raster_specs.loss_years(mapped.years), yearly)
    if job.wants("POLYGONS"):
        columns, shapes = mapped.alert_layer(tracing)
        write_table(
            job.targets["POLYGONS"], columns, enumerate(shapes), grid.crs, progress=tracing.still(), origin=job.origin
        )
    job.write_table("TABLE", mapped.months)
    if job.wants("CASES") or job.wants("REPORT") or sheets:
        cases = mapped.case_layer(joining)
        write_cases(cases, job, joining.still())
        printing, picturing, mapping = reporting.split(20 * bool(sheets), 4, 3)
        if sheets:
            write_case_sheets(mapped, cases, sheets, job, printing)
        job.write_report(
            tr("Forest alerts"),
            mapped.record.site,
            lambda page: describe_week(page, mapped, cases, picturing),
            lambda page: describe_alerts(page, mapped, mapping),
        )

"""What became of the forest, year by year: a watch that is run through a series and not kept."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from ....core.alerts.fate import NOT_SEEN
from ....core.alerts.forest_states import snapshot, state_areas, with_hindsight
from ....core.alerts.results import list_alerts
from ....core.alerts.settings import AlertSettings
from ....core.alerts.sight import coverage_on
from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.calendar import day_number, prodes_years_between, turn_of_year
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ...geodata.deliveries.dated_images import dated_images
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import on_site, open_series
from ...geodata.labels.result_maps import unseen_in
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.output import raster_specs
from ...geodata.results.forest_history import ForestHistory
from ...reports.forest_history import describe_history
from ...reports.translation import tr
from ..inputs import Ancillary
from ..job import Job
from .beginning import begin_watch
from .continuing import new_images, process_images

_HISTORY = timedelta(365)


def forest_history(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    start: date | None,
    end: date | None,
    ancillary: Ancillary,
    min_area: float,
    job: Job,
) -> ForestHistory:
    """Map the forest's state at the end and in each PRODES year. Writes OUTPUT, YEARS, TABLE and REPORT."""
    opening, learning, watching, adding, writing, reporting = job.progress.split(3, 6, 20, 2, 2, 2)
    dated = dated_images(layers, folder, ancillary.band_numbers, opening.still())
    job.staging.protect(source for image in dated for source in image.layer.sources)
    start, end = _period([image.day for image in dated if image.day], start, end, opening)
    images = open_series([image for image in dated if image.day_number <= day_number(end)], opening, False, start)
    job.note_readings(images)
    record = begin_watch(images, start, AlertSettings(min_area), ancillary, learning)
    snapshots = _watch_until(end, record, new_images(record, on_site(images, record.site, watching)), watching)

    watch, grid, pixel_area = record.watch, record.site.grid, record.site.pixel_areas(job.progress)
    states = stored(with_hindsight(snapshots, watch), adding.still())
    alerts = list_alerts(watch, pixel_area, min_area, adding.still())
    history = ForestHistory(
        record,
        end,
        states,
        *state_areas(states, watch, pixel_area, adding),
        float(alerts.areas[alerts.confirmed == 0].sum()),
        coverage_on(day_number(end), watch, day_number(start), pixel_area, progress=adding.still()),
    )
    if not history.tells_fate:
        job.progress.note(
            "The images have no short-wave infrared. In radar and in a vegetation index young pasture looks like "
            "forest, so degradation and regrowth cannot be told, and every disturbance on dry land counts as cleared."
        )
    job.origin = history.origin()
    job.note_seen(history.coverage.seen)
    at_end = per_pixel(lambda years: years[-1], states, dtype=np.uint8)
    job.attach(unseen_in(), per_pixel(lambda codes: codes == NOT_SEEN, at_end, dtype=bool))
    last, yearly = writing.split(1, len(snapshots))
    job.write_raster("OUTPUT", at_end, grid, raster_specs.forest_states(), last)
    job.write_raster("YEARS", states, grid, raster_specs.forest_states(history.years), yearly)
    job.write_table("TABLE", history.table())
    job.write_report(
        tr("History of the forest"), record.site, lambda page: describe_history(page, history, at_end, reporting)
    )
    return history


def _period(days: Sequence[date], start: date | None, end: date | None, progress: Progress) -> tuple[date, date]:
    """The start and the end. Without them, the first year of images is the history, and the last image is the end."""
    if start is None:
        start = min(days) + _HISTORY
        progress.note("No start is given, so the images before {start} are the history.", start=start.isoformat())
    if end and end > max(date.today(), *days):
        raise UserError("The end, {end}, has yet to come. Give an earlier one, or none.", end=end.isoformat())
    end = end or max(days)
    if not any(start <= day <= end for day in days):
        raise UserError(
            "No image is from between the start, {start}, and the end, {end}, so nothing can be said of the forest. "
            "The images are from {first} to {last}: add later ones, or change the dates.",
            start=start.isoformat(),
            end=end.isoformat(),
            first=min(days).isoformat(),
            last=max(days).isoformat(),
        )
    return start, end


def _watch_until(
    end: date, record: WatchRecord, images: Sequence[Acquisition], progress: Progress
) -> list[tuple[int, Sliceable]]:
    """Take in the images. Gives each PRODES year's last day with what the watch knew on it."""
    last_days = [
        min(day_number(turn_of_year(year)) - 1, day_number(end)) for year in prodes_years_between(record.start, end)
    ]
    snapshots: list[tuple[int, Sliceable]] = []

    def close_years_before(day: int) -> None:
        for last in (last for last in last_days[len(snapshots) :] if last < day):
            snapshots.append((last, stored(snapshot(last, record.watch, day_number(record.start)), progress.still())))

    process_images(record, images, progress, lambda image: close_years_before(image.day_number))
    close_years_before(day_number(end) + 1)
    return snapshots

"""A batch of watches: every area of a manifest, then one layer of alerts and one table."""

from __future__ import annotations

import os
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from ....core.base.calendar import day_number, period_text, prodes_years_between
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.forest.coverage import Seen
from ...geodata.formats import batch_folder
from ...geodata.formats.area_manifest import Area, read_areas, refuse_shared_watches
from ...geodata.formats.batch_folder import BatchFolder
from ...geodata.imagery.origin import Origin, Timing
from ...geodata.labels.watch_reviews import check_reviewed
from ...geodata.layers import PathLike, VectorLayer, as_vector
from ...geodata.output.rasters import Colour
from ...geodata.output.tables import write_table
from ...geodata.results.alerts import periods_between
from ...geodata.results.joined_alerts import AREA_FIELD, OVERLAP_FIELD, JoinedAlerts, require_room
from ...geodata.results.joined_cases import join_cases
from ...geodata.results.news import News
from ...reports.batch import address_of
from ...reports.translation import render, tr
from ...reports.watches import AreaRow, describe_watches
from ...reports.week import add_week
from ..inputs import Ancillary
from ..job import Job, Kind
from ..monitor.case_files import write_cases
from ..monitor.reviewing import Advice, layers_of, reviewed_outputs
from .area import AreaTask, WatchedArea
from .cluster import Cluster
from .dispatch import open_batch, run_tasks
from .layers import by_path, write_copy
from .mosaic import grid_around
from .task import Outcome, Status, names_with

_OUTPUTS = (
    ("POLYGONS", batch_folder.ALERTS, Kind.TABLE),
    ("CASES", batch_folder.CASES, Kind.TABLE),
    ("TABLE", batch_folder.AREAS_TABLE, Kind.TABLE),
    ("REPORT", batch_folder.REPORT, Kind.FILE),
)
_FIGURES = ("start", "last_image", "alerts", "area_ha", OVERLAP_FIELD, "provisional_ha")


@dataclass(frozen=True)
class Watches:
    alerts: JoinedAlerts
    news: News
    periods: Mapping[str, Colour]
    done: Mapping[str, WatchedArea]
    failed: list[str]
    report: Path

    def failure(self) -> UserError | None:
        """The error that names the failed areas, if any, for a caller to whom one failure fails the run."""
        if not self.failed:
            return None
        return UserError(
            '{failed} of {count:# area|# areas} failed, the first being "{area}". The outputs hold the others. Mend '
            'the causes that "{report}" lists, and run again.',
            failed=len(self.failed),
            count=len(self.failed) + len(self.done),
            area=self.failed[0],
            report=str(self.report),
        )


def monitor_watches(
    manifest: PathLike,
    output: PathLike,
    start: date | None,
    ancillary: Ancillary,
    min_area: float,
    cluster: Cluster | None,
    job: Job,
    advice: Advice = Advice(),
) -> Watches:
    """Update each area's watch, and join their alerts in `output`. The report goes there unless REPORT is reserved.

    `start` serves the rows that have none. Of `ancillary`, the PRODES layers and the band numbers are used.
    """
    watching, summarizing = job.progress.split(20, 1)
    folder = BatchFolder(output, batch_folder.WATCHES)
    areas = [
        area._replace(
            watch=area.watch or str(folder.of_part(area.name) / batch_folder.WATCH), start=area.start or start
        )
        for area in read_areas(manifest)
    ]
    refuse_shared_watches(areas)
    open_batch(folder, _OUTPUTS, job)
    prodes, bands = by_path(ancillary.prodes, "prodes", folder.path, watching.still()), dict(ancillary.band_numbers)
    reported = dict(folder.last_run.get("reported", {}))
    replaced = reviewed_outputs((job.targets[name] for name in ("POLYGONS", "CASES")), reported, advice.reviewed)
    for target in replaced:
        target.has_verdicts_kept = True
    layers = [as_vector(own) for own in (*advice.reviewed, *layers_of(replaced))]
    for layer in layers:
        check_reviewed(layer)
    unsent = [name for name in folder.last_run.get("unsent", ()) if (folder.path / name).is_file()]
    reviewed = [
        *(str(folder.path / name) for name in unsent),
        *by_path(layers, "reviewed", folder.path, watching.still()),
    ]
    interests = by_path([advice.interests] if advice.interests else [], "interest", folder.path, watching.still())
    advised, tasks = (reviewed, interests, advice.interest_field, reported), []
    for area in areas:
        own_folder, watch_exists = folder.of_part(area.name), bool(cluster) and _make_watch_folder(area)
        tasks.append(
            AreaTask(area, prodes, bands, min_area, folder.path, own_folder, job.language, watch_exists, *advised)
        )
    outcomes = run_tasks(tasks, cluster, _log, watching)
    if all(outcome.status is Status.FAILED for outcome in outcomes):
        raise UserError(
            'No area could be watched. The first, "{area}", failed thus: {cause}',
            area=outcomes[0].name,
            cause=outcomes[0].messages[0],
        )
    watches, index = _summarize(outcomes, folder, job, summarizing)
    # An area that failed gets the reviews when it next runs.
    kept = [*unsent, *(_kept_for_later(own, folder, job) for own in layers)] if watches.failed else []
    folder.commit({**index, "unsent": kept}, job.staging, replaced=set(unsent) - set(kept)).goes_last = True
    return watches


def _kept_for_later(layer: VectorLayer, folder: BatchFolder, job: Job) -> str:
    target = job.staging.add(folder.path / f"unsent-{secrets.token_hex(6)}.gpkg")
    write_copy(layer, target, job.progress.still())
    return target.final.name


def _make_watch_folder(area: Area) -> bool:
    """Make an area's watch folder, so that a worker can tell whether it shares that disk. Returns whether it exists.

    If it cannot be made, the task says why.
    """
    with suppress(OSError, ValueError):
        os.makedirs(area.watch, exist_ok=True)
    return os.path.isdir(area.watch)


def _summarize(
    outcomes: Sequence[Outcome], folder: BatchFolder, job: Job, progress: Progress
) -> tuple[Watches, dict[str, Any]]:
    """Write the batch's own outputs. What its index must remember is returned too."""
    joining, writing, reporting = progress.split(1, 1, 1)
    done: dict[str, WatchedArea] = {outcome.name: outcome.result for outcome in outcomes if outcome.result}
    grid = grid_around([area.grid for area in done.values()])
    require_room(source for area in done.values() for source in (area.alerts, area.cases))
    alerts = JoinedAlerts.of({name: area.alerts for name, area in done.items()}, grid.crs, joining)
    if alerts.overlap:
        progress.info(
            "{area:,.2f} ha of alerts, confirmed or provisional, are also in another area's. The layer has both, "
            "and the totals count them once.",
            area=alerts.overlap,
        )
    days = sorted(day for area in done.values() for day in (area.start, area.last_day))
    parts = JoinedAlerts.of({name: area.cases for name, area in done.items()}, grid.crs, joining.still())
    leaders = set(folder.last_run.get("leaders", ()))
    cases, leading = join_cases(parts, grid.crs, day_number(days[-1]), leaders, joining.still())
    marks = [own._replace(bounds=area.grid.bounds(grid.crs)) for area in done.values() for own in area.origin.watches]
    job.origin = replace(_origin([area.origin for area in done.values()], days[0], days[-1]), watches=marks)
    news, seen = News.of(cases.columns), Seen.of_all(area.seen for area in done.values())
    progress.on_message(news.summary("ha"), False)
    job.note_seen(seen, doubts=())
    write_cases(cases, job, writing.still())
    shapes = enumerate(alerts.shapes)
    write_table(job.targets["POLYGONS"], alerts.columns, shapes, grid.crs, progress=writing, origin=job.origin)
    table = [_row(outcome, alerts, folder) for outcome in outcomes]
    job.write_table("TABLE", {field: [row[field] for row in table] for field in table[0]})
    report, periods = job.targets["REPORT"].final, periods_between(days[0], days[-1])
    rows = [
        AreaRow(row, address_of(area.report, report), area.base_map) if (area := outcome.result) else AreaRow(row)
        for row, outcome in zip(table, outcomes)
    ]
    job.write_report(
        tr("Forest alerts"),
        first_few(done, 3),
        lambda page: add_week(page, cases, Seen.of_all(area.seen_this_month for area in done.values()), seen),
        lambda page: describe_watches(page, alerts, news, rows, grid, periods, reporting),
    )
    reported = {**folder.last_run.get("reported", {}), **{own.id: own.revision for own in marks}}
    index = {"reported": reported, "leaders": sorted({*leaders, *leading})}
    return Watches(alerts, news, periods, done, names_with(Status.FAILED, outcomes), report), index


def _origin(origins: Sequence[Origin], first: date, last: date) -> Origin:
    images = sorted(
        {image.source: image for own in origins for image in own.images}.values(), key=lambda image: image.when
    )
    # One area's band numbers would misread another's images.
    bands = origins[0].band_numbers if all(own.band_numbers == origins[0].band_numbers for own in origins) else {}
    return Origin(
        Timing.DATES, images, period_text([first, last]), prodes_years_between(first, last), bands, first.isoformat()
    )


def _row(outcome: Outcome, alerts: JoinedAlerts, folder: BatchFolder) -> dict[str, Any]:
    """An area's row in the table. A failed area has blanks, since zeros would say that nothing was cleared."""
    figures: dict[str, Any] = dict.fromkeys(_FIGURES)
    if area := outcome.result:
        last = area.days[-1].isoformat() if area.days else None
        figures.update(alerts.totals_of(outcome.name), start=area.start.isoformat(), last_image=last)
    return {
        AREA_FIELD: outcome.name,
        "status": outcome.status.value,
        **figures,
        "folder": folder.of_part(outcome.name).relative_to(folder.path).as_posix(),
        "messages": " ".join(map(render, outcome.messages)),
        "seen_share": outcome.result.seen.share if outcome.result else None,
    }


def _log(outcome: Outcome, progress: Progress) -> None:
    warnings = list(outcome.messages)
    if outcome.status is Status.FAILED:
        progress.warn('Area "{area}" failed and is left out: {cause}', area=outcome.name, cause=warnings.pop(0))
    else:
        progress.info('Area "{area}" is up to date.', area=outcome.name)
    for message in warnings:
        progress.warn('Area "{area}": {warning}', area=outcome.name, warning=message)

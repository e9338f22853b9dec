"""A batch: every scene of a manifest, then one mosaic and one table."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ....core.base.calendar import period_text
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.base.version import VERSION
from ....core.deforestation.pair import Settings
from ....core.forest.coverage import Seen
from ....core.regions.totals import area_by_value
from ...geodata.areas import pixel_areas
from ...geodata.formats import batch_folder
from ...geodata.formats.batch_folder import BatchFolder
from ...geodata.formats.manifest import Manifest, read_manifest
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.facts import Content, Reading
from ...geodata.imagery.origin import Origin, Timing
from ...geodata.labels.result_maps import seen_by, unseen_in
from ...geodata.layers import PathLike, raster_layer
from ...geodata.output import raster_specs
from ...geodata.raster.raster import Raster
from ...reports.batch import address_of, describe_batch
from ...reports.maps import base_map_of_origin
from ...reports.translation import render, tr
from ..inputs import Ancillary
from ..job import Job, Kind
from .cluster import Cluster
from .dispatch import open_batch, run_tasks
from .layers import by_path
from .mosaic import mosaic, unseen_in_all
from .scene import SceneTask
from .task import Outcome, Status, names_with

_OUTPUTS = (
    ("MOSAIC", batch_folder.MOSAIC, Kind.RASTER),
    ("TABLE", batch_folder.YEARS, Kind.TABLE),
    ("STATUS", batch_folder.SCENES_TABLE, Kind.TABLE),
    ("REPORT", batch_folder.REPORT, Kind.FILE),
)


@dataclass(frozen=True)
class Batch:
    mosaic: Path
    table: Path
    report: Path
    areas: dict[int, float]
    """Hectares cleared in each year, with overlaps counted once."""
    outcomes: Sequence[Outcome]

    def scenes(self, status: Status) -> list[str]:
        return names_with(status, self.outcomes)

    def failure(self) -> UserError | None:
        """The error that names the failed scenes, if any, for a caller to whom one failure fails the run."""
        if not (failed := self.scenes(Status.FAILED)):
            return None
        return UserError(
            '{failed} of {count:# scene|# scenes} failed, the first being "{scene}". The outputs hold the others. '
            'Mend the causes that "{report}" lists, and run again.',
            failed=len(failed),
            count=len(self.outcomes),
            scene=failed[0],
            report=str(self.report),
        )


def monitor_scenes(
    manifest: PathLike,
    output: PathLike,
    ancillary: Ancillary,
    settings: Settings,
    cluster: Cluster | None,
    job: Job,
    redo: bool = False,
) -> Batch:
    """Map each scene of a manifest into the folder `output`. The report goes there too, unless REPORT is reserved.

    Of `ancillary`, the PRODES layers, the rule and the band numbers are used. With `redo`, scenes that are done are
    mapped again.
    """
    progress = job.progress
    scenes, folder = read_manifest(manifest), BatchFolder(output, batch_folder.SCENES)
    open_batch(folder, _OUTPUTS, job)
    prodes = by_path(ancillary.prodes, "prodes", folder.path, progress.still())
    rule, bands = os.path.abspath(ancillary.rule) if ancillary.rule else None, dict(ancillary.band_numbers)
    tasks = [
        SceneTask(scene, images, prodes, rule, bands, settings, folder.path, folder.of_part(scene), job.language, redo)
        for scene, images in scenes.items()
    ]
    mapping, summarizing = progress.split(20, 3)

    outcomes = run_tasks(tasks, cluster, _log, mapping)
    if all(outcome.status is Status.FAILED for outcome in outcomes):
        raise UserError(
            'No scene could be mapped. The first, "{scene}", failed thus: {cause}',
            scene=outcomes[0].name,
            cause=outcomes[0].messages[0],
        )
    if older := sum(_release(outcome) not in ("", VERSION) for outcome in outcomes):
        progress.note(
            "{count:# scene|# scenes} {count:was|were} mapped by another release of Clareira, and "
            "{count:is kept as it is|are kept as they are}. To map {count:it|them} with this one, run with REDO.",
            count=older,
        )
    return _summarize(scenes, outcomes, folder, bands, job, summarizing)


def _summarize(
    scenes: Manifest,
    outcomes: Sequence[Outcome],
    folder: BatchFolder,
    band_numbers: dict[str, int],
    job: Job,
    progress: Progress,
) -> Batch:
    writing, measuring, reporting = progress.split(1, 1, 1)
    mapped = [outcome.name for outcome in outcomes if outcome.status is not Status.FAILED]
    rasters = [Raster(raster_layer(folder.of_part(scene) / batch_folder.LOSS_YEAR)) for scene in mapped]
    loss_year, grid = mosaic(rasters)
    seen = dict(zip(mapped, map(seen_by, rasters)))
    # A scene's first image is its baseline, and maps no year.
    years_by_scene = [{year for year, _ in sorted(scenes[scene])[1:]} for scene in mapped]
    years = sorted({year for own in years_by_scene for year in own})
    images = [
        Acquisition(raster_layer(path), Reading(Content.VEGETATION, band_numbers), year=year)
        for year, path in sorted(image for scene in mapped for image in scenes[scene])
    ]
    job.origin = Origin(Timing.YEARS, images, period_text(years), years, band_numbers)
    if any(seen.values()):
        job.note_seen(Seen.of_all(filter(None, seen.values())))
    for year in years:
        job.attach(unseen_in(year), unseen_in_all(rasters, year, grid))
    job.write_raster("MOSAIC", loss_year, grid, raster_specs.loss_years(years), writing)
    areas = list(map(float, area_by_value(loss_year, years, pixel_areas(grid, batch_folder.MOSAIC), measuring)))
    table = {"year": years, "area_ha": areas, "scenes": [sum(year in own for own in years_by_scene) for year in years]}
    job.write_table("TABLE", table)
    statuses = {
        "scene": list(scenes),
        "status": [outcome.status.value for outcome in outcomes],
        "folder": [folder.of_part(scene).relative_to(folder.path).as_posix() for scene in scenes],
        "messages": [" ".join(map(render, outcome.messages)) for outcome in outcomes],
        "release": list(map(_release, outcomes)),
        "seen_share": [own.share if (own := seen.get(scene)) else None for scene in scenes],
    }
    job.write_table("STATUS", statuses)
    paths = {name: target.final for name, target in job.targets.items()}
    reports = [
        address_of(folder.of_part(scene) / batch_folder.REPORT, paths["REPORT"]) if scene in mapped else None
        for scene in scenes
    ]
    job.write_report(
        tr("Forest clearing"),
        first_few(mapped, 3),
        lambda page: describe_batch(
            page,
            base_map_of_origin(grid, job.origin, reporting),
            loss_year,
            unseen_in_all(rasters, years[-1], grid),
            table,
            statuses,
            reports,
            reporting.still(),
        ),
    )
    return Batch(paths["MOSAIC"], paths["TABLE"], paths["REPORT"], dict(zip(years, areas)), outcomes)


def _release(outcome: Outcome) -> str:
    return str(outcome.result.release) if outcome.result else ""


def _log(outcome: Outcome, progress: Progress) -> None:
    warnings = list(outcome.messages)
    if outcome.status is Status.FAILED:
        progress.warn('Scene "{scene}" failed and is left out: {cause}', scene=outcome.name, cause=warnings.pop(0))
    elif outcome.status is Status.SKIPPED:
        progress.info(
            'Scene "{scene}" was done already, by Clareira {release}.', scene=outcome.name, release=_release(outcome)
        )
    elif reason := outcome.result.reason:
        progress.info('Scene "{scene}" was mapped again, since {reason}.', scene=outcome.name, reason=reason)
    else:
        progress.info('Scene "{scene}" is done.', scene=outcome.name)
    for message in warnings:
        progress.warn('Scene "{scene}": {warning}', scene=outcome.name, warning=message)

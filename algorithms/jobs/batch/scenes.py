"""A batch: every scene of a manifest, then one mosaic and one table."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from osgeo import ogr

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.deforestation.pair import Settings
from ....core.objects.totals import area_by_value
from ...geodata.areas import pixel_areas
from ...geodata.formats import batch_folder
from ...geodata.formats.batch_folder import BatchFolder
from ...geodata.formats.manifest import read_manifest
from ...geodata.reading.layers import Layer, PathLike, RasterLayer, raster_layer
from ...geodata.reading.raster import Raster
from ...geodata.writing import raster_specs
from ...geodata.writing.rasters import write_raster
from ...geodata.writing.staging import Staging
from ...geodata.writing.tables import write_table
from ..steps.deforestation import Ancillary
from .cluster import run_on_cluster
from .mosaic import mosaic
from .scene import Outcome, Status, Task, run_scene


@dataclass(frozen=True)
class Batch:
    mosaic: Path
    table: Path
    areas: dict[int, float]
    """Hectares cleared in each year, with overlaps counted once."""
    outcomes: Sequence[Outcome]

    def scenes(self, status: Status) -> list[str]:
        return [outcome.scene for outcome in self.outcomes if outcome.status is status]


def monitor_scenes(
    manifest: PathLike,
    output: PathLike,
    ancillary: Ancillary = Ancillary(),
    settings: Settings = Settings(),
    scheduler: str = "",
    progress: Progress = SILENT,
    render: Callable[[Message], str] = str,
) -> Batch:
    """Of `ancillary`, the PRODES layers, the rule and the band numbers are used. `render` words the status table."""
    scenes, folder = read_manifest(manifest), BatchFolder(Path(os.path.abspath(output)))
    folder.claim()
    prodes = [
        _by_path(layer, folder.path / "inputs" / f"prodes_{number}.gpkg", progress.still())
        for number, layer in enumerate(ancillary.prodes, 1)
    ]
    rule = os.path.abspath(ancillary.rule) if ancillary.rule else None
    tasks = [
        Task(scene, images, prodes, rule, dict(ancillary.band_numbers), settings, folder)
        for scene, images in scenes.items()
    ]
    mapping, writing, measuring = progress.split(20, 1, 1)

    by_scene = {}
    for outcome in run_on_cluster(tasks, scheduler, mapping) if scheduler else _run_locally(tasks, mapping):
        by_scene[outcome.scene] = outcome
        _log(outcome, progress)
    outcomes = [by_scene[scene] for scene in scenes]
    mapped = [outcome.scene for outcome in outcomes if outcome.status is not Status.FAILED]
    if not mapped:
        raise UserError(
            'No scene could be mapped. The first, "{scene}", failed thus: {cause}',
            scene=outcomes[0].scene,
            cause=outcomes[0].messages[0],
        )

    loss_year, grid = mosaic(
        [Raster(raster_layer(folder.of_scene(scene) / batch_folder.LOSS_YEAR)) for scene in mapped]
    )
    years = sorted({year for scene in mapped for year, _ in sorted(scenes[scene])[1:]})
    with Staging([manifest]) as outputs:
        targets = [
            outputs.add(folder.path / name) for name in (batch_folder.MOSAIC, batch_folder.TABLE, batch_folder.STATUS)
        ]
        write_raster(targets[0], loss_year, grid, raster_specs.loss_years(years).worded(render), writing)
        areas = dict(
            zip(years, area_by_value(loss_year, years, pixel_areas(grid, batch_folder.MOSAIC), measuring).tolist())
        )
        covering = [sum(year in dict(sorted(scenes[scene])[1:]) for scene in mapped) for year in years]
        write_table(targets[1], {"year": years, "area_ha": list(areas.values()), "scenes": covering})
        statuses = {
            "scene": list(scenes),
            "status": [outcome.status.value for outcome in outcomes],
            "folder": [folder.of_scene(scene).relative_to(folder.path).as_posix() for scene in scenes],
            "messages": [" ".join(map(render, outcome.messages)) for outcome in outcomes],
        }
        write_table(targets[2], statuses)
    return Batch(targets[0].final, targets[1].final, areas, outcomes)


def _run_locally(tasks: Sequence[Task], progress: Progress) -> Iterator[Outcome]:
    return (run_scene(task, step) for task, step in zip(tasks, progress.split(*[1] * len(tasks))))


def _log(outcome: Outcome, progress: Progress) -> None:
    if outcome.status is Status.FAILED:
        progress.warn('Scene "{scene}" failed and is left out: {cause}', scene=outcome.scene, cause=outcome.messages[0])
        return
    if outcome.status is Status.SKIPPED:
        progress.info('Scene "{scene}" was done already.', scene=outcome.scene)
    else:
        progress.info('Scene "{scene}" is done.', scene=outcome.scene)
    for message in outcome.messages:
        progress.warn('Scene "{scene}": {warning}', scene=outcome.scene, warning=message)


def _by_path(layer: Layer, copy: Path, progress: Progress) -> str | RasterLayer:
    """A layer that is more than its file, by a filter, a selection or edits, is copied into the batch."""
    if isinstance(layer, RasterLayer):
        return layer
    if layer.source:
        return layer.source
    features = []
    for feature in layer.features():
        progress(0)
        features += [feature] if feature.geometry else []
    columns = {
        name: [None if values[name] is None else str(values[name]) for _, values in features]
        for name in layer.fields
        if name != "fid"
    }
    with Staging() as outputs:
        write_table(
            outputs.add(copy), columns, enumerate(shape for shape, _ in features), layer.crs, ogr.wkbUnknown, progress
        )
    return str(copy)

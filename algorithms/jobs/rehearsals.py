"""Running a workflow on a tiny sample, so that its kernels are compiled before the user's run needs them."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

from ...core.base.progress import Progress
from ...core.base.tiles import wait_for_cancelled_work
from ...core.deforestation.pair import Settings
from ...core.mixtures.relaxation import Compatibility
from ...core.objects.attributes import measure
from ...core.regions.multiresolution import multiresolution
from ...core.simulation.amazon import YEARS
from ...core.simulation.every_date import START
from ..geodata.layers import raster_layer
from ..geodata.output.work_folders import WorkFolder
from ..reports.provenance import Call
from .deforestation.map_deforestation import map_deforestation
from .inputs import Ancillary, ImageInputs
from .job import Job, Kind
from .land_cover.plan import Choices, plan_levels
from .monitor.monitor_alerts import monitor_alerts
from .pixels.detect_change import detect_change
from .pixels.fuzzy_change import map_fuzzy_change
from .pixels.map_burned_area import map_burned_area
from .pixels.multiscale_change import MultiscaleSettings, multiscale_change
from .prepare.sample_data import sample_data

_SIDE = 200


def rehearse(workflow: str, progress: Progress) -> None:
    """Run the workflow that has this tool's id. It leaves nothing behind but the compiled code."""
    folder = WorkFolder(Path(tempfile.gettempdir()))
    try:
        with Job(lambda: Call(workflow), progress=progress.still()) as job:
            sample_data(folder.path, _SIDE, 0, job)
        with Job(lambda: Call(workflow), progress=progress) as job:
            job.reserve("OUTPUT", folder.path / "map.tif", Kind.RASTER)
            job.reserve("POLYGONS", folder.path / "polygons.gpkg", Kind.TABLE)
            pair = ImageInputs([raster_layer(folder.path / f"image_{year}.tif") for year in YEARS[1:3]])
            _WORKFLOWS[workflow](pair, folder.path, job)
    finally:
        wait_for_cancelled_work()
        folder.remove()


def _watch(_: ImageInputs, folder: Path, job: Job) -> None:
    images = sorted((folder / "dates").iterdir())[::2]
    monitor_alerts(list(map(raster_layer, images)), None, START, Ancillary(), 1.0, folder / "watch", job)


def _objects(pair: ImageInputs, _: Path, job: Job) -> None:
    scene = pair.open(job).scenes[0]
    level = plan_levels(Choices(), 0, {}, scene, job.progress)[1]
    segments = multiresolution(scene, level.segmentation, progress=job.progress)
    measure(segments, scene, level.attributes, progress=job.progress)


_WORKFLOWS: dict[str, Callable[[ImageInputs, Path, Job], object]] = {
    "mapdeforestation": lambda pair, _, job: map_deforestation(
        pair.layers[0], pair.layers[1], None, Ancillary(), Settings(), job
    ),
    "monitoralerts": _watch,
    "landcoverchange": _objects,
    "mapburnedarea": lambda pair, _, job: map_burned_area(pair, False, True, None, 1.0, job),
    "detectchange": lambda pair, _, job: detect_change(pair, False, 1.0, job),
    "fuzzychange": lambda pair, _, job: map_fuzzy_change(pair, (None, None), Compatibility.ANCHORED, 2, 1.0, job),
    "multiscalechange": lambda pair, _, job: multiscale_change(pair, (), "", MultiscaleSettings(min_area=1.0), job),
}

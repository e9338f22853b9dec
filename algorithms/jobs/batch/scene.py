"""One scene of a batch, from paths to paths. This is what a cluster's worker runs."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from osgeo import gdal

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.version import VERSION
from ....core.deforestation.pair import Settings
from ...geodata.formats import batch_folder
from ...geodata.formats.batch_folder import BatchFolder
from ...geodata.formats.rule_file import read_rule
from ...geodata.gdal_calls import try_open
from ...geodata.labels.prodes import CRS_OF_OLD_FILES
from ...geodata.labels.prodes_legends import stated_legend
from ...geodata.layers import Layer, RasterLayer, raster_layer
from ...geodata.output.work_folders import clear_abandoned
from ...geodata.raster.raster import Raster
from ...geodata.raster.site import open_site
from ...geodata.vector.shapes import features_on
from ...reports.provenance import Call
from ...reports.translation import ENGLISH, tr
from ..deforestation.monitor_deforestation import monitor_deforestation
from ..inputs import Ancillary
from ..job import Job, Kind
from .layers import paths_of, reopened
from .task import Status

_OUTPUTS = (
    ("OUTPUT", batch_folder.LOSS_YEAR, Kind.RASTER),
    ("POLYGONS", batch_folder.POLYGONS, Kind.TABLE),
    ("TABLE", batch_folder.TABLE, Kind.TABLE),
    ("RULE_OUTPUT", batch_folder.RULE, Kind.FILE),
    ("REPORT", batch_folder.REPORT, Kind.FILE),
)


@dataclass(frozen=True)
class SceneTask:
    name: str
    images: Sequence[tuple[int, str]]
    prodes: Sequence[str | RasterLayer]
    rule: str | None
    band_numbers: dict[str, int]
    settings: Settings
    folder: BatchFolder
    language: str = ENGLISH

    @property
    def batch_path(self) -> Path:
        return self.folder.path

    def run(self, progress: Progress, warnings: list[Message]) -> tuple[Status, None]:
        return _run(self, progress, warnings), None


def _run(task: SceneTask, progress: Progress, warnings: list[Message]) -> Status:
    checking, mapping = progress.split(1, 33)
    folder = task.folder.of_scene(task.name)
    clear_abandoned(folder)
    years, images = zip(*((year, raster_layer(path)) for year, path in sorted(task.images)))
    prodes = reopened(task.prodes)
    fingerprint = _fingerprint(task, images, prodes, checking)
    if task.folder.is_done(task.name, fingerprint):
        warnings.extend(task.folder.warnings_of(task.name))
        return Status.SKIPPED

    if not Raster(images[0]).grid.crs and not Raster(images[-1]).grid.crs:
        raise UserError('"{layer}" has no CRS, so it has no place in the mosaic. Assign its CRS.', layer=images[0].name)
    ancillary = Ancillary(prodes, rule=task.rule, band_numbers=task.band_numbers)
    with Job(lambda: _call(task), (image.source for image in images), mapping, task.language) as job:
        for name, file, kind in _OUTPUTS:
            job.reserve(name, folder / file, kind)
        monitor_deforestation(images, years, ancillary, task.settings, job)
        task.folder.add_receipt(job.staging, task.name, fingerprint, _record(task), warnings)
    for old, new in job.displaced().items():
        # The mosaic and the next run would take the old file for the new one.
        task.folder.remove_receipt(task.name)
        raise UserError(
            '"{path}" could not be replaced, so its result is in "{beside}". Close the file and run again.',
            path=str(old),
            beside=str(new),
        )
    return Status.DONE


def _call(task: SceneTask) -> Call:
    settings = [("", name, str(value)) for name, value in _record(task).items() if value and name != "clareira"]
    return Call(tr("Scene {scene}", scene=task.name), settings)


def _record(task: SceneTask) -> dict[str, object]:
    """For a reader who wants to repeat the run."""
    prodes = paths_of(task.prodes)
    inputs = {"images": dict(task.images), "prodes": prodes, "rule": task.rule, "bands": task.band_numbers}
    return {"clareira": VERSION, **inputs, "settings": asdict(task.settings)}


def _fingerprint(task: SceneTask, images: Sequence[RasterLayer], prodes: Sequence[Layer], progress: Progress) -> str:
    """Of all that the result depends on.

    Polygons count by their content, since merely opening a GeoPackage can touch its date; and so an
    edit elsewhere in the Amazon leaves this scene done.
    """
    rule = read_rule(task.rule) if task.rule else None
    years = sorted(year for year, _ in task.images)
    digest = hashlib.sha256(
        repr((VERSION, years, task.settings, sorted(task.band_numbers.items()), rule, len(prodes))).encode()
    )
    site = open_site(images[0])[1]
    for layer in (*images, *prodes):
        if isinstance(layer, RasterLayer):
            raster = Raster(layer)
            legend = None if layer in images else stated_legend(raster)
            digest.update(ascii((legend, _header(raster), _stamps(layer.source))).encode())
        else:
            for shape, values in features_on(layer, site, progress.muted(), CRS_OF_OLD_FILES):
                digest.update(bytes(shape.ExportToWkb()) + ascii(values).encode())
    return digest.hexdigest()


def _header(raster: Raster) -> list[object]:
    """What a side file can change without touching the raster's own."""
    numbers = [list(map(float, values)) for values in (raster.scales, raster.offsets)]
    return [raster.grid, numbers, str(raster.nodata), raster.descriptions, sorted(raster.metadata.items())]


def _stamps(source: str) -> list[tuple[str, int, int]]:
    """The name, size and date of a raster's files. Statistics and overviews are left out: viewing makes them."""
    dataset = try_open(source, gdal.OF_RASTER)
    files = [
        file
        for file in ((dataset.GetFileList() if dataset else None) or [source])
        if not file.endswith((".aux.xml", ".ovr"))
    ]
    stamps = []
    for file in files:
        if os.path.exists(file):
            stamps.append((os.path.basename(file), os.path.getsize(file), os.stat(file).st_mtime_ns))
        elif status := gdal.VSIStatL(file):
            stamps.append((os.path.basename(file), status.size, status.mtime))
    return stamps

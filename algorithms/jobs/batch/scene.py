"""One scene of a batch, from paths to paths. This is what a cluster's worker runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.version import VERSION
from ....core.deforestation.pair import Settings
from ...geodata.formats import batch_folder
from ...geodata.formats.scene_folder import Receipt, SceneFolder
from ...geodata.layers import RasterLayer, raster_layer
from ...geodata.output.work_folders import clear_abandoned
from ...geodata.raster.raster import Raster
from ...reports.provenance import Call
from ...reports.translation import ENGLISH, tr
from ..deforestation.monitor_deforestation import monitor_deforestation
from ..inputs import Ancillary
from ..job import Job, Kind
from .fingerprints import SceneInputs
from .layers import paths_of, reopened
from .task import Status

_OUTPUTS = (
    ("OUTPUT", batch_folder.LOSS_YEAR, Kind.RASTER),
    ("POLYGONS", batch_folder.CLEARINGS, Kind.TABLE),
    ("TABLE", batch_folder.YEARS, Kind.TABLE),
    ("RULE_OUTPUT", batch_folder.RULE, Kind.FILE),
    ("REPORT", batch_folder.REPORT, Kind.FILE),
)


_CHANGES = {
    "images": Message("its images changed"),
    "prodes": Message("PRODES changed on it"),
    "rule": Message("the rule changed"),
    "settings": Message("the settings changed"),
}


class MappedScene(NamedTuple):
    release: str
    """The release that made the scene's results."""
    reason: Message | None = None
    """Why the scene was mapped again, if it had been mapped before."""


@dataclass(frozen=True)
class SceneTask:
    name: str
    images: Sequence[tuple[int, str]]
    prodes: Sequence[str | RasterLayer]
    rule: str | None
    band_numbers: dict[str, int]
    settings: Settings
    batch_path: Path
    folder: Path
    language: str = ENGLISH
    redo: bool = False
    """Whether to map the scene even if it is done."""

    def run(self, progress: Progress, warnings: list[Message]) -> tuple[Status, MappedScene]:
        checking, mapping = progress.split(1, 33)
        clear_abandoned(self.folder)
        years, images = zip(*((year, raster_layer(path)) for year, path in sorted(self.images)))
        inputs = SceneInputs(years, images, reopened(self.prodes), self.rule, self.band_numbers, self.settings)
        # It reads all of PRODES on the scene, and a scene that an earlier release finished does not need it.
        fingerprint, reason = cache(partial(inputs.fingerprint, checking)), None
        with SceneFolder(self.folder) as folder:
            if not self.redo and (receipt := folder.receipt()):
                reason = _change_since(receipt, inputs, fingerprint, checking.still())
                if not reason and folder.has_results(checking.still()):
                    warnings.extend(receipt.warnings)
                    return Status.SKIPPED, MappedScene(receipt.release)
                reason = reason or Message("a file of its results was missing")
            self._map(inputs, folder, Receipt(VERSION, fingerprint(), warnings), mapping)
        return Status.DONE, MappedScene(VERSION, reason)

    def _map(self, inputs: SceneInputs, folder: SceneFolder, receipt: Receipt, progress: Progress) -> None:
        images = inputs.images
        if not Raster(images[0]).grid.crs and not Raster(images[-1]).grid.crs:
            raise UserError(
                '"{layer}" has no CRS, so it has no place in the mosaic. Assign its CRS.', layer=images[0].name
            )
        ancillary = Ancillary(inputs.prodes, rule=self.rule, band_numbers=self.band_numbers)
        with Job(self._call, [*(own.source for own in images), *paths_of(self.prodes)], progress, self.language) as job:
            job.place = self.name
            for name, file, kind in _OUTPUTS:
                job.reserve(name, folder.path / file, kind)
            monitor_deforestation(images, inputs.years, ancillary, self.settings, job)
            folder.finish(receipt, {"scene": self.name, **self._given()}, job.targets["OUTPUT"], job.staging)
        for old, new in job.displaced().items():
            # The mosaic and the next run would take the old file for the new one.
            folder.withdraw_receipt()
            raise UserError(
                '"{path}" could not be replaced, so its result is in "{beside}". Close the file and run again.',
                path=str(old),
                beside=str(new),
            )

    def _call(self) -> Call:
        given = [("", name, str(value)) for name, value in self._given().items() if value]
        return Call(tr("Monitor many scenes"), given)

    def _given(self) -> dict[str, object]:
        """The inputs and settings, for a reader who wants to repeat the run."""
        chosen = self.settings
        return {
            "images": dict(self.images),
            "prodes": paths_of(self.prodes),
            "rule": self.rule,
            "bands": self.band_numbers,
            "settings": {"method": int(chosen.method), "min_area": chosen.min_area, "growing": asdict(chosen.growing)},
        }


def _change_since(
    receipt: Receipt, inputs: SceneInputs, fingerprint: Callable[[], Mapping[str, str]], progress: Progress
) -> Message | None:
    """What has changed since the receipt was written. A new release is no change."""
    if isinstance(receipt.fingerprint, str):
        is_same = inputs.fingerprint_of_version_1(receipt.release, progress) == receipt.fingerprint
        return None if is_same else Message("its inputs or settings changed")
    return next((_CHANGES[kind] for kind, own in fingerprint().items() if own != receipt.fingerprint[kind]), None)

"""A folder of fetched scenes, and its record of their grids and of the dates that were passed over."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ..grid import Bounds, Grid
from ..layers import PathLike, raster_layer
from ..output.staging import Staging, Target
from ..output.state_folder import StateFolder, StateFormat
from ..raster.integrity import is_cut_short
from ..raster.raster import Raster

FORMAT = StateFormat(
    "clareira-fetch", 2, "fetch.json", Message("Otherwise delete its fetch.json: the scenes beside it are kept.")
)
ITEMS_TAG = "STAC_ITEMS"
"""The metadata key that lists the items that a scene's pixels come from."""
WEIGHED_TAG = "STAC_ITEMS_WEIGHED"
"""The key that also lists the items that added nothing. A date is fetched again when the catalogue has any other."""
_SAME_DEGREES = 1e-5


class FetchFolder(StateFolder):
    """A folder of fetched scenes. A scene's own file tells that it was fetched, so a deleted one is fetched again."""

    def __init__(self, path: PathLike, bounds: Bounds) -> None:
        """Open the folder for `bounds`, the extent in degrees, which must be that of earlier runs."""
        super().__init__(path, FORMAT)
        self._bounds = bounds
        self._grids: dict[str, Grid] = {}
        self._cut_short: set[Path] = set()
        self._passed_over: dict[str, tuple[list[str], float | None]] = {}

    def load(self) -> None:
        """Read what earlier runs recorded."""
        if (content := self.read()) is None:
            return
        with self.reading():
            is_same_area = np.allclose(content["extent"], self._bounds, rtol=0, atol=_SAME_DEGREES)
            self._grids = {kind: _grid(entry) for kind, entry in content["grids"].items()}
            self._passed_over = {
                name: (list(entry["items"]), None if entry["cloud"] is None else float(entry["cloud"]))
                for name, entry in content["passed_over"].items()
            }
        if not is_same_area:
            west, south, east, north = content["extent"]
            raise UserError(
                '"{path}" holds scenes of another extent. Choose a new folder, or give that extent: {extent}',
                path=str(self.path),
                extent=f"{west:.6f},{east:.6f},{south:.6f},{north:.6f} [EPSG:4326]",
            )

    def file_for(self, kind: str, time: datetime, by_pass: bool) -> Path:
        """The file for a scene. With `by_pass` its name has the hour, since radar may pass from both sides in a day."""
        name = f"{kind}_{time:%Y-%m-%d}"
        if not by_pass:
            return self.path / f"{name}.tif"
        for file in sorted(self.path.glob(f"{name}T*.tif")):
            if (hour := re.fullmatch(r".*T(\d\d)\d\d", file.stem)) and (int(hour[1]) < 12) == (time.hour < 12):
                return file
        return self.path / f"{name}T{time:%H%M}.tif"

    def grid(self, kind: str) -> Grid | None:
        return self._grids.get(kind)

    def has(self, file: Path, ids: Sequence[str], progress: Progress) -> bool:
        """Whether the file was made with all of these items in view. One that is cut short counts as missing.

        A file that is otherwise damaged, or changed, or someone else's, is refused.
        """
        if not file.exists():
            return False
        with suppress(UserError, KeyError, OSError):
            # A weekly run would otherwise read every scene that it ever fetched.
            if self.is_intact(file.name, progress, trusts_date=True):
                weighed = Raster(raster_layer(file)).metadata[WEIGHED_TAG].split()
                if not self.lists(file.name):
                    self.adopt(file.name, progress)
                return set(ids) <= set(weighed)
            if is_cut_short(file):
                progress.info('"{path}" is cut short, so it is fetched again.', path=str(file))
                self._cut_short.add(file)
                return False
        raise UserError(
            '"{path}" is damaged, was changed, or was not fetched here. Move it away to have that date fetched.',
            path=str(file),
        )

    def holds(self, file: Path) -> bool:
        """Whether a scene that `has` was asked about is there, and whole."""
        return file.exists() and file not in self._cut_short

    def items_in(self, file: Path) -> set[str]:
        """The ids of the items that a scene's pixels come from; none if it is not there yet."""
        return set(Raster(raster_layer(file)).metadata.get(ITEMS_TAG, "").split()) if self.holds(file) else set()

    def passes_over(self, file: Path, ids: Sequence[str], max_cloud: float) -> bool:
        """Whether these items are known to be too cloudy, or to show none of the extent."""
        known, cloud = self._passed_over.get(file.name, ([], 0.0))
        return set(ids) <= set(known) and not is_clear_enough(cloud, max_cloud)

    def keep_grid(self, kind: str, grid: Grid) -> None:
        self._grids[kind] = grid
        self._save()

    def pass_over(self, file: Path, ids: Sequence[str], cloud: float | None) -> None:
        """Record a date that is not fetched. `cloud` is a percentage, or None if nothing of the extent was seen."""
        self._passed_over[file.name] = list(ids), cloud
        self._save()

    def _save(self) -> None:
        with Staging() as staging:
            self.commit(self._content(), staging)

    def add_scene(self, scene: Target, staging: Staging) -> None:
        """List a scene that is written, so that both take their places when `staging` ends."""
        self.commit(self._content(), staging, [scene])

    def _content(self) -> dict[str, object]:
        return {
            "extent": self._bounds,
            "grids": {kind: vars(grid) for kind, grid in self._grids.items()},
            "passed_over": {name: {"items": ids, "cloud": cloud} for name, (ids, cloud) in self._passed_over.items()},
        }


def is_clear_enough(cloud: float | None, max_cloud: float) -> bool:
    """Whether a date is worth fetching. `cloud` is a percentage, or None if nothing of the extent was seen."""
    return not (cloud is None or cloud > max_cloud or cloud >= 100)


def _grid(entry: dict[str, Any]) -> Grid:
    rows, columns = map(int, entry["shape"])
    return Grid((rows, columns), tuple(float(entry["transform"][place]) for place in range(6)), str(entry["crs"]))

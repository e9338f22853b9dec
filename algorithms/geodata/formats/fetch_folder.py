"""A folder of fetched scenes, and its record of their grids and of the dates that were passed over."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ....core.base.errors import UserError
from ..grid import Bounds, Grid
from ..layers import raster_layer
from ..output.staging import Staging
from ..output.tables import write_text
from ..raster.raster import Raster

FORMAT = "clareira-fetch"
VERSION = 1
ITEMS_TAG = "STAC_ITEMS"
"""The items that a scene's pixels come from."""
WEIGHED_TAG = "STAC_ITEMS_WEIGHED"
"""With those that added nothing. A date is fetched again when the catalogue lists any other."""
_MARK = "fetch.json"
_SAME_DEGREES = 1e-5


class FetchFolder:
    """A scene's own file tells that it was fetched, so deleting it has it fetched again."""

    def __init__(self, path: Path, bounds: Bounds) -> None:
        """`bounds` is the extent in degrees, which must be that of earlier runs."""
        self.path, self._bounds = path, bounds
        self._grids: dict[str, Grid] = {}
        self._passed_over: dict[str, tuple[list[str], float | None]] = {}
        if path.exists() and not path.is_dir():
            raise UserError('"{path}" is a file. Choose a folder.', path=str(path))
        if (path / _MARK).exists():
            self._read()

    def _read(self) -> None:
        try:
            content = json.loads((self.path / _MARK).read_bytes())
            if content["format"] != FORMAT:
                raise ValueError(content["format"])
            if content["version"] > VERSION:
                raise UserError('"{path}" is from a newer Clareira. Update the plugin.', path=str(self.path / _MARK))
            is_same_area = np.allclose(content["extent"], self._bounds, rtol=0, atol=_SAME_DEGREES)
            self._grids = {kind: _grid(entry) for kind, entry in content["grids"].items()}
            self._passed_over = {
                name: (list(entry["items"]), None if entry["cloud"] is None else float(entry["cloud"]))
                for name, entry in content["passed_over"].items()
            }
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise UserError(
                '"{path}" is damaged. Delete it: the scenes beside it are kept.', path=str(self.path / _MARK)
            ) from error
        if not is_same_area:
            west, south, east, north = content["extent"]
            raise UserError(
                '"{path}" holds scenes of another extent. Choose a new folder, or give that extent: {extent}',
                path=str(self.path),
                extent=f"{west:.6f},{east:.6f},{south:.6f},{north:.6f} [EPSG:4326]",
            )

    def file_for(self, kind: str, time: datetime, by_pass: bool) -> Path:
        """With `by_pass` the name has the hour too, since radar may pass from both sides on one day."""
        name = f"{kind}_{time:%Y-%m-%d}"
        if not by_pass:
            return self.path / f"{name}.tif"
        for file in sorted(self.path.glob(f"{name}T*.tif")):
            if (hour := re.fullmatch(r".*T(\d\d)\d\d", file.stem)) and (int(hour[1]) < 12) == (time.hour < 12):
                return file
        return self.path / f"{name}T{time:%H%M}.tif"

    def grid(self, kind: str) -> Grid | None:
        return self._grids.get(kind)

    def has(self, file: Path, ids: Sequence[str]) -> bool:
        """Whether the file was made with all of these items in view. Someone else's file is refused."""
        if not file.exists():
            return False
        try:
            weighed = Raster(raster_layer(file)).metadata[WEIGHED_TAG]
        except (UserError, KeyError):
            raise UserError(
                '"{path}" is damaged, or was not fetched here. Move it away to have that date fetched.', path=str(file)
            ) from None
        return set(ids) <= set(weighed.split())

    def items_in(self, file: Path) -> set[str]:
        """Those that a scene's pixels come from; none if it is not there yet."""
        return set(Raster(raster_layer(file)).metadata.get(ITEMS_TAG, "").split()) if file.exists() else set()

    def passes_over(self, file: Path, ids: Sequence[str], max_cloud: float) -> bool:
        """Whether these items are known to be too cloudy, or to show none of the extent."""
        known, cloud = self._passed_over.get(file.name, ([], 0.0))
        return set(ids) <= set(known) and not is_clear_enough(cloud, max_cloud)

    def keep_grid(self, kind: str, grid: Grid) -> None:
        self._grids[kind] = grid
        self._write()

    def pass_over(self, file: Path, ids: Sequence[str], cloud: float | None) -> None:
        """`cloud` is a percentage, or None if nothing of the extent was seen."""
        self._passed_over[file.name] = list(ids), cloud
        self._write()

    def _write(self) -> None:
        content = {
            "format": FORMAT,
            "version": VERSION,
            "extent": self._bounds,
            "grids": {kind: vars(grid) for kind, grid in self._grids.items()},
            "passed_over": {name: {"items": ids, "cloud": cloud} for name, (ids, cloud) in self._passed_over.items()},
        }
        with Staging() as staging:
            write_text(staging.add(self.path / _MARK), json.dumps(content, indent=1) + "\n")


def is_clear_enough(cloud: float | None, max_cloud: float) -> bool:
    """`cloud` is a percentage, or None if nothing of the extent was seen."""
    return not (cloud is None or cloud > max_cloud or cloud >= 100)


def _grid(entry: dict[str, Any]) -> Grid:
    rows, columns = map(int, entry["shape"])
    return Grid((rows, columns), tuple(float(entry["transform"][place]) for place in range(6)), str(entry["crs"]))

"""The folders that a batch of scenes and a batch of watches fill. `docs/formats.md` describes them."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ..layers import PathLike
from ..output.staging import Staging
from ..output.state_folder import StateFolder, StateFormat

_REMEDY = Message("Otherwise delete its batch.json or watches.json: the results beside it are kept.")
SCENES = StateFormat("clareira-batch", 2, "batch.json", _REMEDY)
WATCHES = StateFormat("clareira-watches", 2, "watches.json", _REMEDY)
REPORT = "report.html"
MOSAIC, YEARS, SCENES_TABLE = "mosaic.tif", "years.csv", "scenes.csv"
LOSS_YEAR, CLEARINGS, RULE = "loss_year.tif", "clearings.gpkg", "rule.json"
ALERTS, CASES, AREAS_TABLE = "alerts.gpkg", "cases.gpkg", "areas.csv"
FIRST_SEEN, LAST_SEEN, MONTHS, WATCH = "first_seen.tif", "last_seen.tif", "months.csv", "watch"


class BatchFolder(StateFolder):
    """A batch's folder, with one for each scene or area in `parts`. Every run writes the batch's own results anew."""

    def __init__(self, path: PathLike, kind: StateFormat) -> None:
        super().__init__(path, kind)
        self.parts = self.path / ("scenes" if kind is SCENES else "areas")
        self.last_run: Mapping[str, Any] = {}
        """The index, once the folder is claimed."""

    def claim(self, results: Iterable[str]) -> None:
        """Mark the folder as a batch, unless it holds someone else's files under the names of its `results`."""
        content = self.read()
        self.last_run = content or {}
        is_batch = content is not None or any(self.parts.glob(f"*-{'[0-9a-f]' * 8}"))
        if not is_batch and any((self.path / name).exists() for name in results):
            raise UserError(
                '"{path}" holds files that a batch would overwrite, and is not a batch folder. Choose an empty folder.',
                path=str(self.path),
            )
        if content is None or content["version"] < self.kind.version:
            with Staging() as staging:
                self.commit({}, staging)

    def of_part(self, name: str) -> Path:
        """The folder of a scene or an area. Its name is safe on any system; the hash keeps 227/67 and 227-67 apart."""
        readable = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40]
        return self.parts / f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"

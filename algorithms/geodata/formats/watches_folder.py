"""The folder that a batch of watches fills. `docs/formats.md` describes it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .batch_folder import claim, folder_name

FORMAT = "clareira-watches"
VERSION = 1
ALERTS, TABLE, REPORT = "alerts.gpkg", "areas.csv", "report.html"
FIRST_SEEN, MONTHS, WATCH = "first_seen.tif", "months.csv", "watch"
_MARK = "watches.json"


@dataclass(frozen=True)
class WatchesFolder:
    path: Path

    def claim(self) -> None:
        """Mark a new folder as a batch of watches, or check that an old one can be carried on."""
        claim(self.path / _MARK, FORMAT, VERSION, (ALERTS, TABLE, REPORT))

    @property
    def areas(self) -> Path:
        return self.path / "areas"

    def of_area(self, name: str) -> Path:
        return self.areas / folder_name(name)

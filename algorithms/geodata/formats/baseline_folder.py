"""A folder of fetched baselines, with the pieces of those that are not yet whole."""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ....core.base.messages import Message
from ....core.base.progress import Progress
from ..grid import Bounds
from ..labels.baseline_record import BaselineRecord, read_record
from ..layers import PathLike
from ..output.staging import Staging, Target
from ..output.state_folder import StateFolder, StateFormat

FORMAT = StateFormat(
    "clareira-baseline", 1, "baseline.json", Message("Otherwise delete its baseline.json, and fetch again.")
)
_OLDEST_PIECE_SECONDS = 7 * 24 * 3600
"""Older pieces may be of another release."""


class BaselineFolder(StateFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, FORMAT)
        self._maps: dict[str, Any] = {}

    def load(self) -> None:
        if content := self.read():
            with self.reading():
                self._maps = dict(content["maps"])

    def record_of(self, file: Path, address: str, boxes: Sequence[Bounds], progress: Progress) -> BaselineRecord | None:
        """The record of a map that was fetched from this address for this ground, if its rasters are as they were."""
        record = read_record(file) if file.name in self._maps else None
        if not (record and record.address == address and list(record.boxes) == list(boxes)):
            return None
        with self.reading():
            names = list(self._maps[file.name]["rasters"])
        is_whole = all((self.path / own).is_file() and self.is_intact(own, progress, True) for own in names)
        return record if is_whole else None

    def pieces_of(self, file: Path) -> Path:
        """The hidden folder in which a map's download goes on from where it stopped."""
        return self.path / f".{file.stem}.unfinished"

    def drop_old_pieces(self, file: Path) -> None:
        for piece in self.pieces_of(file).glob("*.*"):
            with suppress(OSError):
                if time.time() - piece.stat().st_mtime > _OLDEST_PIECE_SECONDS:
                    os.remove(piece)

    def add(self, file: Path, record: BaselineRecord, rasters: Sequence[Target], staging: Staging) -> None:
        """List a map, so that both take their places when `staging` ends. QGIS changes a GeoPackage by opening it."""
        self._maps[file.name] = {**asdict(record), "rasters": [own.wanted.name for own in rasters]}
        self.commit({"maps": self._maps}, staging, rasters)

    def drop_pieces(self, file: Path) -> None:
        shutil.rmtree(self.pieces_of(file), ignore_errors=True)

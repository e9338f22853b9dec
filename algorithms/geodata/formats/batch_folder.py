"""The folder that a batch fills, and reads again to skip what is done. `docs/formats.md` describes it."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ..output.staging import Staging
from ..output.stored_messages import message_of, plain
from ..output.tables import write_text

FORMAT = "clareira-batch"
VERSION = 1
LOSS_YEAR, POLYGONS, TABLE, RULE = "loss_year.tif", "clearings.gpkg", "years.csv", "rule.json"
MOSAIC, STATUS, REPORT = "mosaic.tif", "scenes.csv", "report.html"
_MARK, _RECEIPT = "batch.json", "done.json"


@dataclass(frozen=True)
class BatchFolder:
    path: Path

    def claim(self) -> None:
        """Mark a new folder as a batch, or check that an old one can be carried on."""
        claim(self.path / _MARK, FORMAT, VERSION, (MOSAIC, TABLE, STATUS, REPORT))

    @property
    def scenes(self) -> Path:
        return self.path / "scenes"

    def of_scene(self, scene: str) -> Path:
        return self.scenes / folder_name(scene)

    def is_done(self, scene: str, fingerprint: str) -> bool:
        folder = self.of_scene(scene)
        return _read_json(folder / _RECEIPT).get("fingerprint") == fingerprint and all(
            (folder / name).exists() for name in (LOSS_YEAR, POLYGONS, TABLE, RULE)
        )

    def warnings_of(self, scene: str) -> list[Message]:
        return [message_of(entry) for entry in _read_json(self.of_scene(scene) / _RECEIPT).get("warnings", [])]

    def add_receipt(
        self, staging: Staging, scene: str, fingerprint: str, record: dict[str, object], warnings: list[Message]
    ) -> None:
        """Call it last. The old receipt goes now, so that none vouches for files that are half replaced."""
        receipt = self.of_scene(scene) / _RECEIPT
        content = {"scene": scene, "fingerprint": fingerprint, **record, "warnings": warnings}
        write_text(staging.add(receipt), json.dumps(content, indent=2, default=plain) + "\n")
        self.remove_receipt(scene)

    def remove_receipt(self, scene: str) -> None:
        (self.of_scene(scene) / _RECEIPT).unlink(missing_ok=True)


def claim(mark: Path, kind: str, version: int, files: Sequence[str]) -> None:
    """Write the file that marks a folder as a batch of this kind, unless its `files` are someone else's."""
    content = _read_json(mark)
    if content.get("format") == kind and content.get("version") == version:
        return
    if content.get("format") == kind:
        raise UserError('The batch folder "{path}" is from a newer Clareira. Update the plugin.', path=str(mark.parent))
    if any(mark.with_name(name).exists() for name in (mark.name, *files)):
        raise UserError(
            '"{path}" holds files that a batch would overwrite, and is not a batch folder. Choose an empty folder.',
            path=str(mark.parent),
        )
    with Staging() as staging:
        write_text(staging.add(mark), json.dumps({"format": kind, "version": version}) + "\n")


def folder_name(name: str) -> str:
    """One that is safe on any system; the hash keeps 227/67 and 227-67 apart."""
    readable = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40]
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}

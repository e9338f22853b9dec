"""The folder that a batch fills, and reads again to skip what is done. `docs/formats.md` describes it."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ..writing.staging import Staging
from ..writing.tables import write_text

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
        mark = self.path / _MARK
        content = _read_json(mark)
        if content.get("format") == FORMAT and content.get("version") == VERSION:
            return
        if content.get("format") == FORMAT:
            raise UserError(
                'The batch folder "{path}" is from a newer Clareira. Update the plugin.', path=str(self.path)
            )
        if any((self.path / name).exists() for name in (_MARK, MOSAIC, TABLE, STATUS, REPORT)):
            raise UserError(
                '"{path}" holds files that a batch would overwrite, and is not a batch folder. Choose an empty folder.',
                path=str(self.path),
            )
        with Staging() as staging:
            write_text(staging.add(mark), json.dumps({"format": FORMAT, "version": VERSION}) + "\n")

    @property
    def scenes(self) -> Path:
        return self.path / "scenes"

    def of_scene(self, scene: str) -> Path:
        """A name that is safe on any system; the hash keeps 227/67 and 227-67 apart."""
        readable = re.sub(r"[^A-Za-z0-9]+", "_", scene).strip("_")[:40]
        return self.scenes / f"{readable}-{hashlib.sha256(scene.encode()).hexdigest()[:8]}"

    def is_done(self, scene: str, fingerprint: str) -> bool:
        folder = self.of_scene(scene)
        return _read_json(folder / _RECEIPT).get("fingerprint") == fingerprint and all(
            (folder / name).exists() for name in (LOSS_YEAR, POLYGONS, TABLE, RULE)
        )

    def warnings_of(self, scene: str) -> list[Message]:
        return [_message(entry) for entry in _read_json(self.of_scene(scene) / _RECEIPT).get("warnings", [])]

    def add_receipt(
        self, staging: Staging, scene: str, fingerprint: str, record: dict[str, object], warnings: list[Message]
    ) -> None:
        """Call it last. The old receipt goes now, so that none vouches for files that are half replaced."""
        receipt = self.of_scene(scene) / _RECEIPT
        content = {"scene": scene, "fingerprint": fingerprint, **record, "warnings": warnings}
        write_text(staging.add(receipt), json.dumps(content, indent=2, default=_plain) + "\n")
        self.remove_receipt(scene)

    def remove_receipt(self, scene: str) -> None:
        (self.of_scene(scene) / _RECEIPT).unlink(missing_ok=True)


def _plain(value: Any) -> Any:
    """Messages keep their template, so that a rerun can word them in its own language."""
    if isinstance(value, Message):
        return {"template": value.template, "values": value.values}
    return value.item() if hasattr(value, "item") else str(value)


def _message(entry: dict[str, Any]) -> Message:
    values = {name: _message(value) if isinstance(value, dict) else value for name, value in entry["values"].items()}
    return Message(entry["template"], **values)


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}

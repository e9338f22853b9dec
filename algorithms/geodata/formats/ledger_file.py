"""A watch's ledger and its areas of interest, as the bytes of a file. `docs/formats.md` describes it."""

from __future__ import annotations

import gzip
import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from typing import Any

from ....core.base.arrays import Window
from ....core.cases.ground import Ground
from ....core.cases.ledger import Ending, Entry, Ledger
from ....core.cases.verdicts import Review, Verdict

Interests = Mapping[str, bytes]
"""The areas of interest by name, each as well-known binary in the watch's CRS."""


def packed_ledger(ledger: Ledger, interests: Interests) -> bytes:
    def plain(value: Any) -> Any:
        return b64encode(value).decode() if isinstance(value, bytes) else vars(value)

    content = {**vars(ledger), "entries": list(ledger.entries.values()), "interests": interests}
    return gzip.compress(json.dumps(content, default=plain).encode(), 1, mtime=0)


def unpacked_ledger(packed: bytes) -> tuple[Ledger, Interests]:
    content = json.loads(gzip.decompress(packed), object_hook=_entry_or_same)
    interests = _decoded(content.pop("interests"))
    entries = {own.id: own for own in content["entries"]}
    verdicts = [
        Verdict(**{**own, "ground": _ground(own["ground"]), "review": Review(*own["review"])})
        for own in content["verdicts"]
    ]
    return Ledger(**{**content, "entries": entries, "verdicts": verdicts}), interests


def _entry_or_same(stored: dict[str, Any]) -> Any:
    if not isinstance(stored.get("raised_in"), int):
        return stored
    if own := stored["ending"]:
        stored["ending"] = Ending(**{**own, "ground": _ground(own["ground"]), "saved": _decoded(own["saved"])})
    stored["growth"] = tuple(map(tuple, stored["growth"]))
    stored["standing"], stored["cases"] = tuple(stored["standing"]), tuple(stored["cases"])
    return Entry(**stored)


def _ground(stored: Mapping[str, Any]) -> Ground:
    return Ground(Window(*stored["window"]), b64decode(stored["bits"]))


def _decoded(stored: Mapping[str, str]) -> dict[str, bytes]:
    return {name: b64decode(text) for name, text in stored.items()}

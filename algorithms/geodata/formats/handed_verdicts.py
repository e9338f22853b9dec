"""Verdicts that the desk leaves in a watch's folder, for its next run to take. `docs/formats.md` describes them.

Each is a file with a name of its own, so they need no lock, and two colleagues' copies of a folder can be merged.
"""

from __future__ import annotations

import json
import os
import secrets
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import ogr

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ..gdal_calls import cannot_write
from ..imagery.origin import WatchMark
from .watch_folder import FORMAT

_NAME, _VERSION, _PATTERN = "clareira-verdict", 1, "verdict-*.json"


class HandedVerdict(NamedTuple):
    """A row of a watch's layer, as it was saved."""

    watch: str
    revision: int
    until: int
    """The last day that the layer knew of."""
    source: str
    values: Mapping[str, Any]
    wkt: str
    crs: str


def hand_over(mark: WatchMark, verdict: HandedVerdict) -> None:
    folder = Path(mark.path)
    if not (folder / FORMAT.index).is_file():
        raise UserError('The watch is no longer at "{path}".', path=mark.path)
    # The names sort by time, even where the clock ticks too slowly to tell two verdicts apart.
    last = max((int(path.name.split("-")[1]) for path in folder.glob(_PATTERN) if _is_named_rightly(path)), default=0)
    path = folder / f"verdict-{max(time.time_ns(), last + 1):020}-{secrets.token_hex(4)}.json"
    aside = path.with_name(f".{path.name}")
    try:
        aside.write_text(json.dumps({"format": _NAME, "version": _VERSION, **verdict._asdict()}), encoding="utf-8")
        os.replace(aside, path)
    except OSError as error:
        raise cannot_write(folder, error.strerror) from error


def _is_named_rightly(path: Path) -> bool:
    return path.name.split("-")[1].isdecimal()


def waiting_verdicts(folder: Path, progress: Progress) -> dict[str, HandedVerdict]:
    """The verdicts by the names of their files, the earliest first. One that cannot be read is left for later."""
    found = {}
    for path in sorted(folder.glob(_PATTERN)):
        progress(0)
        try:
            content = json.loads(path.read_bytes())
            if (content.pop("format"), content.pop("version")) != (_NAME, _VERSION):
                raise ValueError(path.name)
            verdict = HandedVerdict(**content)
            if ogr.CreateGeometryFromWkt(verdict.wkt) is None:
                raise ValueError(path.name)
            found[path.name] = verdict
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError):
            progress.warn(
                'The verdict in "{path}" is damaged, half copied or from a newer Clareira, and is not taken. If it '
                "stays so, delete it and give the reviewed layer as REVIEWED.",
                path=str(path),
            )
    return found

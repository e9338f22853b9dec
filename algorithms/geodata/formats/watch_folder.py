"""The folder that keeps a watch between runs. `docs/formats.md` describes it."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ....core.alerts import evidence
from ....core.alerts.evidence import Cusum
from ....core.alerts.history import Baseline
from ....core.alerts.watch import AlertSettings, Watch
from ....core.base.arrays import LazyArray, Sliceable, per_pixel
from ....core.base.calendar import prodes_year_of
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ....core.base.tiles import each_tile
from ..imagery.acquisition import Acquisition
from ..imagery.facts import Content, Reading
from ..layers import raster_layer
from ..output.rasters import RasterSpec, write_raster
from ..output.staging import Staging
from ..output.tables import write_text
from ..raster.raster import Raster
from ..raster.site import Site
from .stored_messages import message_of, plain

FORMAT = "clareira-watch"
VERSION = 1
_MARK = "watch.json"
_PART = r"(state|ids|usual_\d+)-[0-9a-f]{12}\.gtif"
"""GeoTIFFs, under a suffix that keeps them from being taken for images of the series."""


@dataclass
class WatchRecord:
    """A watch with all that it was made from."""

    watch: Watch
    site: Site
    start: date
    settings: AlertSettings
    mask_digest: str
    screen_clouds: bool
    images: list[Acquisition]
    band_numbers: dict[str, int]
    first_warnings: list[Message]
    """Of its history and its forest, on which every later result rests."""
    latest_doubts: list[Message] = field(default_factory=list)
    """Of the last run that took images in, which may have been killed before anyone read them."""


class WatchFolder:
    """As it is when this run begins."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._first_list = self._list()

    def _list(self) -> bytes | None:
        try:
            return (self.path / _MARK).read_bytes()
        except OSError:
            return None

    def last_run(self) -> float:
        """When a run last wrote to it."""
        return (self.path / _MARK).stat().st_mtime

    def read(self, progress: Progress) -> WatchRecord | None:
        """None if no watch has been kept here yet."""
        if self.path.exists() and not self.path.is_dir():
            raise UserError('The watch "{path}" is a file. Choose a folder.', path=str(self.path))
        if not (self.path / _MARK).exists():
            return None
        try:
            content = json.loads(self._first_list or b"")
            if content["format"] != FORMAT:
                raise ValueError(content["format"])
            if content["version"] <= VERSION:
                record = self._record(content, progress)
                self._clear_all_but(content)
                return record
        except (OSError, ValueError, LookupError, TypeError, AttributeError, UserError) as error:
            raise UserError(
                'The watch "{path}" is damaged or incomplete. Restore it from a copy, or give all the images again '
                "with a new watch folder.",
                path=str(self.path),
            ) from error
        raise UserError('The watch "{path}" is from a newer Clareira. Update the plugin.', path=str(self.path))

    def _record(self, content: dict[str, Any], progress: Progress) -> WatchRecord:
        state, ids = (Raster(raster_layer(self.path / content[part])) for part in ("state", "ids"))
        usual = {track: Raster(raster_layer(self.path / entry["file"])) for track, entry in content["tracks"].items()}
        if state.count != len(evidence.BANDS) or any(other.grid != state.grid for other in (ids, *usual.values())):
            raise ValueError("grids")
        is_confirmed = np.zeros(content["last_id"] + 1, bool)
        is_confirmed[content["confirmed_ids"]] = True
        baselines = {
            track: Baseline(_as_stored(usual[track]), float(entry["spread"]))
            for track, entry in content["tracks"].items()
        }
        settings, numbers = content["settings"], stored(_as_stored(ids), progress.still())
        highest = each_tile(lambda window: numbers[window.index].max(), numbers.shape, progress.still())
        if not content["images"] or max(number for _, number in highest) > content["last_id"]:
            raise ValueError("lists")
        bands = [stored(_as_stored(state, band), step) for band, step in enumerate(progress.split(*[1] * state.count))]
        return WatchRecord(
            Watch(baselines, bands, numbers, list(map(bool, is_confirmed))),
            Site(state.grid, content.get("grid_of", self.path.name)),
            date.fromisoformat(content["start"]),
            AlertSettings(float(settings["min_area"]), Cusum(**settings["optical"]), Cusum(**settings["radar"])),
            content["mask"],
            content["screen_clouds"],
            [_image(image, content["band_numbers"]) for image in content["images"]],
            {role: int(number) for role, number in dict(content["band_numbers"]).items()},
            _messages(content.get("first_warnings", [])),
            _messages(content.get("latest_doubts", [])),
        )

    def write(self, record: WatchRecord, staging: Staging, progress: Progress) -> None:
        """Under new names, with the list of them last: whenever a run ends, the list names a whole state."""
        watch, grid = record.watch, record.site.grid
        first = _digest(
            [image.key for image in record.images if image.when < record.start.isoformat()], record.mask_digest
        )
        now = _digest([image.key for image in record.images], first, record.start.isoformat(), record.settings)
        tracks = {
            track: {"file": f"usual_{number}-{first}.gtif", "spread": baseline.deviation}
            for number, (track, baseline) in enumerate(watch.baselines.items(), 1)
        }
        state = per_pixel(lambda *bands: np.stack(bands), *watch.state, dtype=np.uint16, bands=len(watch.state))
        parts: dict[str, tuple[Sliceable, RasterSpec]] = {
            f"state-{now}.gtif": (state, RasterSpec(evidence.BANDS, 2**16 - 1)),
            f"ids-{now}.gtif": (watch.ids, RasterSpec(["alert_id"], -1)),
            **{
                str(tracks[track]["file"]): (baseline.median, RasterSpec([track]))
                for track, baseline in watch.baselines.items()
            },
        }
        is_new = not (self.path / _MARK).exists()
        for (name, (values, spec)), step in zip(parts.items(), progress.split(*[1] * len(parts))):
            if is_new or not (self.path / name).exists():
                write_raster(staging.add(self.path / name), values, grid, replace(spec, has_overviews=False), step)
        content = {
            "format": FORMAT,
            "version": VERSION,
            "start": record.start.isoformat(),
            "settings": asdict(record.settings),
            "mask": record.mask_digest,
            "screen_clouds": record.screen_clouds,
            "band_numbers": record.band_numbers,
            "grid_of": record.site.name,
            "first_warnings": record.first_warnings,
            "latest_doubts": record.latest_doubts,
            "state": f"state-{now}.gtif",
            "ids": f"ids-{now}.gtif",
            "tracks": tracks,
            "last_id": len(watch.is_confirmed) - 1,
            "confirmed_ids": np.flatnonzero(watch.is_confirmed).tolist(),
            "images": [
                {"day": image.when, "is_radar": image.is_radar, "digest": image.digest, "source": image.source}
                for image in record.images
            ],
        }
        if self._list() != self._first_list:
            raise UserError(
                'Another run has changed the watch "{path}" meanwhile, so this one keeps nothing. Run it again.',
                path=str(self.path),
            )
        write_text(staging.add(self.path / _MARK), json.dumps(content, indent=1, default=plain) + "\n")

    def _clear_all_but(self, content: dict[str, Any]) -> None:
        """Earlier states, and those of runs that were killed."""
        needed = {content["state"], content["ids"], *(entry["file"] for entry in content["tracks"].values())}
        for file in self.path.iterdir():
            if re.fullmatch(_PART, file.name) and file.name not in needed:
                with suppress(OSError):
                    file.unlink()


def _messages(entries: list[dict[str, Any]]) -> list[Message]:
    messages = list(map(message_of, entries))
    for message in messages:
        str(message)  # A damaged one fails here, where the error can name the watch.
    return messages


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _as_stored(raster: Raster, band: int = 0) -> Sliceable:
    return LazyArray(raster.grid.shape, raster.dtype, lambda window: raster.stored(window, [band])[0])


def _image(entry: dict[str, Any], band_numbers: Mapping[str, int]) -> Acquisition:
    day, content = date.fromisoformat(entry["day"]), Content.RADAR if entry["is_radar"] else Content.VEGETATION
    layer, reading = raster_layer(entry["source"]), Reading(content, band_numbers)
    return Acquisition(layer, reading, day, prodes_year_of(day), entry["digest"])

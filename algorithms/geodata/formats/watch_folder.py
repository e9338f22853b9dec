"""The folder that keeps a watch between runs. `docs/formats.md` describes it."""

from __future__ import annotations

import secrets
from dataclasses import asdict, dataclass, field, is_dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from ....core.alerts.history import Baseline
from ....core.alerts.settings import AlertSettings
from ....core.alerts.state import BANDS, FATE
from ....core.alerts.watch import Watch
from ....core.base.arrays import LazyArray, Sliceable, per_pixel
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ....core.base.tiles import map_tiles
from ..imagery.acquisition import Acquisition
from ..layers import PathLike, raster_layer
from ..output.rasters import RasterSpec, write_raster
from ..output.staging import Staging
from ..output.state_folder import StateFolder, StateFormat
from ..output.stored_messages import message_of
from ..raster.raster import Raster
from ..raster.site import Site
from .watch_version_1 import from_version_1, watch_of_version_1

FORMAT = StateFormat(
    "clareira-watch",
    2,
    "watch.json",
    Message("Otherwise restore it from a copy, or give all the images again with a new watch folder."),
)
_SUFFIX = ".gtif"
"""The suffix of the watch's own GeoTIFFs, which keeps them from being taken for images of the series."""
_LEAST_UNCOMPRESSED_SIDE = 2048
_BASELINE_NUMBERS = "spread", "greenest", "clear_haze"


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
    """Warnings about the watch's history and forest, on which every later result rests."""
    latest_doubts: list[Message] = field(default_factory=list)
    """The doubts of the last run that took images in, which may have been killed before anyone read them."""
    first_version: int = FORMAT.version
    """The version of the format in which the watch was begun."""
    saved_at: float = 0.0
    """When a run last wrote the watch, in seconds since 1970."""
    lacking_signals: list[str] = field(default_factory=list)
    """The signals that were sought in the history's images, and that too few of them give."""
    unused_images: list[Acquisition] = field(default_factory=list)
    """The radar images that version 1 left out for want of their track, which may now be known."""


class WatchFolder(StateFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, FORMAT)
        self._baseline_files: dict[str, str] = {}
        self._state_files: list[str] = []
        """The files that the next state replaces."""

    def load(self, progress: Progress) -> WatchRecord | None:
        """The watch as the last run left it, or None if none has been kept here yet."""
        content = self.read()
        with self.reading():
            if content is None:
                # A new watch would compete with one whose index has yet to arrive.
                if any(self.path.glob(f"state-*{_SUFFIX}")) and not self.was_interrupted:
                    raise FileNotFoundError(self.index)
                return None
            self._state_files = [content["state"], content["ids"]]
            self._baseline_files = {signal: entry["file"] for signal, entry in content["tracks"].items()}
            if not all(self.is_intact(name, progress) for name in (*self._state_files, *self._baseline_files.values())):
                raise ValueError("checksums")
            return self._record(
                from_version_1(content, self.path.name) if content["version"] == 1 else content, progress
            )

    def _record(self, content: dict[str, Any], progress: Progress) -> WatchRecord:
        state, ids, *medians = (
            Raster(raster_layer(self.path / name))
            for name in (content["state"], content["ids"], *self._baseline_files.values())
        )
        if state.count != (FATE if content["version"] == 1 else len(BANDS)) or any(
            other.grid != state.grid for other in (ids, *medians)
        ):
            raise ValueError("grids")
        is_confirmed = np.zeros(content["last_id"] + 1, bool)
        is_confirmed[content["confirmed_ids"]] = True
        baselines = {
            signal: Baseline(_as_stored(median), *(float(entry.get(name, 0)) for name in _BASELINE_NUMBERS))
            for (signal, entry), median in zip(content["tracks"].items(), medians)
        }
        numbers = stored(_as_stored(ids), progress.still())
        highest = map_tiles(lambda window: numbers[window.index].max(), numbers.shape, progress.still())
        if not content["images"] or max(highest) > content["last_id"]:
            raise ValueError("lists")
        bands = [stored(_as_stored(state, band), step) for band, step in enumerate(progress.steps(state.count))]
        settings = _settings(AlertSettings(), content["settings"])
        watch = Watch(baselines, bands, numbers, list(map(bool, is_confirmed)))
        band_numbers = {role: int(number) for role, number in content["band_numbers"].items()}
        return WatchRecord(
            watch_of_version_1(watch, settings, progress.still()) if content["version"] == 1 else watch,
            Site(state.grid, content["grid_of"]),
            date.fromisoformat(content["start"]),
            settings,
            content["mask"],
            content["screen_clouds"],
            [Acquisition.from_entry(image, self.path, band_numbers) for image in content["images"]],
            band_numbers,
            _messages(content["first_warnings"]),
            _messages(content["latest_doubts"]),
            content["first_version"],
            self.index.stat().st_mtime,
            list(content["lacking_signals"]),
            [Acquisition.from_entry(image, self.path, band_numbers) for image in content.get("unused_images", ())],
        )

    def save(self, record: WatchRecord, staging: Staging, progress: Progress) -> None:
        """Write the new state under names that no other run has, here or in a copy of the folder."""
        watch, ending = record.watch, f"-{secrets.token_hex(6)}{_SUFFIX}"
        state = per_pixel(lambda *bands: np.stack(bands), *watch.state, dtype=np.uint16, bands=len(watch.state))
        parts: dict[str, tuple[Sliceable, RasterSpec]] = {
            f"state{ending}": (state, RasterSpec(BANDS, 2**16 - 1)),
            f"ids{ending}": (watch.ids, RasterSpec(["alert_id"], -1)),
        }
        tracks, replaced = {}, list(self._state_files)
        for number, (signal, baseline) in enumerate(watch.baselines.items(), 1):
            name = self._baseline_files.get(signal, "")
            if not name or signal in watch.followed:
                replaced += [name] if name else []
                name = f"baseline_{number}{ending}"
                # Every update writes it. Compression saves only a quarter, but for the padding of a small one.
                is_small = min(record.site.grid.shape) < _LEAST_UNCOMPRESSED_SIDE
                parts[name] = baseline.median, RasterSpec([signal], is_compressed=is_small)
            elif not self.lists(name):
                self.adopt(name, progress.still())
            numbers = baseline.deviation, baseline.greenest, baseline.clear_haze
            tracks[signal] = {"file": name, **dict(zip(_BASELINE_NUMBERS, numbers))}
        targets = [staging.add(self.path / name) for name in parts]
        for target, (values, spec), step in zip(targets, parts.values(), progress.steps(len(parts))):
            write_raster(target, values, record.site.grid, replace(spec, has_overviews=False), step)
        content = {
            "first_version": record.first_version,
            "start": record.start.isoformat(),
            "settings": asdict(record.settings),
            "mask": record.mask_digest,
            "screen_clouds": record.screen_clouds,
            "band_numbers": record.band_numbers,
            "grid_of": record.site.name,
            "first_warnings": record.first_warnings,
            "latest_doubts": record.latest_doubts,
            "lacking_signals": record.lacking_signals,
            "state": f"state{ending}",
            "ids": f"ids{ending}",
            "tracks": tracks,
            "last_id": len(watch.is_confirmed) - 1,
            "confirmed_ids": np.flatnonzero(watch.is_confirmed).tolist(),
            "images": [image.entry(self.path) for image in record.images],
        }
        self.commit(content, staging, targets, replaced)


def _settings(default: Any, stored_as: Any) -> Any:
    """Settings, or one of them, as they were stored. What is not stored is as in `default`."""
    kind = type(default)
    if not is_dataclass(kind):
        return kind(stored_as)
    changes = {name: _settings(getattr(default, name), own) for name, own in stored_as.items()}
    return kind(**{**vars(default), **changes})


def _messages(entries: list[dict[str, Any]]) -> list[Message]:
    messages = list(map(message_of, entries))
    for message in messages:
        str(message)  # A damaged one fails here, where the error can name the watch.
    return messages


def _as_stored(raster: Raster, band: int = 0) -> Sliceable:
    return LazyArray(raster.grid.shape, raster.dtype, lambda window: raster.stored(window, [band])[0])

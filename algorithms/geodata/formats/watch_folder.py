"""The folder that keeps a watch between runs. `docs/formats.md` describes it."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable
from dataclasses import asdict, is_dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from ....core.alerts.history import Baseline
from ....core.alerts.recent_views import RecentViews
from ....core.alerts.recorded_view import RecordedView
from ....core.alerts.settings import AlertSettings
from ....core.alerts.state import BANDS, FATE, State
from ....core.alerts.watch import Watch
from ....core.base.arrays import LazyArray, Sliceable, Window, per_pixel
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.tiled import TiledMap
from ....core.base.tiles import map_tiles, tiles
from ....core.forest.standing import Forest
from ..grid import Grid
from ..imagery.acquisition import Acquisition
from ..layers import PathLike, raster_layer
from ..output.rasters import RasterSpec, write_raster
from ..output.staging import Staging, Target
from ..output.state_folder import StateFolder, StateFormat
from ..output.stored_messages import message_of
from ..output.tables import write_bytes
from ..raster.raster import Raster
from ..raster.site import Site
from .ledger_file import packed_ledger, unpacked_ledger
from .watch_record import VERSION, WatchRecord
from .watch_version_1 import from_version_1, record_of_version_1

FORMAT = StateFormat(
    "clareira-watch",
    VERSION,
    "watch.json",
    Message("Otherwise restore it from a copy, or give all the images again with a new watch folder."),
)
_SUFFIX = ".gtif"
"""The suffix of the watch's own GeoTIFFs, which keeps them from being taken for images of the series."""
_LEAST_UNCOMPRESSED_SIDE = 2048
_BASELINE_NUMBERS = "spread", "greenest", "clear_haze"
_Writer = Callable[[Target, Progress], None]


class WatchFolder(StateFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, FORMAT)
        self._loaded: dict[str, object] = {}
        """What each of the present files was loaded as. A file is kept while the watch has that very object."""
        self._rasters: list[Raster] = []
        self._unchecked: list[str] = []

    def __exit__(self, failure: object, *more: object) -> None:
        for raster in self._rasters:
            raster.release()  # Windows removes no open file.
        super().__exit__(failure, *more)

    def load(self, progress: Progress) -> WatchRecord | None:
        """The watch as the last run left it, or None if none has been kept here yet."""
        content = self.read()
        with self.reading():
            if content is None:
                # A new watch would compete with one whose index has yet to arrive.
                if any(self.path.glob(f"state-*{_SUFFIX}")) and not self.was_interrupted:
                    raise FileNotFoundError(self.index)
                return None
            if content["version"] == 1:
                return record_of_version_1(self._record(from_version_1(content, self.path.name), progress), progress)
            record = self._record(content, progress)
            record.ledger, record.interests = unpacked_ledger(self._checked(content["ledger"], progress).read_bytes())
            if own := content["left_out"]:
                (left_out,) = self._bands(own, record.site.grid, 1, progress, is_needed=False)
                self._loaded[own] = per_pixel(lambda values: values > 0, left_out, dtype=bool)
            record.forest = Forest(self._loaded.get(own), content["is_forest_known"])  # type: ignore[arg-type]
            record.watch.recent = content["recent"] and self._recent(content["recent"], record.site.grid, progress)
            others = (own["bytes"] for name, own in content["files"].items() if name.endswith((_SUFFIX, ".gz")))
            record.other_bytes = sum(others) + self.index.stat().st_size
            return record

    def check_record(self, progress: Progress) -> None:
        """Check the files that most runs do not read, and that were taken on trust, before they are read."""
        with self.reading():
            while self._unchecked:
                self._checked(self._unchecked.pop(), progress)

    def _checked(self, name: str, progress: Progress, is_needed: bool = True) -> Any:
        if not self.is_intact(name, progress, trusts_date=not is_needed):
            raise ValueError("checksums")
        self._loaded.setdefault(name, None)
        self._unchecked += [] if is_needed else [name]
        return self.path / name

    def _bands(self, name: str, grid: Grid | None, count: int, progress: Progress, is_needed: bool = True) -> list[Any]:
        """The bands of one of the watch's GeoTIFFs, read as they are needed."""
        self._rasters.append(raster := Raster(raster_layer(self._checked(name, progress, is_needed))))
        if raster.count != count or grid not in (None, raster.grid):
            raise ValueError("grids")
        return [_as_stored(raster, band) for band in range(count)]

    def _record(self, content: dict[str, Any], progress: Progress) -> WatchRecord:
        state = self._bands(content["state"], None, FATE if content["version"] == 1 else len(BANDS), progress.still())
        grid, baselines = self._rasters[-1].grid, {}
        for signal, entry in content["tracks"].items():
            (median,) = self._bands(entry["file"], grid, 1, progress.still())
            baselines[signal] = Baseline(
                TiledMap.of(median, progress.still()), *(float(entry.get(name, 0)) for name in _BASELINE_NUMBERS)
            )
        is_confirmed = np.zeros(content["last_id"] + 1, bool)
        is_confirmed[content["confirmed_ids"]] = True
        numbers = TiledMap.of(self._bands(content["ids"], grid, 1, progress.still())[0], progress.still())
        highest = map_tiles(lambda window: numbers[window.index].max(), numbers.shape, progress.still())
        if not content["images"] or max(highest) > content["last_id"]:
            raise ValueError("lists")
        bands = [TiledMap.of(band, step) for band, step in zip(state, progress.steps(len(state)))]
        band_numbers = {role: int(number) for role, number in content["band_numbers"].items()}
        return WatchRecord(
            Watch(baselines, bands, numbers, list(map(bool, is_confirmed))),
            Site(grid, content["grid_of"]),
            date.fromisoformat(content["start"]),
            _settings(AlertSettings(), content["settings"]),
            Forest(),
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
            content["id"],
        )

    def _recent(self, content: dict[str, Any], grid: Grid, progress: Progress) -> RecentViews:
        before = self._bands(content["state"], grid, len(BANDS), progress.still(), is_needed=False)
        recent = RecentViews([TiledMap.of(band, progress.still()) for band in before], content["since"])
        for own in content["views"]:
            size = self._checked(own["file"], progress.still(), is_needed=False).stat().st_size
            tile = partial(self._tile_of_view, own["file"], tiles(grid.shape))
            recent.views.append(RecordedView(own["day"], own["signal"], size, tile))
            self._loaded[own["file"]] = recent.views[-1]
        return recent

    def _tile_of_view(self, name: str, every: list[Window], tile: Window) -> bytes:
        """One tile of a view's file, which begins with the place of each and of their end."""
        with self.reading(), (self.path / name).open("rb") as file:
            file.seek(8 * every.index(tile))
            start, stop = map(int, np.frombuffer(file.read(16), "<u8"))
            file.seek(start)
            return file.read(stop - start)

    def save(self, record: WatchRecord, staging: Staging, progress: Progress, taken: Iterable[str] = ()) -> None:
        """Write what has changed, under names that no other run has, here or in a copy of the folder.

        The files of verdicts that were `taken` go once the new state is current.
        """
        watch, grid, token = record.watch, record.site.grid, secrets.token_hex(6)
        writers: dict[str, _Writer] = {}
        kept = set()

        def file_of(part: object, stem: str, write: _Writer, suffix: str = _SUFFIX) -> str:
            if name := next((name for name, loaded in self._loaded.items() if loaded is part), ""):
                kept.add(name)
                return name
            writers[f"{stem}-{token}{suffix}"] = write
            return f"{stem}-{token}{suffix}"

        def raster(part: Any, stem: str, spec: RasterSpec, values: Sliceable | None = None) -> str:
            spec, shown = replace(spec, has_overviews=False), part if values is None else values
            return file_of(part, stem, lambda target, step: write_raster(target, shown, grid, spec, step))

        def state(bands: State, stem: str) -> str:
            stacked = per_pixel(lambda *own: np.stack(own), *bands, dtype=np.uint16, bands=len(bands))
            return raster(bands, stem, RasterSpec(BANDS, 2**16 - 1), stacked)

        tracks, recent, left_out = {}, None, None
        for number, (signal, own) in enumerate(watch.baselines.items(), 1):
            # Every update writes it. Compression saves only a quarter, but for the padding of a small one.
            spec = RasterSpec([signal], is_compressed=min(grid.shape) < _LEAST_UNCOMPRESSED_SIDE)
            numbers = zip(_BASELINE_NUMBERS, (own.deviation, own.greenest, own.clear_haze))
            tracks[signal] = {"file": raster(own.median, f"baseline_{number}", spec), **dict(numbers)}
        if watch.recent:
            views = [
                {
                    "day": view.day,
                    "signal": view.signal,
                    "file": file_of(view, f"view_{number}", partial(_write_view, view, grid), ".bin"),
                }
                for number, view in enumerate(watch.recent.views, 1)
            ]
            recent = {"since": watch.recent.since, "state": state(watch.recent.state_before, "before"), "views": views}
        if (mask := record.forest.left_out) is not None:
            left_out = raster(
                mask, "left_out", RasterSpec(["left_out"], 255), per_pixel(np.asarray, mask, dtype=np.uint8)
            )
        ledger = [packed_ledger(record.ledger, record.interests)]
        content = {
            "id": record.id,
            "first_version": record.first_version,
            "start": record.start.isoformat(),
            "settings": asdict(record.settings),
            "mask": record.mask_digest,
            "left_out": left_out,
            "is_forest_known": record.forest.is_known,
            "screen_clouds": record.screen_clouds,
            "band_numbers": record.band_numbers,
            "grid_of": record.site.name,
            "first_warnings": record.first_warnings,
            "latest_doubts": record.latest_doubts,
            "lacking_signals": record.lacking_signals,
            "state": state(watch.state, "state"),
            "ids": raster(watch.ids, "ids", RasterSpec(["alert_id"], -1)),
            "ledger": file_of(ledger, "ledger", lambda target, _: write_bytes(target, ledger), ".json.gz"),
            "tracks": tracks,
            "recent": recent,
            "last_id": len(watch.is_confirmed) - 1,
            "confirmed_ids": np.flatnonzero(watch.is_confirmed).tolist(),
            "images": [image.entry(self.path) for image in record.images],
        }
        targets = [staging.add(self.path / name) for name in writers]
        for target, write, step in zip(targets, writers.values(), progress.steps(len(writers))):
            write(target, step)
        for name in (name for name in kept if not self.lists(name)):
            self.adopt(name, progress.still())
        self.commit(content, staging, targets, [*(self._loaded.keys() - kept), *taken])


def _write_view(view: RecordedView, grid: Grid, target: Target, progress: Progress) -> None:
    parts = list(map(view.tile, tiles(grid.shape)))
    places = np.cumsum([8 * (len(parts) + 1), *map(len, parts)]).astype("<u8")
    write_bytes(target, [places.tobytes(), *parts])
    progress(1.0)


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

"""The folder that keeps a watch between runs. `docs/formats.md` describes it."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, is_dataclass
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ....core.alerts.history import Baseline
from ....core.alerts.recent_views import RecentViews
from ....core.alerts.recorded_view import RecordedView
from ....core.alerts.settings import AlertSettings
from ....core.alerts.state import BANDS
from ....core.alerts.watch import Watch
from ....core.base.arrays import Window
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.tiled import TiledMap
from ....core.base.tiles import TILE, tiles
from ....core.forest.standing import Forest
from ..grid import Grid
from ..imagery.acquisition import Acquisition
from ..layers import PathLike
from ..output.staging import Staging
from ..output.state_folder import StateFolder, StateFormat
from ..output.stored_messages import message_of
from ..raster.site import Site
from .known_facts import KnownFacts
from .ledger_file import packed_ledger, unpacked_ledger
from .summaries_file import packed_outlines, packed_summaries, unpacked_outlines, unpacked_summaries
from .tile_packs import Pack, Packing, Tiles, stored_tiles
from .watch_record import VERSION, Backdrop, DrawnMap, WatchRecord
from .watch_version_1 import from_version_1, maps_of_version_1, record_of_version_1

FORMAT = StateFormat(
    "clareira-watch",
    VERSION,
    "watch.json",
    Message("Otherwise restore it from a copy, or give all the images again with a new watch folder."),
)
_BASELINE_NUMBERS = "spread", "greenest", "clear_haze"
_SMALL_FILE, _MOST_BYTES_A_PIXEL = 2**22, 6
_Writer = Callable[[Progress], Iterable[bytes]]


class WatchFolder(StateFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, FORMAT)
        self._loaded: dict[str, object] = {}
        """What each of the present files was loaded as. A file is kept while the watch has that very object."""
        self._packs: list[Pack] = []

    def __exit__(self, failure: object, *more: object) -> None:
        for pack in self._packs:
            pack.close()  # Windows removes no open file.
        super().__exit__(failure, *more)

    def load(self, progress: Progress) -> WatchRecord | None:
        """The watch as the last run left it, or None if none has been kept here yet. Its tiles are read when needed."""
        content = self.read()
        with self.reading():
            if content is None:
                # A new watch would compete with one whose index has yet to arrive.
                if any(self.path.glob("state-*")) and not self.was_interrupted:
                    raise FileNotFoundError(self.index)
                return None
            if content["version"] == 1:
                content = from_version_1(content, self.path.name)
                grid, maps = maps_of_version_1(content, partial(self._checked, progress=progress.still()), progress)
                return record_of_version_1(self._record(content, grid, maps), progress.still())
            grid = Grid(tuple(content["grid"]["shape"]), tuple(content["grid"]["transform"]), content["grid"]["crs"])
            maps = self._maps(content, grid.shape, progress.still())
            record = self._record(content, grid, maps)
            record.ledger, record.interests = unpacked_ledger(self._checked(content["ledger"], progress).read_bytes())
            record.watched_until = date.fromisoformat(content.get("watched_until", content["start"]))
            record.forest = Forest(maps.get("left_out"), content["is_forest_known"])
            if recent := content["recent"]:
                views = [self._view(own, grid, progress.still()) for own in recent["views"]]
                record.watch.recent = RecentViews([maps[f"before/{band}"] for band in BANDS], recent["since"], views)
            if summaries := self._spare(content["summaries"], progress.still()):
                record.watch.summaries.remember(unpacked_summaries(summaries))
            record.outlines = unpacked_outlines(self._spare(content["outlines"], progress.still()))
            record.facts = KnownFacts.unpacked(self._spare(content.get("facts"), progress.still()))
            for name, own in content["drawn"].items():
                drawn = DrawnMap(partial(self._spare, own["file"], SILENT), own["redrawn"])
                record.drawn[name] = self._loaded[own["file"]] = drawn
            if (own := content["backdrop"]) and (colours := self._spare(own["file"], progress.still())):
                record.backdrop = Backdrop(own["day"], colours)
                self._loaded[own["file"]] = colours
            others = [content["ledger"], content["tiles"], *content["packs"]]
            record.other_bytes = sum(content["files"][name]["bytes"] for name in others) + self.index.stat().st_size
            return record

    def _checked(self, name: str, progress: Progress, is_needed: bool = True) -> Path:
        if not self.is_intact(name, progress, trusts_date=not is_needed):
            raise ValueError("checksums")
        self._loaded.setdefault(name, None)
        return self.path / name

    def _spare(self, name: str | None, progress: Progress) -> bytes:
        """The bytes of a file that only spares work. If it is lost or damaged there are none, and the work is done."""
        with suppress(OSError, ValueError):
            if name:
                self._loaded.setdefault(name, None)
                return self._checked(name, progress).read_bytes()
        return b""

    def _maps(self, content: dict[str, Any], shape: tuple[int, ...], progress: Progress) -> dict[str, TiledMap]:
        self._packs = [Pack(self._checked(name, progress, is_needed=False), self.reading) for name in content["packs"]]
        stored = stored_tiles(self._checked(content["tiles"], progress).read_bytes(), self._packs, shape)
        return {name: TiledMap(shape, kind, own) for (name, kind), own in zip(content["maps"], stored)}

    def _record(self, content: dict[str, Any], grid: Grid, maps: Mapping[str, TiledMap]) -> WatchRecord:
        baselines = {
            signal: Baseline(maps[f"baseline/{signal}"], *(float(entry.get(name, 0)) for name in _BASELINE_NUMBERS))
            for signal, entry in content["tracks"].items()
        }
        is_confirmed = np.zeros(content["last_id"] + 1, bool)
        is_confirmed[content["confirmed_ids"]] = True
        band_numbers = {role: int(number) for role, number in content["band_numbers"].items()}
        return WatchRecord(
            Watch(baselines, [maps[band] for band in BANDS], maps["ids"], list(map(bool, is_confirmed))),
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

    def _view(self, entry: dict[str, Any], grid: Grid, progress: Progress) -> RecordedView:
        file, across = self._checked(entry["file"], progress, is_needed=False), -(-grid.shape[1] // TILE)
        checked = cache(partial(self._checked, file.name, SILENT))

        def read(tile: Window) -> bytes:
            """The file begins with the place of each tile and of their end. Most runs never read it."""
            with self.reading(), checked().open("rb") as stream:
                stream.seek(8 * (tile.top // TILE * across + tile.left // TILE))
                start, stop = map(int, np.frombuffer(stream.read(16), "<u8"))
                stream.seek(start)
                return stream.read(stop - start)

        view = self._loaded[file.name] = RecordedView(entry["day"], entry["signal"], file.stat().st_size, read)
        return view

    def save(self, record: WatchRecord, staging: Staging, progress: Progress, taken: Iterable[str] = ()) -> None:
        """Write what has changed, under names that no other run has, here or in a copy of the folder.

        The files of verdicts that were `taken` go once the new state is current.
        """
        watch, grid, token = record.watch, record.site.grid, secrets.token_hex(6)
        groups = {f"{stem}-{token}.tiles": maps for stem, maps in _maps_by_file(record, progress.still()).items()}
        packed = {name: [own.packed_tiles() for own in maps.values()] for name, maps in groups.items()}
        packing = Packing(packed, grid.shape)
        writers: dict[str, _Writer] = {
            name: partial(packing.contents, name, _is_worth_deflating(name, packed[name], grid)) for name in packing.new
        }
        kept = set(packing.kept)

        def file_of(part: object, stem: str, suffix: str, write: _Writer) -> str:
            if name := next((name for name, loaded in self._loaded.items() if loaded is part), ""):
                kept.add(name)
                return name
            writers[f"{stem}-{token}{suffix}"] = write
            return f"{stem}-{token}{suffix}"

        # One tile takes no time to work out, and has no room to spare.
        has_spares = len(watch.summaries.tiles) > 1

        def spare(stem: str, content: bytes) -> str | None:
            return file_of(content, stem, ".bin", lambda _: [content]) if has_spares else None

        drawn = {
            name: {"file": file_of(own, name, ".gtif", partial(_drawn_bytes, own)), "redrawn": own.redrawn}
            for name, own in record.drawn.items()
            if has_spares
        }
        views = [
            {
                "day": view.day,
                "signal": view.signal,
                "file": file_of(view, f"view_{number}", ".bin", partial(_view_bytes, view, grid)),
            }
            for number, view in enumerate(watch.recent.views if watch.recent else (), 1)
        ]
        outlines = {key: record.outlines[key] for key in sorted(record.outlines_in_use)}
        content = {
            "id": record.id,
            "first_version": record.first_version,
            "start": record.start.isoformat(),
            "watched_until": record.watched_until.isoformat(),
            "settings": asdict(record.settings),
            "mask": record.mask_digest,
            "is_forest_known": record.forest.is_known,
            "screen_clouds": record.screen_clouds,
            "band_numbers": record.band_numbers,
            "grid": {"shape": grid.shape, "transform": grid.transform, "crs": grid.crs},
            "grid_of": record.site.name,
            "first_warnings": record.first_warnings,
            "latest_doubts": record.latest_doubts,
            "lacking_signals": record.lacking_signals,
            "maps": [(name, own.dtype.name) for maps in groups.values() for name, own in maps.items()],
            "packs": packing.names,
            "tiles": file_of(packing, "tiles", ".bin", lambda _: [packing.table()]),
            "ledger": file_of(record, "ledger", ".json.gz", lambda _: [packed_ledger(record.ledger, record.interests)]),
            "summaries": spare("summaries", packed_summaries(watch.summaries.current())),
            "outlines": spare("outlines", packed_outlines(outlines)),
            "facts": spare("facts", record.facts.packed(record.images)),
            "drawn": drawn,
            "backdrop": record.backdrop
            and {"day": record.backdrop.day, "file": spare("backdrop", record.backdrop.colours)},
            "tracks": {
                signal: dict(zip(_BASELINE_NUMBERS, (own.deviation, own.greenest, own.clear_haze)))
                for signal, own in watch.baselines.items()
            },
            "recent": watch.recent and {"since": watch.recent.since, "views": views},
            "last_id": len(watch.is_confirmed) - 1,
            "confirmed_ids": np.flatnonzero(watch.is_confirmed).tolist(),
            "images": [image.entry(self.path) for image in record.images],
        }
        targets = staging.add_many(self.path, list(writers))
        for target, write, step in zip(targets, writers.values(), progress.steps(len(writers))):
            self.write(target, write(step))
        self.commit(content, staging, targets, [*(self._loaded.keys() - kept), *taken])


def _maps_by_file(record: WatchRecord, progress: Progress) -> dict[str, dict[str, TiledMap]]:
    """The watch's maps by name. Those that change together share a file, and the most lasting come first."""
    watch, groups = record.watch, {}
    if (left_out := record.forest.left_out) is not None:
        groups["left_out"] = {
            "left_out": left_out if isinstance(left_out, TiledMap) else TiledMap.of(left_out, progress)
        }
    if watch.recent:
        groups["before"] = {f"before/{band}": own for band, own in zip(BANDS, watch.recent.state_before)}
    for number, (signal, own) in enumerate(watch.baselines.items(), 1):
        groups[f"baseline_{number}"] = {f"baseline/{signal}": own.median}
    return {**groups, "state": {**dict(zip(BANDS, watch.state)), "ids": watch.ids}}


def _is_worth_deflating(name: str, maps: Sequence[Tiles], grid: Grid) -> bool:
    """Whether a file is small, or seldom written, or would crowd out the record. Deflating takes ten times as long."""
    size = sum(tile.size for own in maps for tile in own.values())
    return name.startswith("before") or not _SMALL_FILE < size <= _MOST_BYTES_A_PIXEL * grid.shape[0] * grid.shape[1]


def _drawn_bytes(drawn: DrawnMap, _: Progress) -> list[bytes]:
    return [drawn.read()]


def _view_bytes(view: RecordedView, grid: Grid, progress: Progress) -> list[bytes]:
    parts = list(map(view.tile, tiles(grid.shape)))
    progress(1.0)
    return [np.cumsum([8 * (len(parts) + 1), *map(len, parts)]).astype("<u8").tobytes(), b"".join(parts)]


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

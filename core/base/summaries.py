"""Remembering what was worked out from each tile of some maps, for as long as that tile stays as it is."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .arrays import Array, Window
from .progress import SILENT, Progress
from .tiled import TiledMap
from .tiles import in_parallel, tiles

Summary = tuple[Array, ...]
Key = tuple[str, tuple[int, ...]]
"""A summary's name, and its tile."""
PerTile = Callable[[Mapping[Window, str], Callable[[Window], Summary], Progress], list[Summary]]
"""A way to get the summaries of some tiles, each given with the name under which its summary may be remembered."""


def afresh(names: Mapping[Window, str], summarise: Callable[[Window], Summary], progress: Progress) -> list[Summary]:
    """The `PerTile` that remembers nothing."""
    return list(in_parallel(summarise, list(names), progress))


class TileSummaries:
    """The summaries of the tiles of `maps`. Whatever else a summary depends on must be part of its name."""

    def __init__(self, maps: Sequence[TiledMap]) -> None:
        self.tiles = tiles(maps[0].shape)
        self._changes: list[Mapping[Any, int]] = [own.changes for own in maps]
        self._known: dict[Key, tuple[int, Summary]] = {}

    def version(self, tile: tuple[int, ...]) -> int:
        """A number that rises whenever any of the maps changes in a tile."""
        return sum([own.get(tile, 0) for own in self._changes])

    def versions(self) -> dict[Window, int]:
        """The `version` of every tile."""
        return {tile: self.version(tile) for tile in self.tiles}

    def of_all(
        self, name: str | Mapping[Window, str], summarise: Callable[[Window], Summary], progress: Progress = SILENT
    ) -> list[Summary]:
        """The summary of every tile, in reading order; or of those tiles for which `name` has a name each."""
        keys = [(name, tile) for tile in self.tiles] if isinstance(name, str) else [(name[own], own) for own in name]
        if stale := [key for key in keys if not self._holds(key)]:
            self.remember(dict(zip(stale, list(in_parallel(summarise, [tile for _, tile in stale], progress)))))
        return [self._known[key][1] for key in keys]

    def lacking(self, name: str) -> list[Window]:
        """The tiles whose summary of this name is not known."""
        return [tile for tile in self.tiles if not self._holds((name, tile))]

    def _holds(self, key: Key) -> bool:
        return key in self._known and self._known[key][0] == self.version(key[1])

    def current(self) -> dict[Key, Summary]:
        """The summaries that hold for the maps as they now are."""
        versions: Mapping[Any, int] = self.versions()
        return {key: summary for key, (version, summary) in self._known.items() if version == versions[key[1]]}

    def remember(self, summaries: Mapping[Key, Summary]) -> None:
        """Take summaries that hold for the maps as they now are."""
        versions = {tile: self.version(tile) for tile in {tile for _, tile in summaries}}
        self._known.update({key: (versions[key[1]], summary) for key, summary in summaries.items()})

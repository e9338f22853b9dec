"""Raising, confirming and dropping alerts as the dates come in. No date is looked at before its turn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from ..base.summaries import Summary, TileSummaries
from ..base.tiled import TiledMap
from ..base.tiles import in_parallel
from ..regions.graph import join_groups
from ..regions.patches import large_enough
from .evidence import add_findings
from .history import Baseline, History
from .recent_views import RecentViews
from .recorded_view import RecordedView, recorded_tile
from .runs import ID, IS_CONFIRMED, SURE, SUSPICION, joined, oldest_ids, paint_runs, runs_of_tile, touching
from .settings import AlertSettings
from .signals import Signals, pixel_metres
from .state import CONFIRMED, Planes, State, first_state
from .weighing import Findings, View

_RUNS = "runs"


@dataclass
class Watch:
    """All that is carried from one date to the next.

    `state` has the bands of `state.BANDS`, and `ids` is the map of alert ids. `is_confirmed[id]` tells their status.
    """

    baselines: dict[str, Baseline]
    state: State
    ids: TiledMap
    is_confirmed: list[bool]
    recent: RecentViews | None = None
    """Where the views are recorded, if they are."""
    followed: set[str] = field(default_factory=set)
    """The signals of which it has taken a view since it was begun or loaded."""
    summaries: TileSummaries = field(init=False)
    """Of the tiles of the state and the ids. With them, no step needs to read a tile that has not changed."""

    def __post_init__(self) -> None:
        self.summaries = TileSummaries([*self.state, self.ids])

    @classmethod
    def begin(cls, history: History, start: int, progress: Progress = SILENT) -> Watch:
        """A new watch on the day `start`, with no alert yet."""
        baselines = {signal: replace(own, median=own.median.copy()) for signal, own in history.baselines.items()}
        return cls(baselines, first_state(history, start, progress), TiledMap(history.forest.shape, np.int32), [False])

    def signal_for(self, signals: Signals) -> str | None:
        """The best of an image's signals that has a baseline."""
        return next((signal for signal in signals if signal in self.baselines), None)

    def runs(self, pixel_area: Sliceable, progress: Progress = SILENT) -> tuple[Array, Array]:
        """The table of the runs that have an id or are suspect, and their areas."""

        def runs_in(tile: Window) -> Summary:
            return runs_of_tile(lambda band: self.state[band].tile(tile), self.ids.tile(tile), pixel_area, tile)

        return joined(self.summaries.of_all(_RUNS, runs_in, progress))

    def take(
        self,
        day: int,
        signals: Signals,
        pixel_area: Sliceable,
        settings: AlertSettings,
        progress: Progress = SILENT,
        footprint: Sequence[Window] | None = None,
    ) -> bool:
        """Take in the next image, which must not be earlier than the last. False if it could not be used.

        If it covers only some windows, they are its `footprint`.
        """
        if (signal := self.signal_for(signals)) is None:
            return False
        (reading, adding), covered, recorded = progress.split(3, 2), self.summaries.tiles, {}
        if footprint is not None:
            covered = [tile for tile in covered if not all(own.overlap(tile).is_empty for own in footprint)]
        baseline, metres = self.baselines[signal], pixel_metres(pixel_area)
        view = View.read(signal, signals[signal], covered, baseline, self.state, day, metres, settings, reading)
        if view is None:
            return False

        def findings_in(tile: Window, planes: Planes) -> Findings:
            findings = view.weigh(tile, planes)
            if self.recent:
                recorded[tile] = recorded_tile(findings, planes, day, view.kind)
            return findings

        self._add(findings_in, list(view.values), signal, day, pixel_area, settings, adding)
        self.followed.add(signal)
        if self.recent:
            self.recent.views.append(RecordedView.of(day, signal, recorded))
        return True

    def take_again(
        self, view: RecordedView, pixel_area: Sliceable, settings: AlertSettings, progress: Progress
    ) -> None:
        """Take in a view from a record."""
        kind, shown = settings.kind_of(view.signal), list(filter(view.tile, self.summaries.tiles))
        self._add(
            lambda tile, _: cast(Findings, view.findings(tile, kind)),
            shown,
            view.signal,
            view.day,
            pixel_area,
            settings,
            progress,
        )

    def _add(
        self,
        findings_in: Callable[[Window, Planes], Findings],
        tiles: Sequence[Window],
        signal: str,
        day: int,
        pixel_area: Sliceable,
        settings: AlertSettings,
        progress: Progress,
    ) -> None:
        """Add a view's evidence, and bring the alerts up to date with it."""

        def add(tile: Window) -> None:
            planes = [band.tile(tile) for band in self.state]
            add_findings(self.state, tile, planes, findings_in(tile, planes), signal, day, settings)
            self.summaries.remember(
                {(_RUNS, tile): runs_of_tile(planes.__getitem__, self.ids.tile(tile), pixel_area, tile)}
            )

        list(in_parallel(add, tiles, progress))
        runs, areas = self.runs(pixel_area, progress.still())
        ids, is_confirmed = runs[:, ID].copy(), runs[:, IS_CONFIRMED] > 0
        sure = np.flatnonzero(runs[:, SUSPICION] == SURE)
        is_new, new_ids = self._confirm(runs.take(sure, axis=0), areas[sure], settings.min_area)
        new = sure[is_new]
        ids[new], is_confirmed[new] = new_ids, True
        ids *= is_confirmed
        suspect = np.flatnonzero((runs[:, SUSPICION] > 0) & ~is_confirmed)
        ids[suspect] = self._raise(runs.take(suspect, axis=0), areas[suspect], settings.min_area)
        changed = np.flatnonzero(ids != runs[:, ID])
        paint_runs(self.state[CONFIRMED], runs.take(new, axis=0), np.full(len(new), day, np.uint16))
        paint_runs(self.ids, runs.take(changed, axis=0), ids[changed])

    def _ids_of(self, groups: Array, count: int, runs: Array, areas: Array, min_area: float) -> Array:
        """The id of each group of runs that is large enough: its oldest provisional one, or else a new one."""
        is_provisional = ~np.array(self.is_confirmed)[runs[:, ID]]
        is_large = large_enough(np.bincount(groups, areas, count), min_area)
        ids = oldest_ids(runs[:, ID] * is_provisional, groups, count) * is_large
        lacking = is_large & (ids == 0)
        ids[lacking] = len(self.is_confirmed) + np.arange(lacking.sum())
        self.is_confirmed += [False] * int(lacking.sum())
        return np.asarray(ids)

    def _confirm(self, runs: Array, areas: Array, min_area: float) -> tuple[Array, Array]:
        """Which of the runs that have enough evidence are confirmed now, and their ids.

        A new piece of a patch is an alert if it is large enough itself. A smaller one joins the newest alert beside it.
        """
        links = touching(runs)
        patches, count = join_groups(len(runs), links)
        is_new = large_enough(np.bincount(patches, areas, count), min_area)[patches] & (runs[:, IS_CONFIRMED] == 0)
        if not is_new.any():
            return is_new, np.empty(0, np.int32)
        new, position = runs.compress(is_new, axis=0), np.cumsum(is_new, dtype=np.int32) - 1
        first, second = is_new[links[:, 0]], is_new[links[:, 1]]
        inner, outer = position[links.compress(first & second, axis=0)], links.compress(first != second, axis=0)
        pieces, count = join_groups(len(new), np.concatenate([inner, _of_one_alert(new[:, ID])]))
        ids, beside = self._ids_of(pieces, count, new, areas[is_new], min_area), np.zeros(count, np.int32)
        for own, other in (outer.T, outer.T[::-1]):
            np.maximum.at(beside, pieces[position[own[is_new[own]]]], runs[other[is_new[own]], ID])
        for number in ids[ids > 0]:
            self.is_confirmed[number] = True
        return is_new, np.where(ids > 0, ids, beside)[pieces]

    def _raise(self, runs: Array, areas: Array, min_area: float) -> Array:
        """The provisional ids of suspect runs, or 0. Where alerts meet, the oldest id stays."""
        patches, count = join_groups(len(runs), touching(runs))
        return np.asarray(self._ids_of(patches, count, runs, areas, min_area)[patches])


def _of_one_alert(ids: Array) -> Array:
    """`(n, 2)` links that join the runs of each alert."""
    order = np.argsort(ids, kind="stable").astype(np.int32)
    links = np.column_stack([order[:-1], order[1:]])
    return np.asarray(links[(ids[order[1:]] == ids[order[:-1]]) & (ids[order[1:]] > 0)])

"""How much of the ground a result saw. Ground that was not seen is not unchanged."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..base.arrays import NOT_ANALYSED, Array, LazyArray, Sliceable, Window, per_pixel, valid_pixels
from ..base.messages import Doubt, Message
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..base.scratch import stored
from ..base.summaries import PerTile, Summary, afresh
from ..base.tiles import tiles

ENOUGH_SEEN = 0.7
"""The share under which a result raises a doubt."""
_MOST_BEYOND_FOOTPRINT = 0.85
"""The largest share of a grid that no image shows and that may still be the corners of a scene, or of a clip."""
_WIDEST_MARGIN = 0.1
"""The widest blank strip along a side, as a share of the grid. A scene or a clip reaches all four sides."""


class Sight(IntEnum):
    """What became of a pixel. Methods that do not keep to forest count all ground as such."""

    FOREST = 0
    OTHER = 1
    """Seen, and no forest."""
    LEFT_OUT = 2
    HIDDEN_FOREST = 3
    HIDDEN_OTHER = 4
    NEVER_SHOWN = 5
    """Nodata in every image."""


class Seen(NamedTuple):
    """The areas of forest that were seen and not seen; or of any ground, if `is_forest` is false."""

    area: float
    unseen_area: float
    is_forest: bool = True
    corner_share: float = 0.0
    """The share of the grid that no image shows, and that is taken to lie outside the area of interest."""

    @classmethod
    def of_all(cls, parts: Iterable[Seen]) -> Seen:
        """The sum of several, of which there may be none."""
        area, unseen_area = np.sum([(0.0, 0.0), *(part[:2] for part in parts)], axis=0).tolist()
        return cls(area, unseen_area)

    @property
    def share(self) -> float:
        """The share that was seen; 0 if there was nothing to see."""
        return self.area / (self.area + self.unseen_area) if self.area else 0.0

    def sentence(self) -> Message:
        """The share in words. It is rounded down, so that only all of it is 100%."""
        share = np.floor(self.share * 1000 + 1e-6) / 1000
        if self.is_forest:
            return Message("{share:.1%} of the forest was seen.", share=share)
        return Message("{share:.1%} of the ground was seen.", share=share)

    def note(self) -> Message | None:
        """What the share leaves out, if that is much."""
        if self.corner_share < _WIDEST_MARGIN:
            return None
        return Message(
            "That leaves out {share:.0%} of the grid, which lies at its edges and is blank in every image. If that is "
            "cloud, and not the outline of a scene or a clip, it was not seen either.",
            share=self.corner_share,
        )

    def doubt(self) -> Doubt | None:
        """A doubt if too little was seen."""
        if self.share >= ENOUGH_SEEN:
            return None
        return Doubt(
            "{seen} That is too little to speak for the rest, which lay under cloud or outside an image. Use more or "
            "clearer images, or give ground that is of no interest as the mask.",
            seen=self.sentence(),
        )


@dataclass(frozen=True)
class Coverage:
    """A map of `Sight`, with the area of each kind."""

    sight: Sliceable
    areas: Array
    seen: Seen

    @classmethod
    def of(
        cls,
        sight: Sliceable,
        pixel_area: Sliceable,
        is_forest: bool = True,
        progress: Progress = SILENT,
        per_tile: PerTile = afresh,
    ) -> Coverage:
        """Add up a map of `Sight`. Ground that no image shows counts as unseen, but for the corners of a scene."""
        rows, columns = sight.shape
        across, down = (
            np.tile(np.array([columns, -1], np.int32), (rows, 1)),
            np.tile(np.array([rows, -1], np.int32), (columns, 1)),
        )
        areas, blank = np.zeros(len(Sight)), {}

        def tally(window: Window) -> tuple[Array, Array, Array]:
            return _tally(sight[window.index], pixel_area[window.index], window)

        names = dict.fromkeys(tiles(sight.shape), "sight")
        for window, (own, in_rows, in_columns) in zip(names, per_tile(names, tally, progress)):
            areas += own
            blank[window] = float(own[Sight.NEVER_SHOWN])
            for ends, found in (
                (across[window.top : window.bottom], in_rows),
                (down[window.left : window.right], in_columns),
            ):
                ends[:, 0], ends[:, 1] = np.minimum(ends[:, 0], found[:, 0]), np.maximum(ends[:, 1], found[:, 1])

        beside_rows, beside_columns = _blank_margins(across), _blank_margins(down)

        def is_at_edge(window: Window) -> bool:
            _, row, column = window.index
            spans = (across[row], window.left, window.right), (down[column], window.top, window.bottom)
            return any(ends[:, 0].max() >= start or ends[:, 1].min() < stop for ends, start, stop in spans)

        def name_of(window: Window) -> str:
            """It tells all that `without_corners` takes from beyond the tile."""
            _, row, column = window.index
            lines = across[row].clip(window.left - 1, window.right), down[column].clip(window.top - 1, window.bottom)
            parts = (own.tobytes() for own in (*lines, beside_rows[row], beside_columns[column]))
            return f"corners {hashlib.sha256(b''.join(parts)).hexdigest()[:16]}"

        def without_corners(window: Window) -> Summary:
            row, column = (
                np.arange(window.top, window.bottom, dtype=np.int32)[:, None],
                np.arange(window.left, window.right, dtype=np.int32),
            )
            inside = (
                (across[row, 0] < column)
                & (column < across[row, 1])
                & (down[column, 0] < row)
                & (row < down[column, 1])
            )
            counts = (inside | beside_rows[row] | beside_columns[column]) & (
                sight[window.index] == Sight.NEVER_SHOWN.value
            )
            return (np.array(pixel_area[window.index].sum(where=counts, dtype=float)),)

        unseen = never_shown = float(areas[Sight.NEVER_SHOWN])
        if never_shown <= _MOST_BEYOND_FOOTPRINT * (areas.sum() - areas[Sight.LEFT_OUT]):
            names = {window: name_of(window) for window, area in blank.items() if area and is_at_edge(window)}
            blank.update(zip(names, (float(area) for (area,) in per_tile(names, without_corners, progress.still()))))
            unseen = sum(blank.values())
        forest, hidden = float(areas[Sight.FOREST]), float(areas[Sight.HIDDEN_FOREST])
        return cls(sight, areas, Seen(forest, hidden + unseen, is_forest, (never_shown - unseen) / float(areas.sum())))

    @property
    def unseen(self) -> Sliceable:
        """The boolean map of the ground that was neither seen nor left out on purpose."""
        return where_unseen(self.sight)


def where_unseen(sight: Sliceable) -> Sliceable:
    """The boolean map of the hidden and the never shown ground in a map of `Sight`."""
    return per_pixel(lambda tile: tile >= Sight.HIDDEN_FOREST.value, sight, dtype=bool)


def _tally(tile: Array, area: Array, window: Window) -> tuple[Array, Array, Array]:
    """A tile's area of each kind; and the `_ends` of what it shows, in its rows and in its columns."""
    # numpy compares with plain numbers several times as fast.
    shown = (tile != Sight.NEVER_SHOWN.value) & (tile != Sight.LEFT_OUT.value)
    is_first = np.ones(tile.size, bool)
    np.not_equal(tile.ravel()[1:], tile.ravel()[:-1], out=is_first[1:])
    starts = np.flatnonzero(is_first)
    sums = np.bincount(tile.take(starts), np.add.reduceat(area.ravel(), starts, dtype=float), len(Sight))
    return sums, _ends(shown, window.left), _ends(shown.T, window.top)


def _ends(shown: Array, start: int) -> Array:
    """The first and the last position that is set in each line, as `(lines, 2)`; beyond any grid if none is."""
    ends = np.tile(np.array([start, start + shown.shape[1] - 1], np.int32), (len(shown), 1))
    # Most lines are set at both ends, and need no search.
    for side, lines in enumerate((shown, shown[:, ::-1])):
        lacking = np.flatnonzero(~lines[:, 0])
        ends[lacking, side] += (1 - 2 * side) * lines[lacking].argmax(axis=1).astype(np.int32)
    ends[~shown.any(axis=1)] = 2**31 - 1, -1
    return ends


def _blank_margins(ends: Array) -> Array:
    """Which lines, given by their `_ends`, lie in a strip along a side that is blank and too wide for a margin."""
    is_shown = ends[:, 1] >= 0
    strips = ~np.logical_or.accumulate(is_shown), ~np.logical_or.accumulate(is_shown[::-1])[::-1]
    return np.asarray(np.any([strip & (strip.mean() > _WIDEST_MARGIN) for strip in strips], axis=0))


def coverage_of_pair(
    change: Sliceable, scenes: Sequence[Scene], left_out: Sliceable | None, pixel_area: Sliceable, progress: Progress
) -> Coverage:
    """The coverage of a change map of any ground. The `scenes` are read only where it has unanalysed ground."""

    def read(window: Window) -> Array:
        sight = np.where(change[window.index] == NOT_ANALYSED, Sight.NEVER_SHOWN, Sight.FOREST).astype(np.uint8)
        if left_out is not None:
            sight[left_out[window.index] != 0] = Sight.LEFT_OUT
        for scene in scenes:
            if (blank := sight == Sight.NEVER_SHOWN).any():
                sight[blank & valid_pixels(scene.pixels[window.index])] = Sight.HIDDEN_FOREST
        return sight

    reading, adding = progress.split(3, 1)
    return Coverage.of(stored(LazyArray(change.shape, np.uint8, read), reading), pixel_area, False, adding)

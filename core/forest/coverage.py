"""How much of the ground a result saw. Ground that was not seen is not unchanged."""

from __future__ import annotations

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
from .footprint import WIDEST_MARGIN, Footprint, ends_of

ENOUGH_SEEN = 0.7
"""The share under which a result raises a doubt."""
_MOST_BEYOND_FOOTPRINT = 0.85
"""The largest share of a grid that no image shows and that may still be the corners of a scene, or of a clip."""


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
        if self.corner_share < WIDEST_MARGIN:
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

        def tally(tile: Window) -> Summary:
            return _tally(sight[tile.index], pixel_area[tile.index], tile)

        def blank_inside(tile: Window) -> Summary:
            counts = footprint.inside(tile) & (sight[tile.index] == Sight.NEVER_SHOWN.value)
            return (np.array(pixel_area[tile.index].sum(where=counts, dtype=float)),)

        names = dict.fromkeys(tiles(sight.shape), "sight")
        tallies = dict(zip(names, per_tile(names, tally, progress)))
        areas = np.sum([own[0] for own in tallies.values()], axis=0)
        unseen = never_shown = float(areas[Sight.NEVER_SHOWN])
        if 0 < never_shown <= _MOST_BEYOND_FOOTPRINT * (areas.sum() - areas[Sight.LEFT_OUT]):
            footprint = Footprint(sight.shape, ((tile, own[1], own[2]) for tile, own in tallies.items()))
            blank = {tile: float(own[0][Sight.NEVER_SHOWN]) for tile, own in tallies.items()}
            names = {own: f"corners {footprint.digest(own)}" for own in blank if blank[own] and footprint.ends_in(own)}
            blank.update(zip(names, (float(area) for (area,) in per_tile(names, blank_inside, progress.still()))))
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
    """A tile's area of each kind; and the `ends_of` what it shows, in its rows and in its columns."""
    # numpy compares with plain numbers several times as fast.
    shown = (tile != Sight.NEVER_SHOWN.value) & (tile != Sight.LEFT_OUT.value)
    is_first = np.ones(tile.size, bool)
    np.not_equal(tile.ravel()[1:], tile.ravel()[:-1], out=is_first[1:])
    starts = np.flatnonzero(is_first)
    sums = np.bincount(tile.take(starts), np.add.reduceat(area.ravel(), starts, dtype=float), len(Sight))
    return sums, ends_of(shown, window.left), ends_of(shown.T, window.top)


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

"""Choosing the images that a sheet shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ....core.alerts.fate import COMEBACK_DAYS
from ....core.base.arrays import Window
from ....core.base.progress import Progress
from ....core.base.tiles import in_parallel
from ....core.plots.cover import cover_of
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.vector.measures import edges_on
from ..chips import Chip, ChipReader, Frame
from ..close_ups import evenly_spaced

_CLEAR = 0.9
_MOST_PLOTTED, _AROUND_A_DAY, _AT_ONCE, _MOST_TRIES = 24, 4, 4, 24
_HAZE_STEP = 0.015
"""Haze that differs by less than this makes no picture plainer."""


class Days(NamedTuple):
    """The days between which a change lies. With no change, the cutoff and the last day."""

    before: int
    after: int
    is_change: bool = True


class Views:
    """The chips of one frame, each read once."""

    def __init__(self, reader: ChipReader, frame: Frame, progress: Progress) -> None:
        self.frame, self._reader, self._progress = frame, reader, progress
        self.images = reader.showing(frame)
        self._chips: dict[Acquisition, Chip | None] = {}

    def about(self, shapes: Sequence[ogr.Geometry], crs: str) -> Views:
        """The same pictures, with what was seen and the signal taken of some shapes in them."""
        grid = self.frame.grid.coarser(self.frame.stride)
        covers = (cover_of(edges, Window.whole(grid.shape)) for edges in edges_on(grid, shapes, crs))
        cover = sum(covers, np.zeros(grid.shape))
        return Views(self._reader, replace(self.frame, inside=cover >= cover.max() / 2), self._progress)

    def of(self, images: Sequence[Acquisition]) -> list[Chip]:
        new = [image for image in dict.fromkeys(images) if image not in self._chips]
        self._chips.update(zip(new, in_parallel(lambda own: self._reader.chip(own, self.frame), new, self._progress)))
        return [chip for image in images if (chip := self._chips[image])]

    def series(self, days: Days) -> list[Chip]:
        """All dates; or of a long series an even choice, those around the change and any that were read anyway."""
        near = (sorted(self.images, key=lambda own: abs(own.day_number - day))[:_AROUND_A_DAY] for day in days[:2])
        chosen = {*evenly_spaced(self.images, _MOST_PLOTTED), *(own for few in near for own in few), *self._chips}
        return self.of([image for image in self.images if image in chosen])

    def pair(self, days: Days) -> tuple[Chip, Chip] | None:
        """The plainest pictures before and after, from one kind of sensor. Radar serves only if cloud hides a side."""
        pairs = []
        # A clearing often stands out best some months on, once it is burnt.
        plotted = (
            self.of(
                [
                    own
                    for own in evenly_spaced(self.images, _MOST_PLOTTED)
                    if 0 <= own.day_number - days.after <= COMEBACK_DAYS
                ]
            )
            if days.is_change
            else []
        )
        for kind in dict.fromkeys(sorted((image.is_radar, image.track) for image in self.images)):
            own = [image for image in self.images if (image.is_radar, image.track) == kind]
            earlier = [image for image in reversed(own) if image.day_number <= days.before]
            later = [image for image in own if image.day_number >= days.after]
            if not days.is_change:
                later = [image for image in reversed(own) if image.day_number > days.before]
            if after := _plainest(
                [*self._first_clear(later), *(chip for chip in plotted if chip.image in later)], days.is_change
            ):
                alike = self._first_clear(earlier, after.bands)
                pairs += [(before, after)] if (before := _plainest(alike, False)) else []
            if pairs and _least_seen(pairs[-1]) >= _CLEAR:
                break
        return max(pairs, key=_least_seen, default=None)

    def _first_clear(self, images: Sequence[Acquisition], bands: tuple[str, ...] | None = None) -> list[Chip]:
        """The chips of these images, as far as it takes to find a clear one. They keep to `bands` if any has them."""
        chips: list[Chip] = []
        for start in range(0, min(len(images), _MOST_TRIES), _AT_ONCE):
            chips += self.of(images[start : start + _AT_ONCE])
            if any(min(own.seen, own.frame_seen) >= _CLEAR and bands in (None, own.bands) for own in chips):
                break
        return [own for own in chips if own.bands == bands and own.seen >= _CLEAR] or chips


def _least_seen(pair: Iterable[Chip]) -> float:
    return min(chip.seen for chip in pair)


def _plainest(chips: Sequence[Chip], is_change: bool) -> Chip | None:
    """The clearest chip; among equals the first, or that in which a change stands out most."""
    chips = [own for own in chips if own.seen]
    clear = [own for own in chips if own.seen >= max(chip.seen for chip in chips) - 0.05]
    clear = [own for own in clear if own.frame_seen >= max(chip.frame_seen for chip in clear) - 0.1]
    clear = [own for own in clear if own.haze <= min(chip.haze for chip in clear) + _HAZE_STEP]
    return max(clear, key=lambda own: np.nan_to_num(own.signal) * is_change, default=None)

"""Which of a result's images best show what happened to one polygon or point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

import numpy as np
from osgeo import ogr

from ...core.base.calendar import day_of, decimal_year, prodes_year_of, turn_of_year
from ..geodata.imagery.acquisition import Acquisition
from ..geodata.imagery.origin import Timing
from ..geodata.vector.shapes import rings_of
from .chips import Chip, ChipReader, Frame

_Item = TypeVar("_Item")
_CLEAR, _WORTH_SHOWING = 0.8, 0.5
_MOST_TRIES = 20
_DATES_ON_DESK, _MOST_IN_STRIP = 80, 16
_NO_END = "9"
"""Text that sorts after every date."""


@dataclass(frozen=True)
class Subject:
    """The polygon or point to show. A sample point has no year or days, so that the map cannot bias what is shown."""

    wkb: bytes
    crs: str
    year: int | None = None
    last_forest: str = ""
    first_seen: str = ""
    confirmed: str = ""
    zoom: float = 1
    plot: bytes = b""
    """A shape to be outlined as well, without being framed."""


@dataclass(frozen=True)
class CloseUp:
    frame: Frame | None
    before: Chip | None = None
    after: Chip | None = None
    strip: Sequence[Chip] = ()
    signal: Sequence[tuple[float, float, bool]] = ()
    """The time in years, the signal, and whether it is radar's."""
    is_complete: bool = True


def close_ups(reader: ChipReader, subject: Subject, most_plotted: int = _DATES_ON_DESK) -> Iterator[CloseUp]:
    """Yield close-ups of a subject: first before and after alone, and last with the whole series.

    One is yielded for each image that is read, so that the work can be paused.
    """
    frame = reader.frame(ogr.CreateGeometryFromWkb(subject.wkb), subject.crs, subject.zoom)
    if frame is None:
        yield CloseUp(None)
        return
    if subject.plot:
        rings = rings_of(ogr.CreateGeometryFromWkb(subject.plot))
        pixels = (np.column_stack(frame.grid.to_pixels(ring[:, 0], ring[:, 1], subject.crs)) for ring in rings)
        frame = replace(frame, outline=[*frame.outline, *(own / (len(frame.inside) * frame.stride) for own in pixels)])
    origin, chips = reader.origin, _Chips(reader, frame)
    if origin.timing is Timing.PAIR:
        yield CloseUp(frame, chips.of(origin.images[0]), chips.of(origin.images[-1]))
        return
    is_yearly = origin.timing is Timing.YEARS
    is_by_day = not is_yearly or (subject.first_seen and all(image.day for image in origin.images))
    pair = CloseUp(frame, *(_pair_of_dates if is_by_day else _pair_of_years)(chips, subject), is_complete=False)
    groups = (
        chips.by_year().values()
        if is_yearly
        else ([image] for image in images_to_plot(reader.showing(frame), subject, most_plotted))
    )
    series = []
    for choices in groups:
        yield pair
        series += [chip] if (chip := chips.best(choices)) else []
    strip = series if is_yearly else _strip(series, pair)
    yield replace(pair, strip=strip, signal=_signal_from_baseline(series), is_complete=True)


def time_of(image: Acquisition) -> float:
    """An image's place on an axis of years."""
    return decimal_year(day_of(image.day_number))


class _Chips:
    """The chips of one frame, each read only once."""

    def __init__(self, reader: ChipReader, frame: Frame) -> None:
        self.origin, self._reader, self._frame = reader.origin, reader, frame
        self._cache: dict[Acquisition, Chip | None] = {}

    def of(self, image: Acquisition) -> Chip | None:
        if image not in self._cache:
            self._cache[image] = self._reader.chip(image, self._frame)
        return self._cache[image]

    def best(self, images: Iterable[Acquisition]) -> Chip | None:
        """The first clear chip of these images, or else the clearest."""
        tried: list[Chip] = []
        for chip in filter(None, map(self.of, images)):
            tried.append(chip)
            if chip.seen >= _CLEAR or len(tried) == _MOST_TRIES:
                break
        return max(tried, key=lambda chip: chip.seen, default=None)

    def by_year(self) -> dict[int, list[Acquisition]]:
        """The images of each year, with the nearest to the end of the PRODES year first."""
        years: dict[int, list[Acquisition]] = {}
        for image in sorted(
            self.origin.images, key=lambda own: abs(own.day_number - replace(own, day=None).day_number)
        ):
            years.setdefault(image.year or 0, []).append(image)
        return dict(sorted(years.items()))


def _pair_of_years(chips: _Chips, subject: Subject) -> tuple[Chip | None, Chip | None]:
    groups = list(chips.by_year().items())
    own_year = prodes_year_of(date.fromisoformat(subject.first_seen)) if subject.first_seen else subject.year
    if own_year:
        split = int(np.clip(sum(year < own_year for year, _ in groups), 1, len(groups) - 1))
        earlier, later = groups[:split][::-1], groups[split:]
    else:
        earlier, later = groups[:-1], groups[:0:-1]
    before, after = (chips.best(image for _, own in side for image in own) for side in (earlier, later))
    return before, after


def _pair_of_dates(chips: _Chips, subject: Subject) -> tuple[Chip | None, Chip | None]:
    """The chips before and after. Optical ones are easier to judge, so radar serves only if they hide a side."""
    images, start = chips.origin.images, chips.origin.start or ""
    if subject.first_seen:
        last_forest = subject.last_forest or _NO_END
        earlier = [image for image in images if image.when < subject.first_seen and image.when <= last_forest]
        since = [image for image in images if image.when >= subject.first_seen]
        # Once confirmed, more of the alert shows.
        later = sorted(since, key=lambda image: image.when < subject.confirmed)
    else:
        first, last = start, _NO_END
        if subject.year:
            first, last = max(start, str(turn_of_year(subject.year - 1))), str(turn_of_year(subject.year))
        earlier = [image for image in images if image.when < first]
        later = [image for image in reversed(images) if first <= image.when < last]
    pairs = []
    for is_radar in (False, True):
        sides = ([image for image in side if image.is_radar == is_radar] for side in (earlier[::-1], later))
        before, after = map(chips.best, sides)
        if before and after and min(before.seen, after.seen) >= _CLEAR:
            return before, after
        pairs.append((before, after))
    before, after = (max(filter(None, side), key=lambda chip: chip.seen, default=None) for side in zip(*pairs))
    return before, after


def images_to_plot(images: Sequence[Acquisition], subject: Subject, most: int) -> list[Acquisition]:
    if subject.first_seen:
        first_seen = decimal_year(date.fromisoformat(subject.first_seen))
        nearest = sorted(images, key=lambda image: abs(time_of(image) - first_seen))
        return sorted(nearest[:most], key=time_of)
    return evenly_spaced(images, most)


def _strip(series: Sequence[Chip], pair: CloseUp) -> list[Chip]:
    """The chips for the row of dates: the pair, those between them, and an even choice of the rest."""
    ends = [chip for chip in (pair.before, pair.after) if chip]
    clear = [chip for chip in series if chip.seen >= _WORTH_SHOWING]
    optical = [chip for chip in clear if not chip.image.is_radar]
    preferred = optical if len(optical) >= _MOST_IN_STRIP / 2 else clear
    between = [chip for chip in clear if ends and ends[0].image.when <= chip.image.when <= ends[-1].image.when]
    chosen = ends + evenly_spaced(between, _MOST_IN_STRIP // 3) + evenly_spaced(preferred, _MOST_IN_STRIP * 2 // 3)
    return sorted({chip.image: chip for chip in chosen}.values(), key=lambda chip: time_of(chip.image))


def evenly_spaced(items: Sequence[_Item], most: int) -> list[_Item]:
    return [items[round(position)] for position in np.linspace(0, len(items) - 1, min(len(items), most))]


def _signal_from_baseline(series: Sequence[Chip]) -> list[tuple[float, float, bool]]:
    """Each chip's time, signal and whether it is radar. Each kind starts from zero, so that one axis serves both."""
    points = []
    for is_radar in (False, True):
        own = [chip for chip in series if chip.image.is_radar == is_radar and np.isfinite(chip.signal)]
        level = float(np.median([chip.signal for chip in own[: max(1, len(own) // 4)]])) if own else 0
        points += [(time_of(chip.image), chip.signal - level, is_radar) for chip in own]
    return sorted(points)

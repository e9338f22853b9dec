"""The images that a project shows beneath its results."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from pathlib import Path

from ....core.base.arrays import valid_pixels
from ....core.base.calendar import day_number
from ....core.base.progress import Progress
from ....core.base.sampling import decimate, stride_for
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.raster.raster import Raster

_FURTHER_DAYS, _MOST_PLACES, _SAMPLE_PIXELS = 35, 10, 10_000


def backdrops(images: Sequence[Acquisition], days: Sequence[date], progress: Progress) -> list[list[Acquisition]]:
    """For each day, each place's clearest image among those nearest to it. Many places get none."""
    by_folder = groupby(sorted(images, key=_folder), _folder)
    places = [list(own) for _, own in by_folder]

    def clearest(own: Sequence[Acquisition], day: date) -> Acquisition:
        away = {image: abs(image.day_number - day_number(day)) for image in own}
        near = [image for image in own if away[image] <= min(away.values()) + _FURTHER_DAYS]
        return max(sorted(near, key=away.__getitem__), key=lambda image: round(_clear_share(image, progress), 2))

    return [[clearest(own, day) for own in places if len(places) <= _MOST_PLACES] for day in days]


def _folder(image: Acquisition) -> Path:
    return Path(image.layer.source).parent


def _clear_share(image: Acquisition, progress: Progress) -> float:
    values = Raster(image.layer).values([0])
    return float(valid_pixels(decimate(values, stride_for(values.shape, _SAMPLE_PIXELS), progress.still())).mean())

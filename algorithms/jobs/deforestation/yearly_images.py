"""One image for each year of a series: the one that was given, or one made from the year's several."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from ....core.base.calendar import period_text, turn_of_year
from ....core.base.errors import UserError
from ....core.base.messages import Doubt, InputNote
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.compositing.yearly import view_near
from ...geodata.imagery.dated_images import DatedImage, undated, with_dates
from ...geodata.imagery.dates import find_date, find_day
from ...geodata.imagery.facts import Content
from ...geodata.imagery.origin import Origin, SourceImage, Timing
from ...geodata.imagery.scenes import Images
from ...geodata.imagery.series import SeriesImage
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.raster.raster import Raster
from ..inputs import Ancillary
from ..job import Job
from ..prepare.optical_series import alike_scenes, calibrated, open_optical
from ..prepare.registration import warn_if_misregistered
from .preparation import open_clear_images

_LONGEST_DRIFT_DAYS = 100


class YearlyImages(NamedTuple):
    years: tuple[int, ...]
    images: Images
    clear: tuple[Scene, ...]
    """Without the clouds that show in the images."""


def group_by_year(
    layers: Sequence[RasterLayer], folder: PathLike | None, years: Sequence[int], progress: Progress
) -> dict[int, list[RasterLayer]]:
    """`years` go with `layers` one by one; with a folder they choose among the years that the images have."""
    if years and not folder and len(years) != len(layers):
        raise UserError(
            "There are {images} images but {years} years. Give one year for each image, in the same order.",
            images=len(layers),
            years=len(years),
        )
    if years and not folder:
        found = list(zip(years, layers))
    else:
        found = _with_own_years(layers, folder, progress)
        if missing := sorted(set(years) - {year for year, _ in found}):
            raise UserError("No image is from {year}. Add one, or correct the list of years.", year=missing[0])
    groups: dict[int, list[RasterLayer]] = {}
    for year, layer in sorted(found, key=lambda pair: pair[0]):
        if year in years or not years:
            groups.setdefault(year, []).append(layer)
    _refuse_a_single_year(len(groups))
    return groups


def _refuse_a_single_year(count: int) -> None:
    if count < 2:
        raise UserError("A series needs images of at least two years. Add another year's image, or give the years.")


def _with_own_years(
    layers: Sequence[RasterLayer], folder: PathLike | None, progress: Progress
) -> list[tuple[int, RasterLayer]]:
    found = with_dates(layers, folder, lambda raster: find_date(raster).value, _without_year, progress)
    return [(acquired.year, layer) for acquired, layer in found]


def _without_year(layer: RasterLayer) -> UserError:
    return UserError(
        '"{layer}" has no date in its name or metadata. Give the years, one for each image.', layer=layer.name
    )


def open_years(
    groups: Mapping[int, Sequence[RasterLayer]], ancillary: Ancillary, job: Job, progress: Progress
) -> YearlyImages:
    job.staging.protect(layer.source for layers in groups.values() for layer in layers)
    if all(len(layers) == 1 for layers in groups.values()):
        opened = YearlyImages(
            tuple(groups), *open_clear_images([only for (only,) in groups.values()], ancillary, job, progress)
        )
    else:
        opened = _from_several(groups, ancillary, job, progress)
    job.origin = _origin(groups, opened.years, ancillary)
    for earlier, later in zip(opened.years, opened.years[1:]):
        if later - earlier > 1:
            progress.warn(
                "There is no image between {earlier} and {later}, so all clearing in that time counts as {later}.",
                earlier=earlier,
                later=later,
            )
    return opened


def _origin(groups: Mapping[int, Sequence[RasterLayer]], years: Sequence[int], ancillary: Ancillary) -> Origin:
    days = [(year, find_day(Raster(layer)), layer) for year in years for layer in groups[year]]
    images = [
        SourceImage.of(layer, Content.VEGETATION, year, day.isoformat() if day else None) for year, day, layer in days
    ]
    images.sort(key=lambda image: (image.year, image.when))
    return Origin(Timing.YEARS, images, period_text([years[0] + 1, years[-1]]), years[1:], dict(ancillary.band_numbers))


def _from_several(
    groups: Mapping[int, Sequence[RasterLayer]], ancillary: Ancillary, job: Job, progress: Progress
) -> YearlyImages:
    opening, *steps = progress.split(sum(map(len, groups.values())) / 4, *map(len, groups.values()))
    year_of = {layer.source: year for year, layers in groups.items() for layer in layers}
    dated = [_dated(layer, year, len(layers) == 1) for year, layers in groups.items() for layer in layers]
    images, site = open_optical(sorted(dated, key=lambda image: image.day), ancillary.band_numbers, job, opening)
    images = calibrated(images, opening)
    scenes = alike_scenes(images, site, ancillary.screen_clouds, opening)
    made: dict[int, tuple[SeriesImage, Scene]] = {}
    for year, step in zip(groups, steps):
        own = [pair for pair in zip(images, scenes) if year_of[pair[0].raster.layer.source] == year]
        offsets = [(image.day - turn_of_year(year)).days for image, _ in own]
        if own and (view := view_near([scene for _, scene in own], offsets, step)).used:
            used = [own[position][0] for position in view.used]
            made[year] = used[0], view.scene
            note = InputNote(
                "{year} is seen as on {day}, filled and confirmed from {count:,} more image(s): {days}.",
                year=year,
                day=used[0].day.isoformat(),
                count=len(used) - 1,
                days=", ".join(sorted(image.day.isoformat() for image in used[1:])) or "-",
            )
            progress.on_message(note, False)
        else:
            progress.warn("No image of {year} shows any ground, so that year is left out.", year=year)
    _refuse_a_single_year(len(made))
    nearest, clear = zip(*made.values())
    for earlier, later in zip(clear, clear[1:]):
        warn_if_misregistered(earlier, later, progress.still())
    _doubt_uneven_years({year: image.day for year, image in zip(made, nearest)}, progress)
    rasters, facts = zip(*((image.raster, image.facts) for image in nearest))
    return YearlyImages(tuple(made), Images(site, clear, rasters, facts), clear)


def _dated(layer: RasterLayer, year: int, is_alone: bool) -> DatedImage:
    day = find_day(Raster(layer))
    if not (day or is_alone):
        raise undated(layer)
    return DatedImage(day or turn_of_year(year), layer)


def _doubt_uneven_years(days: Mapping[int, date], progress: Progress) -> None:
    for (before, first), (year, last) in zip(days.items(), list(days.items())[1:]):
        if abs((last - first).days - 365 * (year - before)) > _LONGEST_DRIFT_DAYS:
            doubt = Doubt(
                "{year} runs from {first} to {last}, which is no whole year. Add images from near 1 August.",
                year=year,
                first=first.isoformat(),
                last=last.isoformat(),
            )
            progress.on_message(doubt, True)

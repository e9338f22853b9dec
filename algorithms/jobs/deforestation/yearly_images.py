"""One image for each year of a series: the one that was given, or one made from the year's several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from ....core.base.calendar import day_number, day_of, period_text, turn_of_year
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.compositing.yearly import view_near
from ...geodata.deliveries.dated_images import delivered_images, keep_dated, undated
from ...geodata.deliveries.listing import holds_files
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import LIKE_SIZE
from ...geodata.imagery.dates import find_day
from ...geodata.imagery.facts import Content, Reading
from ...geodata.imagery.origin import Origin, Timing
from ...geodata.imagery.series import Series
from ...geodata.imagery.series_summary import summary_of
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.raster.raster import Raster
from ..inputs import Ancillary
from ..job import Job
from ..prepare.optical_series import open_optical
from ..prepare.registration import warn_if_misregistered
from .preparation import open_clear_images

_LONGEST_DRIFT_DAYS = 100


def group_by_year(
    layers: Sequence[RasterLayer], folder: PathLike | None, years: Sequence[int], progress: Progress
) -> dict[int, list[RasterLayer]]:
    """The images of each year. `years` go with `layers` one by one; with a folder they choose the years to keep.

    So they do with stacks, or a file for each band.
    """
    is_one_by_one = bool(years) and not folder and not any(holds_files(layer.source) for layer in layers)
    if is_one_by_one and len(years) == len(layers):
        found = list(zip(years, layers))
    else:
        images = delivered_images(layers, folder, progress)
        if is_one_by_one and not any(image.layer.bands for image in images):
            raise UserError(
                "There {images:is # image|are # images} but {years:# year|# years}. Give one year for each image, in "
                "the same order.",
                images=len(layers),
                years=len(years),
            )
        dated = keep_dated(images, False, _without_year, progress)
        found = [(acquired.year, layer) for acquired, layer in dated]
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


def _without_year(layer: RasterLayer) -> UserError:
    return UserError(
        '"{layer}" has no date in its name or metadata. Give the years, one for each image.', layer=layer.name
    )


def open_years(
    groups: Mapping[int, Sequence[RasterLayer]], ancillary: Ancillary, job: Job, progress: Progress
) -> tuple[tuple[int, ...], Series, tuple[Scene, ...]]:
    """The years that have a usable image, one image for each, and those images' scenes without clouds."""
    job.staging.protect(source for layers in groups.values() for layer in layers for source in layer.sources)
    reading = Reading(Content.VEGETATION, ancillary.band_numbers)
    images = [Acquisition(layer, reading, find_day(Raster(layer)), year) for year in groups for layer in groups[year]]
    if all(_are_tiles([image for image in images if image.year == year]) for year in groups):
        years = tuple(groups)
        series, clear = open_clear_images(list(groups.values()), ancillary, job, progress)
        images = [replace(own, day=find_day(own.raster), year=year) for year, own in zip(years, series.acquisitions)]
        for line in summary_of(images):
            progress.on_message(line, False)
    else:
        years, series = _composite_each_year(images, ancillary.screen_clouds, job, progress)
        clear = series.scenes
    shown = sorted((image for image in images if image.year in years), key=lambda own: (own.year, own.when))
    job.origin = Origin(
        Timing.YEARS, shown, period_text([years[0] + 1, years[-1]]), years[1:], dict(reading.band_numbers)
    )
    for earlier, later in zip(years, years[1:]):
        if later - earlier > 1:
            progress.warn(
                "There is no image between {earlier} and {later}, so all clearing in that time counts as {later}.",
                earlier=earlier,
                later=later,
            )
    return years, series, clear


def _are_tiles(images: Sequence[Acquisition]) -> bool:
    """Whether the images of a year are only one, or are the tiles of one: of one date and kind, and side by side."""
    if len(images) == 1:
        return True
    if len({image.day for image in images}) > 1:
        return False
    rasters = [Raster(image.layer) for image in images]
    first = rasters[0].grid
    return all(
        own.descriptions == rasters[0].descriptions and abs(first.pixels_per_pixel_of(own.grid) - 1) < LIKE_SIZE
        for own in rasters
    ) and not any(one.grid.has_ground_of(other.grid) or not one.grid.crs for one, other in combinations(rasters, 2))


def _composite_each_year(
    images: Sequence[Acquisition], screen_clouds: bool, job: Job, progress: Progress
) -> tuple[tuple[int, ...], Series]:
    counts = Counter(image.year for image in images if image.year)
    opening, *steps = progress.split(len(images) / 4, *counts.values())
    for image in images:
        if not (image.day or _are_tiles([other for other in images if other.year == image.year])):
            raise undated(image.layer)
    dated = [replace(image, day=day_of(image.day_number)) for image in images]
    series = open_optical(sorted(dated, key=lambda image: image.when), screen_clouds, job, opening)
    made: dict[int, tuple[Acquisition, Scene]] = {}
    for year, step in zip(counts, steps):
        own = [pair for pair in zip(series.acquisitions, series.scenes) if pair[0].year == year]
        offsets = [image.day_number - day_number(turn_of_year(year)) for image, _ in own]
        if own and (view := view_near([scene for _, scene in own], offsets, step)).used:
            used = [own[position][0] for position in view.used]
            made[year] = used[0], view.scene
            progress.note(
                "{year} is seen as on {day}, filled and confirmed from {count:# more image|# more images}: {days}."
                if used[1:]
                else "{year} is seen as on {day}.",
                year=year,
                day=used[0].when,
                count=len(used) - 1,
                days=", ".join(sorted(image.when for image in used[1:])),
            )
        else:
            progress.warn("No image of {year} shows any ground, so that year is left out.", year=year)
    _refuse_a_single_year(len(made))
    nearest, clear = zip(*made.values())
    for earlier, later in zip(clear, clear[1:]):
        warn_if_misregistered(earlier, later, progress.still())
    _doubt_uneven_years(nearest, progress)
    return tuple(made), Series(series.site, nearest, clear)


def _doubt_uneven_years(images: Sequence[Acquisition], progress: Progress) -> None:
    for first, last in zip(images, images[1:]):
        years = (last.year or 0) - (first.year or 0)
        if abs(last.day_number - first.day_number - 365 * years) > _LONGEST_DRIFT_DAYS:
            progress.doubt(
                "{year} runs from {first} to {last}, which is no whole year. Add images from near 1 August.",
                year=last.year,
                first=first.when,
                last=last.when,
            )

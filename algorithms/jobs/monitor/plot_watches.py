"""The watches by which plots are judged: one that is kept, or one for each place that is run and not kept."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ....core.alerts.recent_views import RecentViews
from ....core.alerts.settings import AlertSettings
from ....core.alerts.signal_history import FEWEST_VIEWS
from ....core.base.arrays import Array, Sliceable
from ....core.base.calendar import day_number, day_of
from ....core.base.errors import UserError
from ....core.base.messages import Doubt, Message
from ....core.base.progress import Progress
from ....core.plots.checking import middle_pixel
from ....core.plots.cutoff import renew_at_cutoff
from ....core.plots.settings import PlotSettings
from ...geodata.areas import metres_across
from ...geodata.deliveries.dated_images import dated_images
from ...geodata.formats.handed_verdicts import waiting_verdicts
from ...geodata.formats.watch_folder import WatchFolder
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.grid import DEGREES, Bounds, Grid
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import open_series, site_of
from ...geodata.labels.forest import NothingToWatch
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.plots.locations import mark_misplaced, places_of
from ...geodata.plots.plot_list import Plot, PlotList
from ...geodata.raster.raster import MOST_PIXELS
from ...geodata.raster.site import Site
from ...geodata.vector.measures import boxes_of, touching_boxes
from ..inputs import Ancillary
from ..job import Job
from .beginning import ADVISED_DATES, begin_watch
from .continuing import new_images, process_images
from .reviewing import rows_from_desk
from .updating import Update

_NO_CLOSED_FOREST = Doubt(
    "Some plots have no closed forest around them to be compared with, so pasture or savanna may pass for forest "
    "there. Give PRODES, or look at their pictures."
)


@dataclass(frozen=True)
class Watched:
    """Some plots with the watch over them. Where the images allow no watch, there is none."""

    plots: Sequence[Plot]
    site: Site
    images: Sequence[Acquisition]
    start: date
    record: WatchRecord | None
    doubts: Sequence[Message]
    progress: Progress
    """For the rest of the work on this place."""
    renewed: Sliceable | None = None


def from_watch(
    path: PathLike, plots: PlotList, cutoff: date, settings: PlotSettings, job: Job, progress: Progress
) -> tuple[date, Iterator[Watched]]:
    """A kept watch's last day, and its one place. The verdicts that await it count, and its folder stays as it is."""
    loading, checking = progress.split(1, 1)
    folder = job.hold(WatchFolder(path))
    if (record := folder.load(loading)) is None:
        raise UserError('"{path}" holds no watch. Choose the watch folder of "Monitor alerts".', path=str(folder.path))
    if record.start > cutoff:
        raise UserError(
            'The watch "{path}" began on {start}, after the cutoff {cutoff}, so it does not know what was cleared in '
            "between. Give the images instead, with a year of them before the cutoff.",
            path=str(folder.path),
            start=str(record.start),
            cutoff=str(cutoff),
        )
    last_day = max(_last_day(record.images, cutoff), record.watched_until)
    bounds = _bounds(record.site.grid, record.site.name)
    job.staging.protect(source for image in record.images for source in image.layer.sources)
    job.warn_of(record.first_warnings)
    if record.settings.min_area > max(settings.min_area, 2 * middle_pixel(record.site.pixel_areas())):
        progress.note(
            "The watch confirms only patches of {area:g} ha, so a smaller clearing makes a plot uncertain.",
            area=record.settings.min_area,
        )
    waiting = waiting_verdicts(folder.path, loading.still())
    if waiting or not record.ledger.revision:
        update = Update(record, False, loading.still())
        update.take_verdicts(
            rows_from_desk(waiting.values(), record, update.revision, loading.still()), loading.still()
        )
    mark_misplaced(plots, [bounds])
    valid = plots.valid
    shown = [valid[at] for at in touching_boxes(_boxes(plots), bounds)]
    place = Watched(shown, record.site, record.images, record.start, record, record.first_warnings, checking)
    return last_day, iter([place] if shown else [])


def from_images(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    plots: PlotList,
    cutoff: date,
    ancillary: Ancillary,
    settings: PlotSettings,
    job: Job,
    progress: Progress,
) -> tuple[date, Iterator[Watched]]:
    """The last image's day, and each place as its watch is run. Only the ground around the plots is read."""
    opening, watching = progress.split(1, 9)
    dated = dated_images(layers, folder, ancillary.band_numbers, opening.still())
    job.staging.protect(source for image in dated for source in image.layer.sources)
    last_day, footprints = _last_day(dated, cutoff), _footprints(dated)
    if (count := len({image.day for image in dated if image.day_number < day_number(cutoff)})) < FEWEST_VIEWS:
        raise _no_history(count, cutoff)
    mark_misplaced(plots, list(footprints))
    valid, boxes, covered = plots.valid, _boxes(plots), np.array(list(footprints))
    if not (shown := [at for at, box in enumerate(boxes) if len(touching_boxes(covered, box))]):
        return last_day, iter(())
    images = open_series(_showing(boxes, footprints), opening, False, date.max)
    job.note_readings(images)
    footprints = _footprints(images)
    pixel_metres = (
        min((metres_across(own[0].grid) or 0) / own[0].grid.shape[1] for own in footprints.values()) if images else 0
    )
    places = places_of(boxes[shown], max(settings.margin_metres, settings.margin_pixels * pixel_metres))
    progress.info("The plots lie in {count:# place|# places}.", count=len(places))

    def each_place() -> Iterator[Watched]:
        is_any_watched = False
        for (members, box), step in zip(places, watching.steps(len(places))):
            positions = [shown[at] for at in members]
            near = set(_showing(boxes[positions], footprints))
            # Each watch moves and sorts its images in its own way.
            if own := [replace(image) for image in images if image in near]:
                place = _watched([valid[at] for at in positions], own, box, plots, cutoff, ancillary, settings, step)
                is_any_watched |= bool(place.record or ancillary.prodes)
                yield place
        if not is_any_watched:
            raise _no_history(len({own.day for own in images if own.day_number < day_number(cutoff)}), cutoff)

    return last_day, each_place()


def _footprints(images: Sequence[Acquisition]) -> dict[Bounds, list[Acquisition]]:
    """The images by their boxes of degrees."""
    bounds: dict[Grid, Bounds] = {}
    found: dict[Bounds, list[Acquisition]] = {}
    for image in images:
        bounds[image.grid] = bounds.get(image.grid) or _bounds(image.grid, image.name)
        found.setdefault(bounds[image.grid], []).append(image)
        image.close()
    return found


def _showing(boxes: Array, footprints: Mapping[Bounds, Sequence[Acquisition]]) -> list[Acquisition]:
    return [image for box, own in footprints.items() if len(touching_boxes(boxes, box)) for image in own]


def _watched(
    members: Sequence[Plot],
    images: Sequence[Acquisition],
    box: Bounds,
    plots: PlotList,
    cutoff: date,
    ancillary: Ancillary,
    settings: PlotSettings,
    progress: Progress,
) -> Watched:
    doubts: list[Message] = []
    # The lines of every place would bury the log, so only the warnings are kept.
    learning, watching, checking = progress.muted().noting_warnings(doubts).split(6, 20, 2)
    site, alerts = _site(images, box, plots.layer.name), AlertSettings(settings.min_area)
    for start in dict.fromkeys((_start(images, cutoff, settings), cutoff)):
        try:
            record = begin_watch(images, start, alerts, ancillary, learning, site, cutoff)
        except NothingToWatch:
            doubts.clear()
            continue
        renewed = _run(record, new_images(record, images), day_number(cutoff), watching)
        if not (record.forest.is_known or _has_closed_forest(record)):
            doubts.append(_NO_CLOSED_FOREST)
        return Watched(members, site, record.images, start, record, doubts, checking, renewed)
    return Watched(members, site, images, cutoff, None, doubts, checking)


def _run(record: WatchRecord, images: Sequence[Acquisition], cutoff: int, progress: Progress) -> Sliceable | None:
    """Take in the images, and take stock at the cutoff. Returns the ground that was renewed there."""
    watch, renewed = record.watch, []
    if images and images[0].day_number < cutoff:
        watch.recent = RecentViews.beginning(watch.state, day_number(record.start))

    def before_each(image: Acquisition) -> None:
        if watch.recent and image.day_number >= cutoff:
            renewed.append(renew_at_cutoff(watch, cutoff, record.settings, progress.still()))

    process_images(record, images, progress, before_each)
    return next(iter(renewed), None)


def _site(images: Sequence[Acquisition], box: Bounds, name: str) -> Site:
    """The pixels of the commonest grid in a box, as far as any of the images reach."""
    whole = site_of(images).grid.grown_to_hold(list(dict.fromkeys(image.grid for image in images)))
    window = whole.window_in(box, DEGREES)
    if window.shape[0] * window.shape[1] > MOST_PIXELS:
        raise UserError('The plots of "{layer}" cover too much ground for one run. Check them in parts.', layer=name)
    return Site(whole if window.is_empty else whole.part(window), name)


def _start(images: Sequence[Acquisition], cutoff: date, settings: PlotSettings) -> date:
    """A day some time before the cutoff, as far as that leaves a good history."""
    days = sorted({image.day_number for image in images})
    enough = max(days[0] + settings.history_days, days[:ADVISED_DATES][-1] + 1)
    return min(cutoff, day_of(max(day_number(cutoff) - settings.lead_days, enough)))


def _has_closed_forest(record: WatchRecord) -> bool:
    """True also if no signal can tell."""
    limits = {signal: record.settings.kind_of(signal).brightest_forest for signal in record.watch.baselines}
    return not any(-999 < limit < record.watch.baselines[signal].greenest for signal, limit in limits.items())


def _boxes(plots: PlotList) -> Array:
    return boxes_of((plot.shape for plot in plots.valid), plots.layer.crs, DEGREES)


def _bounds(grid: Grid, name: str) -> Bounds:
    if not (grid.crs and (bounds := grid.bounds(DEGREES))):
        raise UserError('"{layer}" has no CRS, so the plots cannot be placed on it. Assign its CRS.', layer=name)
    return bounds


def _last_day(images: Sequence[Acquisition], cutoff: date) -> date:
    if (last := day_of(max(image.day_number for image in images))) <= cutoff:
        raise UserError(
            "The images end on {last}, and none is after the cutoff, {cutoff}. Add later ones, or change the cutoff.",
            last=str(last),
            cutoff=str(cutoff),
        )
    return last


def _no_history(count: int, cutoff: date) -> UserError:
    return UserError(
        "There is too little history to tell what was forest at the cutoff, {cutoff}. Dates before it: {count}, and "
        "the forest must be seen on at least {fewest}. Add a year or more of earlier images.",
        cutoff=str(cutoff),
        count=count,
        fewest=FEWEST_VIEWS,
    )

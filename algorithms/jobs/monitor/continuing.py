"""Continuing a watch: checking that a run belongs to it, and processing the new images."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Sequence
from datetime import date
from pathlib import Path

from ....core.alerts.settings import AlertSettings
from ....core.base.calendar import day_number, day_of
from ....core.base.errors import UserError
from ....core.base.messages import Doubt, Message, first_few
from ....core.base.progress import Progress
from ...geodata.deliveries.dated_images import dated_images
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import with_tiles_joined
from ...geodata.labels.dated_loss import Beginning
from ...geodata.layers import PathLike, file_of
from ...geodata.raster.raster import decoded_once
from ..inputs import Ancillary
from .beginning import forest_on, mask_digest
from .fitting import fitted_signals
from .relearning import learn_better_signal
from .tracking import track_new_image

_DAYS_AHEAD = 31
"""How far in the future an image may be dated, since this month's mosaic is dated by its last day."""


def check_settings(
    record: WatchRecord, path: PathLike, start: date | None, min_area: float, ancillary: Ancillary, progress: Progress
) -> None:
    """Refuse settings that differ from the watch's. Those that are not given again stay as they were.

    A dialog always gives its defaults, so a default counts as not given.
    """
    changed = None
    if start not in (None, record.start):
        changed = Message("the start {start}", start=record.start.isoformat())
    elif min_area not in (record.settings.min_area, AlertSettings.min_area):
        changed = Message("a minimum area of {area:g}", area=record.settings.min_area)
    elif ancillary.screen_clouds not in (record.screen_clouds, Ancillary.screen_clouds):
        changed = Message("the other choice of SCREEN_CLOUDS")
    elif record.band_numbers and ancillary.band_numbers and ancillary.band_numbers != record.band_numbers:
        changed = Message("other band numbers")
    elif (ancillary.prodes or ancillary.mask) and not _has_same_mask(record, ancillary, progress):
        changed = Message("other PRODES layers or another mask")
    if changed:
        raise UserError(
            'The watch "{name}" was begun with {setting}. Keep its settings, or give all the images with a new watch '
            "folder.",
            name=str(path),
            setting=changed,
        )
    if min_area != record.settings.min_area:
        progress.note("The watch keeps its own minimum area, {area:g}.", area=record.settings.min_area)
    if ancillary.screen_clouds != record.screen_clouds:
        progress.note("The watch keeps its own choice not to screen clouds.")
    if record.first_version == 1 and ancillary.mask and not ancillary.prodes:
        doubt = Doubt(
            "Clareira 1.1.0 began this watch with a mask, and took all the ground outside it for forest. Unless the "
            "mask covers all other ground, give all the images with a new watch folder."
        )
        progress.on_message(doubt, True)
        if all(warning.template != doubt.template for warning in record.first_warnings):
            record.first_warnings.append(doubt)


def _has_same_mask(record: WatchRecord, ancillary: Ancillary, progress: Progress) -> bool:
    """Whether the layers leave out what the watch does. Version 1 left out all of a map of dated loss."""
    beginnings = [Beginning.on(record.start), *([None] if record.first_version == 1 else [])]
    forests = (forest_on(record.start, own, ancillary, None, record.site, progress) for own in beginnings)
    return any(mask_digest(forest.left_out, progress) == record.mask_digest for forest in forests)


def refuse_future(images: Sequence[Acquisition]) -> None:
    """Refuse a date that has yet to come: after one mistyped year, every image would be too late for the watch."""
    for image in images:
        if image.day_number - day_number(date.today()) > _DAYS_AHEAD:
            raise UserError(
                '"{layer}" is dated {day}, which has yet to come. Correct its date.',
                layer=image.layer.name,
                day=image.when,
            )


def images_to_open(images: Sequence[Acquisition], record: WatchRecord) -> list[Acquisition]:
    """Images that must be opened: all but those whose files the watch has processed, and that are unchanged since."""
    processed = {(tile.source, tile.when) for image in record.images for tile in image.tiles}

    def is_unchanged(image: Acquisition) -> bool:
        files = map(file_of, image.layer.sources)
        return (image.source, image.when) in processed and all(
            os.path.isfile(file) and os.path.getmtime(file) < record.saved_at for file in files
        )

    return [image for image in images if not is_unchanged(image)]


def images_to_try_again(record: WatchRecord, given: Sequence[Acquisition], progress: Progress) -> list[Acquisition]:
    """The radar images that an earlier release left out, as far as they are still there and not given anyway."""
    sources = {source for image in given for source in image.layer.sources}
    layers = [old.layer for old in record.unused_images if old.source not in sources and os.path.exists(old.source)]
    if record.unused_images:
        progress.note(
            "Clareira 1.1.0 left {count:# radar image|# radar images} out of this watch. "
            "{count:If it is still there, it is|Those that are still there are} tried again.",
            count=len(record.unused_images),
        )
    return dated_images(layers, None, record.band_numbers, progress.still()) if layers else []


def follow_moved_images(record: WatchRecord, images: Sequence[Acquisition]) -> bool:
    """Point the watch at the new place of each processed image whose file is gone. True if there is any."""
    given, tiles = {image.key: image for image in images}, [tile for image in record.images for tile in image.tiles]
    moved = [old for old in tiles if old.key in given and not os.path.exists(file_of(old.source))]
    for old in moved:
        old.layer = given[old.key].layer
    return bool(moved)


def note_days_given(record: WatchRecord, given: Sequence[Acquisition], elsewhere: Collection[Acquisition]) -> bool:
    """Note how far the images reach, but for those that lie `elsewhere`. True if that is past all that it knew."""
    known, others = max(record.watched_until, day_of(record.last_day)), {image.source for image in elsewhere}
    record.watched_until = max([known, *(image.day for image in given if image.day and image.source not in others)])
    return record.watched_until > known


def new_images(record: WatchRecord, images: Sequence[Acquisition]) -> list[Acquisition]:
    """Images that the watch has not yet processed."""
    known, reached = {tile.key for image in record.images for tile in image.tiles}, record.last_day
    # Version 1 knew a file of one band, or of OPERA, by other pixels or by another day.
    names = {Path(image.source).name for image in record.images if record.first_version == 1}
    new = (image for image in images if image.key not in known)
    return with_tiles_joined([own for own in new if own.day_number >= reached or Path(own.source).name not in names])


def process_images(
    record: WatchRecord,
    images: Sequence[Acquisition],
    progress: Progress,
    before_each: Callable[[Acquisition], None] = lambda _: None,
) -> None:
    """Update the watch with each image in turn."""
    pixel_area, unknown, unusable, has_history = record.site.pixel_areas(), [], 0, True
    for image, step in zip(images, progress.steps(len(images))):
        before_each(image)
        if has_history and not image.is_radar:
            has_history = learn_better_signal(image.signals(record.site, record.screen_clouds), record, step.still())
        with decoded_once([tile.raster for tile in image.tiles], is_one_sweep=True):
            track_new_image(image, record)
            signals = fitted_signals(image, record, step.still())
            if record.watch.signal_for(signals) is None:
                unknown.append(image.name)
            elif not record.watch.take(
                image.day_number, signals, pixel_area, record.settings, step, image.footprint(record.site)
            ):
                unusable += 1
        record.images.append(image)
        image.close()
    progress.info(
        "{count:# new image|# new images} {count:was|were} taken in; {unusable:,} showed too little standing forest "
        "to be used."
        if unusable
        else "{count:# new image was|# new images were} taken in.",
        count=len(images) - len(unknown),
        unusable=unusable,
    )
    if not has_history and record.first_version == 1 and "swir1" in record.watch.baselines:
        progress.warn(
            "Clareira 1.1.0 began this watch, and some of its history's images are gone. It goes on by the old rule, "
            "which misses clearing in haze and after fire. Give those images again to have the new one."
        )
    if unknown:
        progress.doubt(
            "{count:# image|# images} {count:is|are} left out, since the history has too few of {count:its|their} "
            "sensor, index, polarisation or orbit: {layers}. Add such images from before the start.",
            count=len(unknown),
            layers=first_few(unknown),
        )
    if not any(image.day_number >= day_number(record.start) for image in record.images):
        progress.warn(
            "No image is from {start} or later, so there can be no alert yet.", start=record.start.isoformat()
        )

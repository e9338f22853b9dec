"""Beginning a watch from its history, and checking that a later run belongs to it."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np

from ....core.alerts.history import FEWEST_VIEWS, learn_history
from ....core.alerts.watch import AlertSettings, Watch
from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.calendar import day_number, day_of, prodes_year_of
from ....core.base.errors import UserError
from ....core.base.messages import Doubt, Message
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.base.scratch import stored
from ....core.base.tiles import each_tile
from ...geodata.formats.watch_folder import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import names_of_images, on_site, site_of
from ...geodata.labels.forest import StandingForest, standing_forest
from ...geodata.raster.raster import decoded_once
from ...geodata.raster.site import Site, note_left_out
from ..inputs import Ancillary

_ADVISED_DATES, _ADVISED_DAYS = 6, 180
_DAYS_AHEAD = 31
"""This month's mosaic is dated by its last day."""


def begin_watch(
    images: Sequence[Acquisition], start: date | None, min_area: float, ancillary: Ancillary, progress: Progress
) -> tuple[WatchRecord, list[Acquisition]]:
    """The watch on the day `start`, and the images that show its ground. Only earlier dates have a say in it."""
    if start is None:
        raise UserError("A new watch needs its start: the dates before it are the history. Give it as 2021-08-01.")
    if not (earlier := [image for image in images if image.day_number < day_number(start)]):
        raise _too_little_history(0, start)
    site = site_of(earlier)
    images = on_site(images, site, progress)
    earlier = [image for image in images if image.day_number < day_number(start)]
    warnings: list[Message] = []
    progress = progress.noting_warnings(warnings)
    optical = next((image.scene(site) for image in reversed(earlier) if not image.is_radar), None)
    forest = _forest(ancillary, start, optical, site, progress.still())
    left_out = None if forest.gone is None else stored(forest.gone, progress.still())
    views = [(image.day_number, image.signals(site, ancillary.screen_clouds, closes=True)) for image in earlier]
    with decoded_once([image.raster for image in earlier]):
        history = learn_history(views, site.grid.shape, left_out, forest.is_known, progress)
    dates = sorted({image.day_number for image in earlier})
    unwatched = per_pixel(np.logical_not, history.forest, dtype=bool)
    if not history.baselines or note_left_out(
        unwatched, Message("The watch, which keeps to forest that has a history,"), site, progress
    ):
        raise _too_little_history(len(dates), start)
    if len(dates) < _ADVISED_DATES or dates[-1] - dates[0] < _ADVISED_DAYS:
        doubt = Doubt(
            "The history has only {count} dates over {days} days, so season and pasture can pass for clearing. "
            "Add earlier images, a year's if you can.",
            count=len(dates),
            days=dates[-1] - dates[0],
        )
        progress.on_message(doubt, True)
    watch = Watch.begin(history, day_number(start), progress.still())
    digest = _digest(left_out, progress.still())
    return WatchRecord(
        watch,
        site,
        start,
        AlertSettings(min_area),
        digest,
        ancillary.screen_clouds,
        earlier,
        dict(ancillary.band_numbers),
        warnings,
    ), images


def _too_little_history(count: int, start: date) -> UserError:
    return UserError(
        "There is too little history: {count} date(s) before {start}, where the forest must be seen on at least "
        "{fewest} by one kind of sensor. Add earlier images, or set a later start.",
        count=count,
        start=start.isoformat(),
        fewest=FEWEST_VIEWS,
    )


def _forest(ancillary: Ancillary, start: date, image: Scene | None, site: Site, progress: Progress) -> StandingForest:
    year = prodes_year_of(start)
    return standing_forest(ancillary.prodes, ancillary.mask, year, image, site, progress)


def _digest(mask: Sliceable | None, progress: Progress) -> str:
    if mask is None:
        return ""
    digest = hashlib.sha256()
    for _, packed in each_tile(lambda window: np.packbits(mask[window.index]), mask.shape, progress):
        digest.update(packed.tobytes())
    return digest.hexdigest()[:16]


def refuse_other_settings(
    record: WatchRecord, path: Path, start: date | None, min_area: float, ancillary: Ancillary, progress: Progress
) -> None:
    """A start, PRODES or a mask that is not given again stays as it was."""
    changed = None
    if start not in (None, record.start):
        changed = Message("the start {start}", start=record.start.isoformat())
    elif min_area != record.settings.min_area:
        changed = Message("a minimum area of {area:g}", area=record.settings.min_area)
    elif ancillary.screen_clouds != record.screen_clouds:
        changed = Message("the other choice of SCREEN_CLOUDS")
    elif record.band_numbers and ancillary.band_numbers != record.band_numbers:
        changed = Message("other band numbers")
    elif ancillary.prodes or ancillary.mask:
        gone = _forest(ancillary, record.start, None, record.site, progress.still()).gone
        if _digest(gone, progress) != record.mask_digest:
            changed = Message("other PRODES layers or another mask")
    if changed:
        raise UserError(
            'The watch "{name}" was begun with {setting}. Keep its settings, or give all the images with a new watch '
            "folder.",
            name=str(path),
            setting=changed,
        )


def refuse_future(images: Sequence[Acquisition]) -> None:
    """After one mistyped year, every image would come too late for the watch."""
    for image in images:
        if image.day_number - day_number(date.today()) > _DAYS_AHEAD:
            raise UserError(
                '"{layer}" is dated {day}, which has yet to come. Correct its date.',
                layer=image.layer.name,
                day=image.when,
            )


def not_yet_taken(images: Sequence[Acquisition], record: WatchRecord) -> list[Acquisition]:
    """Without the unchanged files that the watch has taken in, so that a long watch does not read them again."""
    taken = {(image.source, image.when) for image in record.images}

    def is_taken(image: Acquisition) -> bool:
        source = image.source
        return (source, image.when) in taken and os.path.isfile(source) and os.path.getmtime(source) < record.saved_at

    return [image for image in images if not is_taken(image)]


def new_images(record: WatchRecord, images: Sequence[Acquisition], progress: Progress) -> list[Acquisition]:
    """The images that the watch has yet to take in. One from before its latest day is named and left out."""
    known = {image.key for image in record.images}
    reached = max(day_number(record.start), *(image.day_number for image in record.images))
    new = [image for image in images if image.key not in known]
    if late := [image for image in new if image.day_number < reached]:
        progress.warn(
            "{count:,} image(s) came too late for the watch, which has reached {day}, and are left out: {layers}. "
            "To use them, give all the images with a new watch folder.",
            count=len(late),
            day=str(day_of(reached)),
            layers=names_of_images(late),
        )
    return [image for image in new if image.day_number >= reached]

"""Beginning a watch from its history."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ....core.alerts.history import History, learn_history
from ....core.alerts.settings import AlertSettings
from ....core.alerts.signal_history import FEWEST_VIEWS
from ....core.alerts.watch import Watch
from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.calendar import day_number, prodes_year_of
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.base.scratch import stored
from ....core.base.tiles import map_tiles
from ....core.forest.standing import Forest
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import names_of_images, on_site, open_series, site_of, with_tiles_joined
from ...geodata.labels.dated_loss import Beginning
from ...geodata.labels.forest import NothingToWatch, standing_forest
from ...geodata.labels.prodes import Prodes
from ...geodata.raster.raster import decoded_once
from ...geodata.raster.site import Site, note_left_out
from ..inputs import Ancillary
from .tracking import track_history

ADVISED_DATES, _ADVISED_DAYS = 6, 180
_SHORT = Message(
    "The history has only {count} dates over {days} days, so season and pasture can pass for clearing. "
    "Add earlier images, a year's if you can."
)


def begin_watch(
    images: Sequence[Acquisition],
    start: date | None,
    settings: AlertSettings,
    ancillary: Ancillary,
    progress: Progress,
    site: Site | None = None,
    cutoff: date | None = None,
) -> WatchRecord:
    """A new watch as of the day `start`, learnt from the images before that day. It covers them, or else the `site`.

    If only the clearing after a later `cutoff` is sought, a forest map of that day will do.
    """
    if start is None:
        raise UserError("A new watch needs its start: the dates before it are the history. Give it as 2021-08-01.")
    if not (earlier := with_tiles_joined([image for image in images if image.day_number < day_number(start)])):
        raise _too_little_history(0, start)
    site = site or site_of(earlier)
    earlier = on_site(earlier, site, progress.muted())  # The job warns of all images together.
    warnings: list[Message] = []
    progress = progress.noting_warnings(warnings)
    optical = next((image.scene(site) for image in reversed(earlier) if not image.is_radar), None)
    forest = forest_on(start, Beginning.on(cutoff or start), ancillary, optical, site, progress.still())
    if forest.left_out is not None:  # The history reads it many times.
        forest = replace(forest, left_out=stored(forest.left_out, progress.still()))
    return WatchRecord(
        _learnt_watch(earlier, site, start, forest, settings, ancillary.screen_clouds, progress),
        site,
        start,
        settings,
        forest,
        mask_digest(forest.left_out, progress.still()),
        ancillary.screen_clouds,
        earlier,
        dict(ancillary.band_numbers),
        warnings,
    )


def begin_again(record: WatchRecord, new: Sequence[Acquisition], progress: Progress) -> list[Acquisition]:
    """Put a watch back to its start, with a history from its own images and the `new` ones. Returns the later images.

    If its own cannot be read as they were, that is an error, and the watch stays as it is.
    """
    opening, learning = progress.split(1, 2)
    own = [tile for image in record.images for tile in image.tiles]
    tiles = [*own, *(tile for image in new for tile in image.tiles)]
    if gone := [tile for tile in own if tile.is_gone]:
        raise UserError(
            "Some of its images are gone: {layers}. Give them again, from wherever they now are.",
            layers=names_of_images(gone),
        )
    opened = open_series(tiles, opening.muted(), True, record.start)
    keys = {image.key for image in opened}
    # A file may have changed, if it was given again since. Version 1 knew some by other pixels or by another day.
    known = {(tile.source, tile.when) for tile in tiles if tile.key in keys}
    if changed := [tile for tile in own if (tile.source, tile.when) not in known and record.first_version > 1]:
        raise UserError(
            "Some of its images have changed: {layers}. Put them back, or give them again to count as they now are.",
            layers=names_of_images(changed),
        )
    images, warnings = (
        with_tiles_joined(opened),
        [own for own in record.first_warnings if own.template != _SHORT.template],
    )
    earlier = [image for image in images if image.day_number < day_number(record.start)]
    learning = learning.noting_warnings(warnings)
    record.watch = _learnt_watch(
        earlier, record.site, record.start, record.forest, record.settings, record.screen_clouds, learning
    )
    record.images, record.first_warnings, record.lacking_signals = earlier, warnings, []
    return images[len(earlier) :]


def _learnt_watch(
    earlier: Sequence[Acquisition],
    site: Site,
    start: date,
    forest: Forest,
    settings: AlertSettings,
    screen_clouds: bool,
    progress: Progress,
) -> Watch:
    track_history(earlier, site)
    views = [(image.day_number, image.signals(site, screen_clouds, closes=True)) for image in earlier]
    with decoded_once([tile.raster for image in earlier for tile in image.tiles]):
        history = learn_history(views, site.grid.shape, forest, settings, progress)
    _check_history(history, sorted({image.day_number for image in earlier}), start, site, progress)
    return Watch.begin(history, day_number(start), progress.still())


def forest_on(
    day: date, beginning: Beginning | None, ancillary: Ancillary, image: Scene | None, site: Site, progress: Progress
) -> Forest:
    """The standing forest when the PRODES year of `day` began."""
    prodes = Prodes(ancillary.prodes, site, progress)
    return standing_forest(prodes, ancillary.mask, prodes_year_of(day), beginning, image, site, progress)


def _check_history(history: History, days: Sequence[int], start: date, site: Site, progress: Progress) -> None:
    unwatched = per_pixel(np.logical_not, history.forest, dtype=bool)
    if not history.baselines or note_left_out(
        unwatched, Message("The watch, which keeps to forest that has a history,"), site, progress
    ):
        raise _too_little_history(len(days), start)
    if len(days) < ADVISED_DATES or days[-1] - days[0] < _ADVISED_DAYS:
        progress.doubt(_SHORT.template, count=len(days), days=days[-1] - days[0])


def _too_little_history(count: int, start: date) -> UserError:
    return NothingToWatch(
        "There is too little history: {count:# date|# dates} before {start}, where the forest must be seen on at "
        "least {fewest} by one kind of sensor. Add earlier images, or set a later start.",
        count=count,
        start=start.isoformat(),
        fewest=FEWEST_VIEWS,
    )


def mask_digest(mask: Sliceable | None, progress: Progress) -> str:
    """A hash of the ground that is left out, by which a later run can tell other PRODES layers or another mask."""
    if mask is None:
        return ""
    digest = hashlib.sha256()
    for packed in map_tiles(lambda window: np.packbits(mask[window.index]), mask.shape, progress):
        digest.update(packed.tobytes())
    return digest.hexdigest()[:16]

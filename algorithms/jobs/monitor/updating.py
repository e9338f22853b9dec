"""One update of a watch: its verdicts first, then its images, in whatever order they have come."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timezone

from ....core.alerts.recent_views import RECENT_DAYS, RecentViews
from ....core.alerts.replay import Replay, Turn, shorten_record
from ....core.base.calendar import day_number, day_of
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.cases.bookkeeping import Bookkeeper
from ....core.cases.handing_over import Handed, add_verdicts
from ....core.cases.rejection import watch_again
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.dated_series import names_of_images
from ...geodata.labels.watch_reviews import TIME_FORMAT
from .beginning import begin_again
from .continuing import process_images


class Update:
    """Changes a watch during one run."""

    def __init__(self, record: WatchRecord, is_kept: bool, progress: Progress) -> None:
        self._record, self._is_kept = record, is_kept
        self._pixel_area = record.site.pixel_areas()
        self._books = Bookkeeper.of(record.ledger, record.watch, self._pixel_area, record.settings, progress)
        if not record.ledger.revision:  # A new watch, or one from before there was a ledger.
            self._books.settle(record.watch, record.last_day, progress=progress)
        self.revision = record.ledger.revision + 1
        """The watch's revision, if this run changes it."""

    @property
    def has_changed(self) -> bool:
        return self._record.ledger.revision == self.revision

    def take_verdicts(self, rows: Sequence[Handed], progress: Progress) -> None:
        record, first = self._record, len(self._record.ledger.verdicts)
        if count := add_verdicts(record.ledger.verdicts, rows, datetime.now(timezone.utc).strftime(TIME_FORMAT)):
            progress.info("Verdicts and notes taken in: {count:,}.", count=count)
            record.ledger.revision = self.revision
            is_any_back = self._books.reconsider(first, record.watch, progress.still())
            self._books.settle(record.watch, record.last_day, is_any_back, progress)

    def take_images(self, images: Sequence[Acquisition], since: int, progress: Progress) -> bool:
        """Take in images that the watch lacks, and count its news from the revision `since`. False if it takes none."""
        record, (taking, settling, shortening) = self._record, progress.split(16, 2, 1)
        last = max([(day_number(record.start), False), *map(_turn_of, record.images)])
        first_day = max(record.watch.recent.since, last[0] - RECENT_DAYS) if record.watch.recent else last[0]
        old = [image for image in images if image.day_number < first_day]
        if old and self._compute_again(images, old, taking):
            is_recomputed = True
        else:
            images = [image for image in images if image not in old]
            late = [image for image in images if _turn_of(image) < last and record.watch.recent]
            self._carry_on(images, late, taking)
            is_recomputed = bool(late)
        if images:
            record.ledger.revision, record.ledger.since = self.revision, since
            record.images.sort(key=_turn_of)
            self._books.settle(record.watch, record.last_day, is_recomputed, settling, not is_recomputed)
            shorten_record(record.watch, record.other_bytes, self._pixel_area, record.settings, shortening)
        return bool(images)

    def _carry_on(self, images: Sequence[Acquisition], late: Sequence[Acquisition], progress: Progress) -> None:
        """Take in images from the days of the record and after, of which some may be `late`."""
        record, replay = self._record, None
        if late and record.watch.recent:
            progress.info(
                "Images that came late get their turn from the watch's own record: {layers}.",
                layers=names_of_images(late),
            )
            replay = Replay(record.watch, record.watch.recent, self._pixel_area, record.settings, progress.still())

        def before_each(image: Acquisition) -> None:
            if replay:
                replay.play_until(_turn_of(image), progress.still())
            if image not in late:
                self._record_if(image.day_number >= images[-1].day_number - RECENT_DAYS)

        process_images(record, images, progress, before_each)
        if replay:
            replay.play_until(None, progress.still())

    def _compute_again(self, images: Sequence[Acquisition], old: Sequence[Acquisition], progress: Progress) -> bool:
        """Compute the watch from all of its images, and with its rejections each on its day. False if some are gone."""
        record, (learning, watching) = self._record, progress.split(1, 3)
        reached = str(day_of(record.last_day))
        try:
            every = begin_again(record, images, learning)
        except UserError as error:
            progress.doubt(
                "These images are too old for the record of the watch, which has reached {day}, and are left out: "
                "{layers}. To take them it must compute itself again, and cannot. {cause}",
                day=reached,
                layers=names_of_images(old),
                cause=error.message,
            )
            return False
        progress.info(
            "These images are too old for the watch's record, so it computes itself again from all of its images: "
            "{layers}.",
            layers=names_of_images(old),
        )
        rejections = self._books.rejections()

        def reject_before(day: float) -> None:
            for due in sorted(own for own in rejections if own < day):
                watch_again(record.watch, rejections.pop(due), record.settings, watching.still())

        def before_each(image: Acquisition) -> None:
            reject_before(image.day_number)
            self._record_if(image.day_number >= min([every[-1].day_number, *rejections]) - RECENT_DAYS)

        process_images(record, every, watching, before_each)
        reject_before(float("inf"))
        return True

    def _record_if(self, is_wanted: bool) -> None:
        """Have the next view recorded or not. A record has no gaps, so one that misses a view ends."""
        watch = self._record.watch
        if not (is_wanted and self._is_kept):
            watch.recent = None
        elif watch.recent is None:
            watch.recent = RecentViews.beginning(watch.state, self._record.last_day)


def _turn_of(image: Acquisition) -> Turn:
    return image.day_number, image.is_radar

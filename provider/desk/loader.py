"""Reading the images of the items to come while the present one is being judged."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.geodata.imagery.origin import Origin
from ...algorithms.reports.chips import ChipReader
from ...algorithms.reports.close_ups import CloseUp, Subject, close_ups
from ...core.base.messages import Message

_CACHE_SIZE = 12
"""How many close-ups are kept that are no longer wanted, so that going back is quick too."""


class Loader(QObject):
    """Reads the items' close-ups in a thread of its own, which touches nothing of QGIS."""

    advanced = pyqtSignal()

    def __init__(self, origin: Origin) -> None:
        super().__init__()
        self.faults: list[Message] = []
        self._wanted: Sequence[Subject] = ()
        self._ready: dict[Subject, CloseUp] = {}
        self._is_stopped = False
        self._condition = threading.Condition()
        self._thread = threading.Thread(
            target=self._work, args=(ChipReader(origin),), name="clareira-desk", daemon=True
        )
        self._thread.start()

    def want(self, subjects: Sequence[Subject]) -> None:
        """Say which items to read, starting with the one on show."""
        with self._condition:
            self._wanted = subjects
            for old in [subject for subject in self._ready if subject not in subjects][:-_CACHE_SIZE]:
                del self._ready[old]
            self._condition.notify()

    def close_up(self, subject: Subject) -> CloseUp | None:
        return self._ready.get(subject)

    def stop(self) -> None:
        """End the thread. The files are closed once this returns."""
        with self._condition:
            self._is_stopped = True
            self._condition.notify()
        self._thread.join()

    def _most_urgent(self) -> Subject | None:
        """The item to read next. The before and after pictures of the first two come ahead of any series."""
        unseen = [subject for subject in self._wanted[:2] if subject not in self._ready]
        unfinished = [own for own in self._wanted if own not in self._ready or not self._ready[own].is_complete]
        return next(iter([*unseen, *unfinished]), None)

    def _work(self, reader: ChipReader) -> None:
        in_progress: dict[Subject, Iterator[CloseUp]] = {}
        while True:
            with self._condition:
                self._condition.wait_for(lambda: self._is_stopped or self._most_urgent())
                if self._is_stopped or (subject := self._most_urgent()) is None:
                    return
                in_progress = {
                    own: steps for own, steps in in_progress.items() if own in self._wanted and own in self._ready
                }
            faults = []
            try:
                found = next(in_progress.setdefault(subject, close_ups(reader, subject)))
            except Exception as error:  # The thread must outlive one bad shape or image.
                found, faults = CloseUp(None), [Message("An unexpected fault stopped it: {cause}", cause=repr(error))]
            with self._condition:
                is_new = self._ready.get(subject) is not found
                self._ready[subject], self.faults = found, [*faults, *reader.faults.values()]
            if is_new:
                self.advanced.emit()

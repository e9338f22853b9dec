"""The field by which a row remembers the review that a watch wrote in it, so that a reviewer's change can be told."""

from __future__ import annotations

import zlib
from typing import NamedTuple

from ....core.cases.verdicts import Review
from .verdicts import DISPUTED_FIELD

_START_OF_NOTE, _CUT_NOTE = 60, range(250, 255)
"""A shapefile cuts a note to about this many bytes. One of that length is known by its first letters."""


class AsWritten(NamedTuple):
    """The verdict, or that it was disputed; the cause; and checksums of the other fields."""

    verdict: str
    cause: str
    note: str
    start_of_note: str
    reviewer: str
    reviewed_at: str

    @classmethod
    def of(cls, review: Review) -> AsWritten:
        texts = review.note, review.note[:_START_OF_NOTE], review.reviewer, review.reviewed_at
        verdict = DISPUTED_FIELD if review.is_disputed else review.verdict
        return cls(verdict, review.cause, *(f"{zlib.crc32(own.strip().encode()):x}" for own in texts))

    @classmethod
    def read(cls, text: str) -> AsWritten:
        """From the field's value. One that is empty or spoilt says that the row was blank."""
        parts = text.split("/")
        return cls(*parts) if len(parts) == len(cls._fields) else cls.of(Review())

    @property
    def text(self) -> str:
        return "" if self == self.of(Review()) else "/".join(self)

    def is_shown_by(self, review: Review) -> bool:
        """Whether a row still has this verdict, cause and note."""
        now, is_cut = self.of(review), len(review.note.encode()) in _CUT_NOTE
        has_note = now.note == self.note or (is_cut and now.start_of_note == self.start_of_note)
        return has_note and (now.verdict, now.cause) == (self.verdict, self.cause)

    def without_stale_name(self, review: Review) -> Review:
        """A verdict that was changed by hand, without the name and the time of the one before."""
        now = self.of(review)
        if now.verdict == self.verdict or now.reviewed_at != self.reviewed_at:
            return review
        return review._replace(reviewer="" if now.reviewer == self.reviewer else review.reviewer, reviewed_at="")

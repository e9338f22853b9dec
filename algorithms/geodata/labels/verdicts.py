"""What people write in the fields of a review and of a sample."""

from __future__ import annotations

from ....core.base.conventions import ACCEPTED, REJECTED, REVIEW_FIELD, UNSURE
from ..text import class_name, plain

NOTE_FIELD = "note"
REVIEWER_FIELD = "reviewer"
REVIEWED_AT_FIELD = "reviewed_at"
"""When the verdict was given, in UTC, as 2027-01-01T09:30:00Z."""
CAUSE_FIELD = "cause"
PENDING_FIELD, DISPUTED_FIELD, AS_WRITTEN_FIELD = "pending_ha", "disputed", "as_written"
VERDICT_FIELDS = REVIEW_FIELD, NOTE_FIELD, CAUSE_FIELD, REVIEWER_FIELD, REVIEWED_AT_FIELD, DISPUTED_FIELD
CAUSES = ("pasture", "crops", "mining", "road", "fire", "natural")

_BEGINNINGS = {
    ACCEPTED: (ACCEPTED, "aceit"),
    REJECTED: (REJECTED, "rejeit"),
    UNSURE: (UNSURE, "can t tell", "cant tell", "cannot tell", "nao sei", "nao da para dizer", "incert"),
}
_OF_CAUSES = (
    ("past", "pecuaria"),
    ("crop", "agricult", "lavoura", "cultiv"),
    ("min", "garimpo"),
    ("road", "estrada", "ramal"),
    ("fire", "fogo", "incendio", "queimada"),
    ("natural",),
)


def verdict_of(value: object) -> str:
    """The verdict that a value means, in whichever language it was typed; or else the text as it is."""
    text = class_name(value)
    found = (verdict for verdict, words in _BEGINNINGS.items() if plain(text).startswith(words))
    return UNSURE if text == "?" else next(found, text)


def cause_of(value: object) -> str:
    """The cause that a value means, in whichever language it was typed; or else the text as it is."""
    text = class_name(value)
    return next((cause for cause, words in zip(CAUSES, _OF_CAUSES) if plain(text).startswith(words)), text)

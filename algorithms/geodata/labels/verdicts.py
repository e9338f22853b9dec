"""What people write in the fields of a review and of a sample."""

from __future__ import annotations

from ..text import class_name, plain

NOTE_FIELD = "note"
ACCEPTED, REJECTED, UNSURE = "accept", "reject", "unsure"
REVIEWER_FIELD = "reviewer"
REVIEWED_AT_FIELD = "reviewed_at"
"""When the verdict was given, in UTC, as 2027-01-01T09:30:00Z."""
CAUSE_FIELD = "cause"
CAUSES = ("pasture", "crops", "mining", "road", "fire", "natural")

_BEGINNINGS = {
    ACCEPTED: (ACCEPTED, "aceit"),
    REJECTED: (REJECTED, "rejeit"),
    UNSURE: (UNSURE, "can t tell", "cant tell", "cannot tell", "nao sei", "nao da para dizer", "incert"),
}


def verdict_of(value: object) -> str:
    """The verdict that a value means, in whichever language it was typed; or else the text as it is."""
    text = class_name(value)
    found = (verdict for verdict, words in _BEGINNINGS.items() if plain(text).startswith(words))
    return UNSURE if text == "?" else next(found, text)

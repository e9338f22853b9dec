"""Which track a radar image was taken from. Slopes look different from each, so each has a baseline of its own."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from ..layers import RasterLayer
from ..text import plain

NUMBER_TAG, DIRECTION_TAG = "RELATIVE_ORBIT", "ORBIT_STATE"

_REPEAT_DAYS, _TRACKS = 6, 175
_HANDOVER = date(2026, 6, 24)
"""The day from which Sentinel-1's satellites fly each track a day later in the cycle than S1A did."""
_FIRST_ORBITS = {"a": 73, "b": 27, "c": 99, "d": 42}
"""An absolute orbit of each Sentinel-1 satellite on which it flew track 1."""
_S1C_LAST_EARLY_ORBIT, _S1C_EARLY_FIRST_ORBIT = 8018, 172
_SAME_TRACK_MINUTES = 4
"""Half the time of day between neighbouring tracks."""
_DAY_MINUTES = 1440

_STATED_NUMBER = (
    r"\b(?:relative ?orbit(?: ?number)?(?: start)?|rel ?orb(?:it)?|track(?: number)?|orbita|trilha) ?(\d{1,3})\b"
)
_NAMED_NUMBER = r"\b(?:t|r|ro|orb|orbit ?)(\d{3})\b"
_ABSOLUTE_ORBIT = r"\bs1([a-d]) .*?\dt\d{6} \d{8}t\d{6} (\d{6}) [0-9a-f]{6}\b"
DIRECTIONS = {
    "ascending": r"\basc(ending|endente)?\b|\ba \d{8}t",
    "descending": r"\b(de?sc|descending|descendente)\b|\bd \d{8}t",
}
_TIME = r"\d{4}-?\d\d-?\d\d(?:T|[_ ](?=\d\d:?\d\d:?\d\d(?!\d)))([01]\d|2[0-3])[-:h]?([0-5]\d)?"
_TELLING_TAG = r"(?i)orbit|track|^sat$|pass$|^product$|start_time|date"


@dataclass(frozen=True)
class Overpass:
    """What an image's name and metadata tell of the pass that took it."""

    day: date
    number: int | None = None
    """The track's number, which Sentinel-1 calls the relative orbit."""
    direction: str = ""
    minute: int | None = None
    """The minute of the day."""
    is_mosaic: bool = False

    @classmethod
    def of(cls, layer: RasterLayer, tags: Mapping[str, str], day: date, is_mosaic: bool) -> Overpass:
        telling = [f"{key} {text}" for key, text in tags.items() if re.search(_TELLING_TAG, key) and len(text) < 200]
        names = [layer.name, *re.split(r"[/\\]", layer.source)[:-4:-1]]
        texts = [plain(text) for text in (*telling, *names)]
        directions = (own for text in texts for own, words in DIRECTIONS.items() if re.search(words, text))
        times = (found for text in (*names, *telling) if (found := re.search(_TIME, text)))
        minute = next((60 * int(found[1]) + int(found[2] or 0) for found in times), 0)
        number = next(filter(None, map(_number_in, texts)), None)
        return cls(day, number, next(directions, ""), None if is_mosaic else minute or None, is_mosaic)

    @property
    def slot(self) -> int:
        """The day of the cycle."""
        return self.day.toordinal() % _REPEAT_DAYS

    def rules_out(self, other: Overpass) -> bool:
        """Whether two passes cannot be on one track."""
        differ = (
            own and theirs and own != theirs
            for own, theirs in ((self.number, other.number), (self.direction, other.direction))
        )
        if any(differ) or self.is_mosaic != other.is_mosaic:
            return True
        if self.minute is None or other.minute is None:
            return False
        return self._minutes_from(other) > (_SAME_TRACK_MINUTES if self._are_both_timed(other) else 60)

    def is_in_step_with(self, other: Overpass) -> bool:
        """Whether this pass is on the `other`'s day of the cycle, or on the one to which the handover moved that."""
        return self.is_mosaic or self.slot == other.slot or self.is_due_after(other)

    def is_due_after(self, other: Overpass) -> bool:
        """Whether this pass is on the day of the cycle on which Sentinel-1 flies the `other`'s track by now."""
        return self.slot == (other.slot + (other.day < _HANDOVER <= self.day)) % _REPEAT_DAYS

    def has_number_of(self, other: Overpass) -> bool:
        return (self.number, self.is_mosaic) == (other.number, other.is_mosaic)

    def is_at_the_time_of(self, other: Overpass) -> bool:
        return self._are_both_timed(other) and self._minutes_from(other) <= _SAME_TRACK_MINUTES

    def _are_both_timed(self, other: Overpass) -> bool:
        """Whether both times are known to the minute. A full hour may have been rounded."""
        return all(own is not None and own % 60 for own in (self.minute, other.minute))

    def _minutes_from(self, other: Overpass) -> int:
        apart = abs((self.minute or 0) - (other.minute or 0))
        return min(apart, _DAY_MINUTES - apart)


Tracks = Mapping[str, Sequence[Overpass]]
"""The passes of each track, by its label."""


def likely_tracks(overpass: Overpass, tracks: Tracks, must_be_in_step: bool = False) -> list[str]:
    """The tracks that a pass may be on, likeliest first: by its number, else its day of the cycle, else its time."""

    def agreeing(labels: Iterable[str], agrees: Callable[[Overpass], bool]) -> list[str]:
        return [label for label in labels if any(map(agrees, tracks[label]))]

    numbered = agreeing(tracks if overpass.number else (), overpass.has_number_of)
    possible = numbered or [label for label, own in tracks.items() if not any(map(overpass.rules_out, own))]
    due = agreeing(possible, overpass.is_due_after)
    in_step = sorted(agreeing(possible, overpass.is_in_step_with), key=lambda label: label not in due)
    return in_step if in_step or must_be_in_step else numbered or agreeing(possible, overpass.is_at_the_time_of)


def _number_in(text: str) -> int | None:
    if orbit := re.search(_ABSOLUTE_ORBIT, text):
        satellite, absolute = orbit[1], int(orbit[2])
        is_early = satellite == "c" and absolute <= _S1C_LAST_EARLY_ORBIT
        return (absolute - (_S1C_EARLY_FIRST_ORBIT if is_early else _FIRST_ORBITS[satellite])) % _TRACKS + 1
    found = re.search(_STATED_NUMBER, text) or re.search(_NAMED_NUMBER, text)
    return int(found[1]) if found else None

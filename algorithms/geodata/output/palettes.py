"""Colours that stay apart under the common kinds of colour blindness."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np

from ..text import plain
from .rasters import Colour

CLEAR: Colour = (0, 0, 0, 0)
# Okabe and Ito's set.
VERMILION: Colour = (213, 94, 0, 255)
BLUE: Colour = (0, 114, 178, 255)
ORANGE: Colour = (230, 159, 0, 255)
SKY: Colour = (86, 180, 233, 255)
GREEN: Colour = (0, 158, 115, 255)
YELLOW: Colour = (240, 228, 66, 255)
PURPLE: Colour = (204, 121, 167, 255)
GREY: Colour = (120, 120, 120, 255)
UNSEEN: Colour = (88, 98, 124, 255)
"""Slate, which is the colour of no ground and of no year."""
_DISTINCT = (ORANGE, SKY, GREEN, YELLOW, BLUE, VERMILION, PURPLE, (40, 40, 40, 255))

_SUGGESTED = {
    r"\b(water|agua|sea|mar|rio|river)\b": BLUE,
    "pool|piscina": SKY,
    "veget|forest|florest|tree|arvore|mata": GREEN,
    "sand|areia": YELLOW,
    "shadow|sombra": _DISTINCT[-1],
    "build|edific|roof|telhado|urban": VERMILION,
    "soil|solo|ground": ORANGE,
    "pave|asphalt|asfalto|imperme|road|estrada": GREY,
}

# No green, since these lie on forest. They come again every eight years, lighter or darker.
_YEAR_HUES = (YELLOW, ORANGE, VERMILION, (225, 60, 160, 255), (120, 60, 200, 255), BLUE, SKY, (135, 80, 45, 255))
_YEAR_TONES = ((0, 0.0), (255, 0.55), (0, 0.6), (255, 0.75), (128, 0.55), (255, 0.35), (0, 0.28))
_FIRST_FULL_TONE = 2018

# Lightness falls steadily from one end to the other.
_RAMP = np.array([(250, 225, 70), (240, 135, 50), (190, 55, 110), (105, 25, 140), (25, 15, 90)])


def along_ramp(share: float) -> Colour:
    red, green, blue = (int(np.interp(share, np.linspace(0, 1, len(_RAMP)), channel)) for channel in _RAMP.T)
    return red, green, blue, 255


def in_order(count: int) -> list[Colour]:
    """`count` colours from light to dark."""
    return [along_ramp(position / max(count - 1, 1)) for position in range(count)]


def for_year(year: int | None) -> Colour:
    """A year's colour, which is the same in every layer and report. Change without a year is vermilion."""
    if not year:
        return VERMILION
    turn, hue = divmod(year - _FIRST_FULL_TONE, len(_YEAR_HUES))
    return _blended(_YEAR_HUES[hue], *_YEAR_TONES[turn % len(_YEAR_TONES)])


def for_years(years: Iterable[int]) -> dict[int, Colour]:
    """Each year's colour, in order of year."""
    return {year: for_year(year) for year in sorted(years)}


def for_class(position: int) -> Colour:
    """The colour of the class at a position. After eight classes the hues come again, lighter or darker."""
    turn, hue = divmod(position, len(_DISTINCT))
    return _blended(_DISTINCT[hue], 255 if turn % 2 else 0, min(0.7, 0.3 * ((turn + 1) // 2) + 0.15 * (turn % 2)))


def _blended(colour: Colour, grey: int, share: float) -> Colour:
    """A colour moved by `share` of the way towards a level of grey."""
    red, green, blue = (round(channel + (grey - channel) * share) for channel in colour[:3])
    return red, green, blue, 255


def for_classes(names: Sequence[str]) -> list[Colour]:
    """Each class's colour: the one that its name suggests, such as blue for water, if free; else the next free one."""
    colours: dict[int, Colour] = {}
    for words, colour in _SUGGESTED.items():
        matching = [
            position for position, name in enumerate(names) if re.search(words, plain(name)) and position not in colours
        ]
        colours.update(dict.fromkeys(matching[:1], colour))
    free = (colour for colour in map(for_class, count()) if colour not in colours.values())
    return [colours.get(position) or next(free) for position in range(len(names))]


def css(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)

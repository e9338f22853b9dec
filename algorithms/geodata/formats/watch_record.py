"""All that a watch remembers between runs."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from ....core.alerts.settings import AlertSettings
from ....core.alerts.watch import Watch
from ....core.base.calendar import day_number
from ....core.base.messages import Message
from ....core.cases.ledger import Ledger
from ....core.forest.standing import Forest
from ..imagery.acquisition import Acquisition
from ..raster.site import Site
from .known_facts import KnownFacts
from .ledger_file import Interests

VERSION = 2


class DrawnMap(NamedTuple):
    """One of a watch's maps as it was last written, without its metadata."""

    read: Callable[[], bytes]
    """Gives the GeoTIFF, or nothing if that is lost."""
    redrawn: int
    """How many tiles have been drawn again since it was written whole."""


class Backdrop(NamedTuple):
    """The picture under the maps of a watch's report."""

    day: int
    """The watch's last day when it was drawn."""
    colours: bytes
    """The red, green and blue of its pixels, one plane after the other."""


@dataclass
class WatchRecord:
    """A watch with all that it was made from."""

    watch: Watch
    site: Site
    start: date
    settings: AlertSettings
    forest: Forest
    """What the layers said of the forest when the watch began."""
    mask_digest: str
    screen_clouds: bool
    images: list[Acquisition]
    band_numbers: dict[str, int]
    first_warnings: list[Message]
    """Warnings about the watch's history and forest, on which every later result rests."""
    latest_doubts: list[Message] = field(default_factory=list)
    """The doubts of the last run that took images in, which may have been killed before anyone read them."""
    first_version: int = VERSION
    """The version of the format in which the watch was begun."""
    saved_at: float = 0.0
    """When a run last wrote the watch, in seconds since 1970."""
    lacking_signals: list[str] = field(default_factory=list)
    """The signals that were sought in the history's images, and that too few of them give."""
    unused_images: list[Acquisition] = field(default_factory=list)
    """The radar images that version 1 left out for want of their track, which may now be known."""
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    """By this a watch knows its own layers, wherever it is moved."""
    ledger: Ledger = field(default_factory=Ledger)
    interests: Interests = field(default_factory=dict)
    other_bytes: int = 0
    """What the watch took on the disk beside its record's views, when it was loaded."""
    outlines: dict[int, bytes] = field(default_factory=dict)
    """The shapes that have been traced, as well-known binary, by the fingerprint of their ground."""
    outlines_in_use: set[int] = field(default_factory=set)
    """Those that this run has asked for, and that are kept for the next."""
    drawn: dict[str, DrawnMap] = field(default_factory=dict)
    backdrop: Backdrop | None = None
    facts: KnownFacts = field(default_factory=KnownFacts)
    watched_until: date = date.min
    """The latest day of any image of its place that the watch was given, even an empty one."""

    @property
    def last_day(self) -> int:
        """The day of the last image that was taken, or the start if none has come since."""
        return max(day_number(self.start), *(image.day_number for image in self.images))

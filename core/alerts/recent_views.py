"""A watch's record of its last half year: the views, and the state before them."""

from __future__ import annotations

from dataclasses import dataclass, field

from .recorded_view import RecordedView
from .state import State

RECENT_DAYS = 180
"""The days for which a late image can be taken from the record."""


@dataclass
class RecentViews:
    """The views that a late image can still come between, and the state from which they are played again."""

    state_before: State
    since: int
    """The day from which on the record has every view."""
    views: list[RecordedView] = field(default_factory=list)
    """In the order in which they count."""

    @classmethod
    def beginning(cls, state: State, day: int) -> RecentViews:
        """An empty record, for a watch whose `state` has no view from after `day`."""
        return cls([band.copy() for band in state], day)

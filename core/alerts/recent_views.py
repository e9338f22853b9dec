"""A watch's record of its last half year: the views, and the state before them."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..base.progress import Progress
from ..base.scratch import ArrayStore, stored
from .recorded_view import RecordedView
from .state import State

RECENT_DAYS = 180
"""The days for which a late image can be taken from the record."""


@dataclass
class RecentViews:
    """The views that a late image can still come between, and the state from which they are played again."""

    state_before: State
    """The state before the views. It may be a file's, so change only what `own_state` gives."""
    since: int
    """The day from which on the record has every view."""
    views: list[RecordedView] = field(default_factory=list)
    """In the order in which they count."""
    is_state_changed: bool = False
    store: ArrayStore[object] = field(default_factory=ArrayStore)

    @classmethod
    def beginning(cls, state: State, day: int, progress: Progress) -> RecentViews:
        """An empty record, for a watch whose `state` has no view from after `day`."""
        recent = cls(state, day)
        recent.own_state(progress)
        return recent

    def own_state(self, progress: Progress) -> State:
        """The state before the views, as a copy that may be changed."""
        if not self.is_state_changed:
            self.state_before = [stored(band, progress.still()) for band in self.state_before]
            self.is_state_changed = True
        return self.state_before

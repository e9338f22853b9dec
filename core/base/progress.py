"""Progress, cancellation and the log, as one small callback."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate

from .errors import Cancelled
from .messages import Doubt, InputNote, Message


@dataclass(frozen=True)
class Progress:
    """A callback that takes the share of the work that is done, and raises `Cancelled` when asked to stop.

    `on_advance` gets a share from 0 to 1 and returns True to cancel. `on_message` gets each log
    line, and True when the line is a warning.
    """

    on_advance: Callable[[float], bool | None] = lambda share: False
    on_message: Callable[[Message, bool], None] = lambda message, is_warning: None
    start: float = 0.0
    span: float = 1.0

    def __call__(self, share: float) -> None:
        if self.on_advance(self.start + self.span * share):
            raise Cancelled

    def split(self, *costs: float) -> list[Progress]:
        """One progress for each consecutive step, sized by the steps' relative costs."""
        unit = self.span / sum(costs)
        return [
            replace(self, start=self.start + (end - cost) * unit, span=cost * unit)
            for cost, end in zip(costs, accumulate(costs))
        ]

    def steps(self, count: int) -> list[Progress]:
        """One progress for each of `count` equal steps."""
        return self.split(*[1] * count) if count else []

    def still(self) -> Progress:
        """A progress that does not move the bar, for side work that can still be cancelled."""
        return replace(self, span=0.0)

    def muted(self) -> Progress:
        """A progress that drops its messages, for work that is not for the log."""
        return replace(self, on_message=SILENT.on_message)

    def noting_warnings(self, warnings: list[Message]) -> Progress:
        """A progress that also adds each warning to `warnings`."""

        def note(message: Message, is_warning: bool) -> None:
            if is_warning:
                warnings.append(message)
            self.on_message(message, is_warning)

        return replace(self, on_message=note)

    def info(self, template: str, /, **values: object) -> None:
        """Log a line, given as the template and values of a `Message`."""
        self.on_message(Message(template, **values), False)

    def warn(self, template: str, /, **values: object) -> None:
        """Log a warning, given as the template and values of a `Message`."""
        self.on_message(Message(template, **values), True)

    def doubt(self, template: str, /, **values: object) -> None:
        """Log a warning that is a `Doubt` about the result."""
        self.on_message(Doubt(template, **values), True)

    def note(self, template: str, /, **values: object) -> None:
        """Log a line that is an `InputNote`."""
        self.on_message(InputNote(template, **values), False)


SILENT = Progress()

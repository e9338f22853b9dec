"""Keeping a long series' log short."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from ....core.base.messages import Message
from ....core.base.progress import Progress


def warnings_only(progress: Progress, of_a_kind: int) -> Progress:
    """It passes on the first few warnings of each kind, and nothing else."""
    counts: Counter[str] = Counter()

    def pass_on(message: Message, is_warning: bool) -> None:
        counts[message.template] += is_warning
        if is_warning and counts[message.template] <= of_a_kind:
            progress.on_message(message, True)

    return replace(progress, on_message=pass_on)

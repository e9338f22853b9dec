"""One thing that was found out about an input."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from ....core.base.messages import Message

Value = TypeVar("Value")


@dataclass(frozen=True)
class Finding(Generic[Value]):
    value: Value
    evidence: Message
    """What was found and what shows it, as the report words it."""
    doubts: tuple[Message, ...] = ()
    """Reasons to distrust the value. Each becomes a warning, so each names the layer."""

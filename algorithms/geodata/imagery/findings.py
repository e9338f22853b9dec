"""One thing that was found out about an input."""

from __future__ import annotations

from collections.abc import Sequence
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
    """Each becomes a warning, so each names the layer."""


def joined(parts: Sequence[Message]) -> Message:
    """A list with semicolons, each of whose parts is translated by itself."""
    return parts[0] if len(parts) == 1 else Message("{first}; {rest}", first=parts[0], rest=joined(parts[1:]))

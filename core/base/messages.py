"""Text for the user, kept apart from its values so that it can be translated later."""

from __future__ import annotations

import string
from collections.abc import Iterable, Sequence
from typing import Any


class Wording(string.Formatter):
    """`str.format` with plurals: `{count:# image is|# images are}` picks a side by the number, which `#` stands for."""

    def format_field(self, value: Any, format_spec: str) -> str:
        """One field of a template as text."""
        if "|" not in format_spec:
            return self.written(value, format_spec)
        singular, plural = format_spec.split("|")
        count = self.written(value, ",g" if isinstance(value, float) else ",")
        return (singular if value == 1 else plural).replace("#", count)

    def written(self, value: Any, format_spec: str) -> str:
        """One value as text."""
        return format(value, format_spec)


class Message:
    """An English template, as `Wording` reads it, and its values, which may be messages themselves."""

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return Wording().format(self.template, **self.values)

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"


class Doubt(Message):
    """A reason to distrust a map: what was seen, and what to do about it.

    A step hands its doubts back with its result, and the job warns of them, counts them and opens its report with them.
    """


class InputNote(Message):
    """A note on how an input was understood, or what it leaves out. A report lists these after its results."""


def first_few(names: Iterable[str], most: int = 8) -> str:
    """The first `most` names with commas between them, and how many more there are: `a, b (+3)`."""
    every = list(names)
    return ", ".join(every[:most]) + (f" (+{len(every) - most})" if len(every) > most else "")


def joined(parts: Sequence[Message]) -> Message:
    """One message that lists the parts with semicolons. Each part is translated by itself."""
    return parts[0] if len(parts) == 1 else Message("{first}; {rest}", first=parts[0], rest=joined(parts[1:]))

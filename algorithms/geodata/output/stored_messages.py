"""Messages in JSON. They keep their template, so that a later run can word them in its own language."""

from __future__ import annotations

from typing import Any

from ....core.base.messages import Doubt, Message


def as_json(value: Any) -> Any:
    """The `default` of `json.dumps`, for messages and the values in them."""
    if isinstance(value, Message):
        return {"template": value.template, "values": value.values, "doubt": isinstance(value, Doubt)}
    return value.item() if hasattr(value, "item") else str(value)


def message_of(entry: dict[str, Any]) -> Message:
    values = {name: message_of(value) if isinstance(value, dict) else value for name, value in entry["values"].items()}
    return (Doubt if entry.get("doubt") else Message)(entry["template"], **values)

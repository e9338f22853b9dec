"""Taking values from someone else's JSON, where anything may be missing or of another type."""

from __future__ import annotations

import re
import zlib
from contextlib import suppress
from datetime import datetime, timezone
from typing import Any


def mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def mappings(value: object) -> list[dict[str, Any]]:
    return [mapping(entry) for entry in value] if isinstance(value, list) else []


def number(*values: object) -> float | None:
    """The first value that is a finite number."""
    for value in values:
        if isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e300:
            return float(value)
    return None


def label(value: object) -> str:
    """A value as short text that is safe in a log, a table or a file's metadata."""
    return re.sub(r"[^\w.:+-]", "_", value[:150], flags=re.ASCII) if isinstance(value, str) else ""


def identifier(value: object) -> str:
    """A label that still tells values apart where it had to change them."""
    safe = label(value)
    return safe if safe and safe == value else f"{safe[:140]}-{zlib.crc32(ascii(value).encode()):08x}"


def moment(*values: object) -> datetime | None:
    """The first value that is an RFC 3339 time, in UTC."""
    for value in values:
        pattern = r"(\d{4}-\d\d-\d\d)(?:[Tt ](\d\d:\d\d:\d\d)(?:\.\d+)?)?(?:([+-]\d\d):?(\d\d))?"
        if isinstance(value, str) and (found := re.match(pattern, value)):
            with suppress(ValueError, OverflowError):
                day, time, hours, minutes = found[1], found[2] or "00:00:00", found[3] or "+00", found[4] or "00"
                return datetime.fromisoformat(f"{day}T{time}{hours}:{minutes}").astimezone(timezone.utc)
    return None

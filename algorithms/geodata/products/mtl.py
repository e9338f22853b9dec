"""Landsat's metadata file, as text, JSON or XML."""

from __future__ import annotations

import math
import re

from ....core.base.errors import UserError

_TEXT = r'(?m)^[ \t]*(\w+)[ \t]*=[ \t]*"?([^"\r\n]*)'
_JSON = r'"(\w+)"\s*:\s*(?:\{|"([^"]*)"|([-+.\w]+))'
_XML = r"<(\w+)>([^<]*)"


class Mtl:
    """Keys by group, because Level 2 files repeat Level 1's key names with other values."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self._entries: list[tuple[str, str, str]] = []
        start = text.lstrip()[:1]
        group = ""
        for match in re.finditer({"{": _JSON, "<": _XML}.get(start, _TEXT), text):
            key, value = (
                match.group(1).upper(),
                (match.group(match.lastindex or 1) if match.lastindex != 1 else "").strip(),
            )
            if key == "GROUP" or (start in "{<" and not value):
                group = value.upper() or key
            elif key != "END_GROUP":
                self._entries.append((group, key, value))
        if not self.text("SPACECRAFT_ID"):
            raise self.damaged("SPACECRAFT_ID")

    def text(self, *keys: str, group: str = "") -> str | None:
        """The value of the first of these keys that there is, in a group whose name starts with `group`."""
        return next(
            (value for key in keys for found, name, value in self._entries if name == key and found.startswith(group)),
            None,
        )

    def number(self, *keys: str, group: str = "", low: float = -1e6, high: float = 1e6) -> float:
        try:
            value = float(self.text(*keys, group=group) or "")
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.damaged(keys[0])
        return value

    def damaged(self, key: str) -> UserError:
        return UserError(
            'The metadata file "{file}" is damaged: {key} is missing or out of range. Download it again.',
            file=self.name,
            key=key,
        )

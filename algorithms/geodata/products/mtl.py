"""Landsat's metadata file, as text, JSON or XML."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ....core.base.errors import UserError

_TEXT = r'(?m)^[ \t]*(\w+)[ \t]*=[ \t]*"?([^"\r\n]*)'
_XML = r"<(\w+)>([^<]*)"


class Mtl:
    """An MTL file's entries by group, because Level 2 files repeat Level 1's key names with other values."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self._entries = name, []
        with suppress(ValueError, RecursionError):
            self._entries = list(_json_entries(json.loads(text)) if text.lstrip()[:1] == "{" else _entries(text))
        if not self.text("SPACECRAFT_ID"):
            raise self.damaged("SPACECRAFT_ID")

    def text(self, *keys: str, group: str = "") -> str | None:
        """The value of the first of these keys that there is, in a group whose name starts with `group`."""
        values = (value for key in keys for own, name, value in self._entries if name == key and own.startswith(group))
        return next(values, None)

    def number(self, key: str, group: str = "", low: float = -1e6, high: float = 1e6) -> float:
        with suppress(ValueError):
            if low <= (value := float(self.text(key, group=group) or "")) <= high:
                return value
        raise self.damaged(key)

    def damaged(self, key: str) -> UserError:
        return UserError(
            'The metadata file "{file}" is damaged: {key} is missing or out of range. Download it again.',
            file=self.name,
            key=key,
        )


def _json_entries(content: dict[str, Any], group: str = "") -> Iterator[tuple[str, str, str]]:
    """The group, key and value of each entry."""
    for key, value in content.items():
        if isinstance(value, dict):
            yield from _json_entries(value, key.upper())
        else:
            yield group, key.upper(), str(value).strip()


def _entries(text: str) -> Iterator[tuple[str, str, str]]:
    """The entries of the text or XML form. An XML parser would be open to hostile files, and is not needed."""
    is_xml, group = text.lstrip()[:1] == "<", ""
    for name, found in re.findall(_XML if is_xml else _TEXT, text):
        key, value = name.upper(), found.strip()
        if key == "GROUP" or (is_xml and not value):
            group = value.upper() or key
        elif key != "END_GROUP":
            yield group, key, value

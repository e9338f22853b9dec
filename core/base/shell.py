"""Commands as text that a user can paste: into cmd.exe on Windows, and into a POSIX shell elsewhere."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable


def command_line(words: Iterable[str], platform: str) -> str:
    """The words of a command, quoted for the shell of a `sys.platform`."""
    return " ".join(_quoted(word, platform == "win32") for word in words)


def _quoted(word: str, is_for_cmd: bool) -> str:
    if re.fullmatch(r"[\w@+=:./-]+", word, re.ASCII):
        return word
    if not is_for_cmd:
        # Double quotes mean the same to both shells, so such a line can be pasted into either.
        return shlex.quote(word) if re.search(r'["$`\\!]', word) else f'"{word}"'
    # Backslashes count only before a quote. A percent sign is safe only outside quotes.
    pieces = (re.sub(r'(\\+)(?="|$)', r"\1\1", piece).replace('"', '""') for piece in word.split("%"))
    return "^%".join(f'"{piece}"' if piece else "" for piece in pieces) or '""'

"""Text as people type it."""

from __future__ import annotations

import re
import unicodedata


def plain(text: object) -> str:
    """Lower-case words without accents or punctuation: `NÃO_FLORESTA` becomes `nao floresta`."""
    letters = unicodedata.normalize("NFKD", str(text)).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", " ", letters.lower()).strip()

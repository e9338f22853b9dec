"""Text as people type it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Array
from ...core.classes.class_map import distinct_names


def plain(text: object) -> str:
    """Lower-case words without accents or punctuation: `NÃO_FLORESTA` becomes `nao floresta`."""
    letters = unicodedata.normalize("NFKD", str(text)).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", " ", letters.lower()).strip()


def class_name(value: object) -> str:
    """Text or a number as a class's name; 3.0 and "3" are one class. Empty for null."""
    if isinstance(value, float):
        return "" if value != value else f"{value:.15g}"
    return "" if value is None else str(value).strip()


def class_key(name: str) -> str:
    """The key that two spellings of a class's name share: "Água" and "agua ". Signs and decimal points count."""
    return name if re.fullmatch(r"[-+.\d]+", name) else plain(name) or name


def distinct_classes(names: Sequence[str]) -> tuple[tuple[str, ...], Array]:
    """The distinct classes among these names, and each given name's position among them."""
    distinct = distinct_names(names, class_key)
    positions = {class_key(name): position for position, name in enumerate(distinct)}
    return distinct, np.array([positions[class_key(name)] for name in names], int)

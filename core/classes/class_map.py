"""A map of named classes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Sliceable, painted, per_pixel
from ..base.errors import UserError

MOST_CLASSES = 250


def refuse_too_many(classes: int, layer: str) -> None:
    """Refuse a layer with more classes than a map of bytes can hold."""
    if classes > MOST_CLASSES:
        raise UserError(
            '"{layer}" has more than {most} classes, which is the limit. Merge classes, or check which layer and field '
            "you chose.",
            layer=layer,
            most=MOST_CLASSES,
        )


@dataclass(frozen=True)
class ClassMap:
    """A `(rows, columns)` map of codes, and their names. `source` is for messages."""

    codes: Sliceable
    """Code i + 1 is `names[i]`; 0 is nodata or unclassified."""
    names: tuple[str, ...]
    source: str = "map"

    def __post_init__(self) -> None:
        refuse_too_many(len(self.names), self.source)

    def renamed(self, names: Sequence[str], key: Callable[[str], str] = str) -> ClassMap:
        """The map with the codes of another list of names. Classes that the list lacks become 0."""
        positions = {key(name): position for position, name in enumerate(names, 1)}
        table = np.array([0, *(positions.get(key(name), 0) for name in self.names)], np.uint8)
        return ClassMap(painted(self.codes, table), tuple(names), self.source)

    def under(self, other: ClassMap, key: Callable[[str], str] = str) -> ClassMap:
        """The map with the class of `other` wherever that has one."""
        names = all_names([self, other], key)
        own, over = (layer.renamed(names, key).codes for layer in (self, other))
        codes = per_pixel(lambda below, above: np.where(above > 0, above, below), own, over, dtype=np.uint8)
        return ClassMap(codes, names, self.source)

    def where(self, positions: Sequence[int]) -> Sliceable:
        """The boolean map of the classes at these positions in `names`."""
        return painted(self.codes, np.isin(np.arange(len(self.names) + 1) - 1, positions))


def all_names(maps: Sequence[ClassMap], key: Callable[[str], str] = str) -> tuple[str, ...]:
    """The `distinct_names` of all the maps' classes."""
    return distinct_names((name for layer in maps for name in layer.names), key)


def distinct_names(names: Iterable[str], key: Callable[[str], str] = str) -> tuple[str, ...]:
    """Each class once, in the spelling that comes first. `key` says which spellings are one class."""
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(key(name), name)
    return tuple(spellings.values())

"""Segments with their classes, as found and as corrected (Casaroti 2015, 4.6)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..accuracy.confusion import Confusion
from ..base.arrays import Array
from ..regions.seams import Labels
from .class_map import ClassMap
from .nearest_neighbour import Classification


@dataclass(frozen=True)
class ClassifiedObjects:
    """Segments with their classes. The arrays have one row for each segment, and `sizes` are pixels."""

    segments: Labels
    sizes: Array
    map: ClassMap
    classes: Array
    """Each segment's position in the map's names after corrections, or -1."""
    automatic: Array
    subclass_names: Array
    fit: Classification
    accuracy: Confusion
    """The confusion in the order of the map's names: on test samples if `is_tested`, else by leaving one out."""
    is_tested: bool

    def stability(self) -> dict[str, Any]:
        """The paper's table: for each class, its objects and their stability."""
        groups = [
            self.fit.stability[(self.automatic == position) & ~np.isnan(self.fit.stability)]
            for position in range(len(self.map.names))
        ]
        rows = [
            (group.mean(), group.std(), group.min(), group.max()) if len(group) else (np.nan,) * 4 for group in groups
        ]
        values = dict(zip(("mean", "std", "minimum", "maximum"), np.array(rows).T))
        return {"class": self.map.names, "objects": [len(group) for group in groups], **values}

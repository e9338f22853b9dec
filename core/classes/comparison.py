"""Comparing two class maps pixel by pixel (Casaroti 2015, 4.7)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel
from ..base.progress import SILENT, Progress
from ..base.scratch import stored
from ..base.tiles import map_tiles
from ..change.maps import change_map
from ..change.morphology import Element, Operation, morph
from .class_map import ClassMap

NO_TRANSITION, NOT_COMPARED = 0, 65535


@dataclass(frozen=True)
class Cleaning:
    """How slivers are dropped from the change. More `erosions` drop wider ones, and 0 drops none."""

    erosions: int = 2
    element: Element = Element.SQUARE_3
    restore: bool = False
    """Grow what survives back to its own outline, so that areas are not understated."""


@dataclass(frozen=True)
class Comparison:
    """The changes between two class maps. The matrices have the earlier class in rows and the later in columns.

    They are `(classes, classes)`, and `areas` is `pixels` in the unit of the pixel areas. Off the change,
    `transitions` is `NO_TRANSITION`, or `NOT_COMPARED` where either map has no class.
    """

    names: tuple[str, ...]
    change: Sliceable
    transitions: Sliceable
    """The map that holds `code(earlier, later)` on the change."""
    pixels: Array
    """Pixel counts: unchanged ground on the diagonal, and elsewhere the change that the cleaning left."""
    areas: Array
    pixels_before_cleaning: Array

    def code(self, earlier: int, later: int) -> int:
        """The value in `transitions` for a change between two classes, given by their positions in `names`."""
        return earlier * len(self.names) + later + 1


def compare(
    earlier: ClassMap,
    later: ClassMap,
    pixel_area: Sliceable,
    cleaning: Cleaning = Cleaning(),
    picked: Array | None = None,
    progress: Progress = SILENT,
) -> Comparison:
    """Map and tabulate the changes of class between two maps with the same grid and the same names.

    `picked` is a boolean `(classes, classes)` matrix of the transitions that go on the change map; all do if it is
    None. It does not affect the tables.
    """
    count = len(earlier.names)
    pairing, cleaning_up, counting = progress.split(1, 2, 1)

    def pair_codes(one: Array, other: Array) -> Array:
        return np.where((one > 0) & (other > 0), (one.astype(np.int32) - 1) * count + other, 0)

    pairs = stored(per_pixel(pair_codes, earlier.codes, later.codes, dtype=np.uint16), pairing)
    differs = np.append(False, ~np.eye(count, dtype=bool))
    raw = per_pixel(lambda codes: change_map(differs[codes], codes > 0), pairs, dtype=np.uint8)
    operation = Operation.OPEN if cleaning.restore else Operation.ERODE
    kept = stored(morph(raw, operation, cleaning.element, cleaning.erosions), cleaning_up)

    def tabulate(window: Window) -> Array:
        codes = pairs[window.index]
        counted = np.where(differs[codes] & (kept[window.index] != 1), 0, codes).ravel()
        columns = ((counted, None), (counted, pixel_area[window.index].ravel()), (codes.ravel(), None))
        return np.array([np.bincount(values, weights, count**2 + 1)[1:] for values, weights in columns])

    tables = sum(map_tiles(tabulate, pairs.shape, counting), np.zeros((3, count**2)))
    pixels, areas, before = tables.reshape(3, count, count)
    wanted = differs if picked is None else np.append(False, picked)
    change = per_pixel(
        lambda codes, survives: change_map((survives == 1) & wanted[codes], codes > 0), pairs, kept, dtype=np.uint8
    )
    transitions = per_pixel(
        lambda codes, changed: np.where(codes > 0, codes * (changed == 1), NOT_COMPARED), pairs, change, dtype=np.uint16
    )
    return Comparison(earlier.names, change, transitions, pixels.astype(np.int64), areas, before.astype(np.int64))

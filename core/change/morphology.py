"""Erosion and dilation of change maps. Ground that was not analysed counts as no change, and stays marked."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from scipy import ndimage

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, per_neighbourhood, per_pixel, where_changed
from ..base.blending import ramp
from ..base.progress import SILENT, Progress
from ..regions.patches import find_patches
from ..regions.totals import count_where, label_totals, label_windows
from .maps import change_map

MOST_CHOSEN_ROUNDS = 20
_NEGLIGIBLE_LOSS = 0.02


class Operation(IntEnum):
    """An operation on a change map: opening removes specks, closing fills gaps, erosion shrinks, dilation grows."""

    OPEN = 0
    CLOSE = 1
    ERODE = 2
    DILATE = 3


class Element(IntEnum):
    """The window of one round: 2 x 2 pixels, 3 x 3 pixels, or a pixel and its four neighbours."""

    SQUARE_2 = 0
    SQUARE_3 = 1
    CROSS = 2


def morph(change: Sliceable, operation: Operation, element: Element, rounds: int) -> Sliceable:
    """Apply an operation to a change map. Opening is `rounds` erosions, then as many dilations; closing the reverse.

    Neither shifts the map, even with the 2 x 2 window. Erosion or dilation alone with that window works from
    alternate corners, so an odd number of rounds leaves half a pixel. More `rounds` remove or fill wider features,
    and 0 leaves the change map as it is.
    """
    if rounds == 0:
        return change
    steps = {
        Operation.OPEN: (True, False),
        Operation.CLOSE: (False, True),
        Operation.ERODE: (True,),
        Operation.DILATE: (False,),
    }

    def apply(values: Array) -> Array:
        # Room around the image, so that closing does not gnaw at its border.
        changed = np.pad(values == 1, rounds)
        for erode in steps[operation]:
            changed = _step(changed, erode, element, rounds)
        return change_map(changed[rounds:-rounds, rounds:-rounds], values != NOT_ANALYSED)

    return per_neighbourhood(apply, change, margin=2 * rounds, dtype=np.uint8)


def _step(changed: Array, erode: bool, element: Element, rounds: int) -> Array:
    if element == Element.CROSS:
        return (ndimage.binary_erosion if erode else ndimage.binary_dilation)(changed, iterations=rounds)
    # Many rounds with a small square are one round with a large one, at a cost that does not grow.
    side = rounds * (1 if element == Element.SQUARE_2 else 2) + 1
    if erode:
        return ndimage.minimum_filter(changed, side, mode="constant")
    return ndimage.maximum_filter(changed, side, mode="constant", origin=side % 2 - 1)


def choose_rounds(change: Sliceable, element: Element, progress: Progress = SILENT) -> int:
    """The rounds of opening, from 0 to `MOST_CHOSEN_ROUNDS`, after which a change map's speckle is gone.

    That is when one more round would take under about 2% of what is left, or a larger share than the last did.
    A round that is near either limit counts in part, and so do those after it, so that no near tie decides them all.
    """

    def area(rounds: int) -> int:
        progress(rounds / (MOST_CHOSEN_ROUNDS + 1))
        return count_where(where_changed(morph(change, Operation.OPEN, element, rounds)), progress.still())

    left, last_loss, worth, chosen = area(0), np.inf, 1.0, 0.0
    for rounds in range(1, MOST_CHOSEN_ROUNDS + 1):
        after = area(rounds)
        loss = 1 - after / left if left else 0
        worth *= ramp(loss / _NEGLIGIBLE_LOSS, 0.5, 1.5) * ramp(loss / last_loss, 1.3, 0.9)
        if worth < 0.05:
            break
        left, last_loss, chosen = after, loss, chosen + worth
    return round(chosen)


def fill_holes(change: Sliceable, largest: float, progress: Progress = SILENT) -> Sliceable:
    """Turn enclosed islands of up to `largest` pixels into change. Those on the image's border are not enclosed."""
    finding, measuring, bounding = progress.split(2, 1, 1)
    gaps = find_patches(per_pixel(lambda values: values != 1, change, dtype=np.uint8), finding).labels
    windows = label_windows(gaps, bounding)
    enclosed = (windows[:, :2] > 0).all(axis=1) & (windows[:, 2:] < gaps.shape).all(axis=1)
    holes = gaps.paint(enclosed & (label_totals(gaps, progress=measuring)[0] <= largest))
    return per_pixel(lambda values, hole: np.where(hole & (values == 0), 1, values), change, holes, dtype=np.uint8)

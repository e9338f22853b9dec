"""Where PRODES and the images disagree about the clearing since a cutoff."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, Sliceable, per_neighbourhood
from ..base.calendar import PRODES_YEARS
from .events import Event
from .sight import Ground

NEITHER, BOTH, ONLY_PRODES, ONLY_IMAGES = AGREEMENTS = range(4)
_REACH = 2
"""By how many pixels two outlines of one clearing may differ."""


def agreement_map(
    years: Sliceable, last_year: int, events: Sliceable, ground: Sliceable, first_seen: Sliceable, cutoff: int
) -> Sliceable:
    """The lazy map of the `AGREEMENTS`. `years` has the year of PRODES's clearing or 0, and ends with `last_year`.

    Clearing of the year that holds the cutoff may lie on either side of it, so there the images may show it before.
    """
    first_year, holds_cutoff = int(PRODES_YEARS[cutoff]), PRODES_YEARS[cutoff - 1] == PRODES_YEARS[cutoff]

    def near(chosen: Array) -> Array:
        return np.asarray(ndimage.maximum_filter(chosen, 2 * _REACH + 1) if chosen.any() else chosen)

    def compare(year: Array, own: Array, kinds: Array, first: Array) -> Array:
        found, is_mapped, is_cleared = np.zeros(year.shape, np.uint8), year >= first_year, own == Event.CLEARED
        if is_cleared.any():
            found[is_cleared & ~near(is_mapped) & (PRODES_YEARS[first] <= last_year)] = ONLY_IMAGES
        if is_mapped.any():
            is_shown = near(own >= Event.CLEARED)
            was_before = (
                (year == first_year) & holds_cutoff & (near(own > Event.NONE) | (kinds <= Ground.CLEARED_BEFORE))
            )
            found[is_mapped & is_shown], found[is_mapped & ~is_shown & ~was_before] = BOTH, ONLY_PRODES
        return found

    return per_neighbourhood(compare, years, events, ground, first_seen, margin=_REACH, dtype=np.uint8)

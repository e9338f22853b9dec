"""The patches of what happened since a cutoff, whichever plots they lie in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, Sliceable, per_neighbourhood, per_pixel
from ..base.progress import Progress
from ..base.scratch import stored
from ..regions.patches import find_patches, large_enough
from ..regions.seams import Labels
from ..regions.totals import label_totals
from .events import BESIDE_PERMIT, IN_FORCE, MAYBE_IN_FORCE, Event

CLEARING, RIM, REST = PARTS = range(3)
"""The parts of a patch: its confirmed clearing, the mixed pixels round that, and all else."""
_UNPERMITTED, _PERMITTED = 1, 2


@dataclass(frozen=True)
class Disturbances:
    """The patches that are more than specks. Each has a label for each of the `PARTS`, in turn."""

    events: Sliceable
    labels: Labels
    is_permitted: Array
    """Whether a permit covers each patch."""
    is_large: Array
    """Whether each patch has the minimum area of confirmed clearing."""


def find_disturbances(
    events: Sliceable, permits: Sliceable, pixel_area: Sliceable, min_area: float, speck: float, progress: Progress
) -> Disturbances:
    """The patches of a map of `Event`, which a `permit_map` parts into the permitted and the others."""
    finding, measuring, labelling = progress.split(2, 1, 2)
    events = per_pixel(_with_permits, events, permits, dtype=np.uint8)
    patches = find_patches(per_pixel(_sides, events, permits, dtype=np.uint8), finding)
    cleared_area = per_pixel(lambda own, area: area * (own == Event.CLEARED), events, pixel_area, dtype=np.float32)
    _, areas, cleared = label_totals(patches.labels, pixel_area, cleared_area, progress=measuring)
    is_kept = large_enough(areas, speck)
    firsts = patches.labels.paint(((np.cumsum(is_kept) * len(PARTS) - len(PARTS) + 1) * is_kept).astype(np.int32))
    labels = stored(per_neighbourhood(_labels, firsts, events, margin=1, dtype=np.int32), labelling)
    return Disturbances(
        events,
        Labels(labels, len(PARTS) * int(is_kept.sum())),
        patches.values[is_kept] == _PERMITTED,
        large_enough(cleared, min_area)[is_kept],
    )


def _sides(events: Array, permits: Array) -> Array:
    """The mixed pixels round a permitted clearing may reach past the permit."""
    is_permitted = (permits == IN_FORCE) | ((permits == BESIDE_PERMIT) & (events != Event.CLEARED))
    return np.where(is_permitted, np.uint8(_PERMITTED), np.uint8(_UNPERMITTED)) * (events >= Event.CLEARED)


def _with_permits(events: Array, permits: Array) -> Array:
    return np.where((permits == MAYBE_IN_FORCE) & (events == Event.CLEARED), np.uint8(Event.ACROSS_PERMIT), events)


def _labels(firsts: Array, events: Array) -> Array:
    if not firsts.any():
        return firsts
    is_cleared = events == Event.CLEARED
    # Beside a clearing this counts down to `RIM`, and on it to `CLEARING`.
    parts = np.uint8(REST) - ndimage.maximum_filter(is_cleared, 3) - is_cleared
    return np.asarray((firsts + parts) * (firsts > 0))

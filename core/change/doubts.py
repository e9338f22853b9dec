"""When a change map deserves a warning. Nothing here alters a map."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Sliceable, per_pixel
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene

_MUCH_CHANGE = 0.3
_NOTABLE_CHANGE = 0.05
_FEWEST_UNCHANGED = 5000
"""The fewest unchanged pixels to measure noise on. Neighbours are alike, so they make only dozens of patches."""
_REVERSED_RATIO = 0.5
_LEAST_PATTERN = 0.2
_PATTERN_PIXELS = 8
"""The distance at which a pattern is looked for: further than any smoothing of a score reaches."""


def too_much_change(share: float) -> tuple[Doubt, ...]:
    """A doubt if so large a `share` (0 to 1) is mapped that the unchanged ground may have been mistaken."""
    if share < _MUCH_CHANGE:
        return ()
    return (
        Doubt(
            "{share:.0%} of the image is mapped as change. Change is measured against the ground that stayed the "
            "same, so if most of the image changed, the map may miss some or show the reverse. Use a larger image, "
            "with more unchanged ground.",
            share=share,
        ),
    )


def too_little_ground(share: float, pixels: int) -> tuple[Doubt, ...]:
    """A doubt if an image of so few analysed `pixels`, with this `share` mapped, leaves too little to compare with."""
    unchanged = round((1 - share) * pixels)
    if share < _NOTABLE_CHANGE or unchanged >= _FEWEST_UNCHANGED:
        return ()
    return (
        Doubt(
            "Only {count:,} pixels look unchanged. That is little to measure the noise on, so faint change may be "
            "missed. Use a larger image, and clip the map afterwards.",
            count=unchanged,
        ),
    )


def looks_reversed(earlier: Scene, later: Scene, change: Sliceable, progress: Progress = SILENT) -> tuple[Doubt, ...]:
    """A doubt if the two dates' own values agree far better on the `change` map's change than on the rest."""

    def gap_and_class(first: Array, second: Array, classes: Array) -> Array:
        return np.array([np.abs(second - first).mean(axis=0), classes], np.float32)

    both = per_pixel(gap_and_class, earlier.pixels, later.pixels, change, dtype=np.float32, bands=2)
    gaps, classes = sample_pixels(both, progress=progress.still())
    mapped, rest = gaps[classes == 1], gaps[classes == 0]
    if mapped.size <= _NOTABLE_CHANGE * rest.size or not rest.size:
        return ()
    if np.median(mapped) >= _REVERSED_RATIO * np.median(rest):
        return ()
    return (
        Doubt(
            "The two images are more alike where change is mapped than elsewhere. If they are in the same units, "
            "most of the image changed and the map shows the reverse. Use a larger image, with more unchanged ground."
        ),
    )


def no_clear_gap(share: float) -> Doubt:
    """The doubt for differences that are more than noise but form no class apart. `share` (0 to 1) was mapped."""
    return Doubt(
        "There is no clear gap between noise and change, so the {share:.1%} of the image that is mapped may be far "
        "too much or too little. Compare the map with the images. Use dates of the same season, mask haze and "
        "cloud, or use a larger image if most of this one changed.",
        share=share,
    )


def has_pattern(grid: Array, stride: int) -> bool:
    """Whether a `(rows, columns)` grid of every `stride`-th pixel, NaN on nodata, has patches that noise has not."""
    lag = -(-_PATTERN_PIXELS // stride)
    centred = grid.astype(float) - np.nanmean(grid, dtype=float)
    products = np.append(centred[:, lag:] * centred[:, :-lag], centred[lag:] * centred[:-lag])
    products = products[~np.isnan(products)]
    return bool(products.size and products.mean() > _LEAST_PATTERN * np.nanmean(centred**2))

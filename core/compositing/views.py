"""The clear views of each pixel among many dates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Sliceable, Window, valid_pixels

NO_VIEW = -1


class ClearViews(NamedTuple):
    """Each pixel's first few clear views. Those that it lacks come last, as NaN and `NO_VIEW`."""

    values: Array
    """The views' values, as `(views, bands, rows, columns)`."""
    sources: Array
    """The position of the image that each view comes from, as `(views, rows, columns)`."""


def first_clear_views(images: Sequence[Sliceable], window: Window, most: int) -> ClearViews:
    """Up to `most` views of each pixel, from images in order of preference.

    One image is in memory at a time, and reading stops once no pixel lacks a view.
    """
    most = min(most, len(images))
    values = np.full((most, images[0].shape[0], *window.shape), np.nan, np.float32)
    sources = np.full((most, *window.shape), NO_VIEW, np.int32)
    count = np.zeros(window.shape, np.int32)
    for position, image in enumerate(images):
        if (count == most).all():
            break
        tile = image[window.index]
        taken = valid_pixels(tile) & (count < most)
        for slot in np.flatnonzero(np.bincount(count[taken])):
            here = taken & (count == slot)
            np.copyto(values[slot], tile, where=here)
            sources[slot][here] = position
        count += taken
    return ClearViews(values, sources)


def median_of_views(values: Array) -> Array:
    """The median along the first axis, without the NaNs; NaN where there is nothing else. `nanmedian` is slower."""
    ordered = np.sort(values, axis=0)
    count = np.maximum(np.count_nonzero(~np.isnan(values), axis=0), 1)[None]
    low, high = (np.take_along_axis(ordered, middle, axis=0)[0] for middle in ((count - 1) // 2, count // 2))
    return np.asarray((low + high) / 2)

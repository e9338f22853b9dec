"""Grouping plots into places, each of which is read as one rectangle."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array


def group_places(boxes: Array, margin: float, overhead: float) -> list[Array]:
    """The positions of the plots of each place, so that little ground is read in all.

    `boxes` are `(n, 4)`: the two low coordinates, then the two high ones. A place costs the area of its plots' box with
    a `margin` around it, and an `overhead`. Plots whose boxes overlap are never parted.
    """

    def cheapest(members: Array) -> tuple[float, list[Array]]:
        own = boxes[members]
        whole = float(np.prod(own[:, 2:].max(axis=0) - own[:, :2].min(axis=0) + 2 * margin)) + overhead
        if whole > 2 * (4 * margin**2 + overhead) and (halves := _halves(own)):
            (first, one), (second, other) = (cheapest(members[half]) for half in halves)
            if first + second < whole:
                return first + second, one + other
        return whole, [np.sort(members)]

    return cheapest(np.arange(len(boxes)))[1] if len(boxes) else []


def _halves(boxes: Array) -> tuple[Array, Array] | None:
    """The boxes on each side of the best gap, which is wide and has many on both sides. None if there is no gap."""
    best, halves, before = 0.0, None, np.arange(1, len(boxes))
    for axis in (0, 1) if len(boxes) > 1 else ():
        order = np.argsort(boxes[:, axis], kind="stable")
        gaps = boxes[order[1:], axis] - np.maximum.accumulate(boxes[order[:-1], axis + 2])
        worth = gaps * np.sqrt(np.minimum(before, len(boxes) - before))
        if worth.max() > best:
            best, halves = worth.max(), (order[: worth.argmax() + 1], order[worth.argmax() + 1 :])
    return halves

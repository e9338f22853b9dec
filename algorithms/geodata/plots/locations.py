"""Where plots lie: those that are misplaced, and the places into which the others fall."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import Array
from ....core.base.messages import Message
from ....core.plots.places import group_places
from ..grid import DEGREES, Bounds, reproject
from ..labels.zones import Fault
from ..vector.measures import boxes_of, metres_a_unit, touching_boxes
from .plot_list import PlotList

_WRONG_SIGN = Message("A minus sign seems to be missing from its coordinates, or to be too many.")
_AT_ZERO = Message("Its coordinates are zero.")
_NEAR_DEGREES, _FAR_DEGREES = 3, 10
_FEWEST_FELLOWS = 3
_OVERHEAD = 2
"""What one more place costs, in times the ground around one point."""


def mark_misplaced(plots: PlotList, covered: Sequence[Bounds]) -> None:
    """Give a fault to each plot that lies off the `covered` boxes of degrees, and far from its fellows, by a slip."""
    if not (valid := plots.valid):
        return
    crs, known = plots.layer.crs, np.array(covered).reshape(-1, 4)
    own, in_degrees = (boxes_of((plot.shape for plot in valid), crs, target) for target in ("", DEGREES))
    x, y = (own[:, :2] + own[:, 2:]).T / 2
    slips = np.stack(reproject(np.array([x, y, -x, x, -x]), np.array([y, x, y, -y, -y]), crs, DEGREES), axis=-1)
    middle = np.nanmedian(slips[0], axis=0) if np.isfinite(slips[0]).any() else np.full(2, np.nan)
    away = np.abs(slips - middle).max(axis=-1)
    has_fellows = np.count_nonzero(away[0] < _NEAR_DEGREES) >= max(_FEWEST_FELLOWS - 1, len(valid) / 2)
    for position, plot in enumerate(valid):
        if len(touching_boxes(known, in_degrees[position])):
            continue
        is_lone = has_fellows and not away[0, position] < _FAR_DEGREES
        fits = [
            bool(len(touching_boxes(known, np.tile(place, 2)))) or (is_lone and distance < _NEAR_DEGREES)
            for place, distance in zip(slips[1:, position], away[1:, position])
        ]
        is_at_zero = max(abs(x[position]), abs(y[position])) * metres_a_unit(crs) < 1
        plot.fault = _AT_ZERO if is_at_zero else Fault.SWAPPED.value if fits[0] else _WRONG_SIGN if any(fits) else None
        plot.shape = None if plot.fault else plot.shape


def places_of(boxes: Array, margin_metres: float) -> list[tuple[Array, Bounds]]:
    """The places of plots with these `(n, 4)` boxes of degrees: the positions in each, and its box with a margin."""
    if not len(boxes):
        return []
    metres = metres_a_unit(DEGREES) * np.tile([np.cos(np.radians(boxes[:, 1].mean())), 1], 2)
    groups = group_places(boxes * metres, margin_metres, _OVERHEAD * 4 * margin_metres**2)
    return [(own, around(boxes[own], margin_metres)) for own in groups]


def around(boxes: Array, margin_metres: float) -> Bounds:
    """The box that holds `(n, 4)` boxes of degrees, with a margin."""
    (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    down = margin_metres / metres_a_unit(DEGREES)
    across = down / max(np.cos(np.radians((south + north) / 2)), 0.1)
    return float(west - across), float(south - down), float(east + across), float(north + down)

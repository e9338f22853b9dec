"""Taking haze out of a view, and choosing each pixel's clearest views."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel
from .settings import Haze
from .signals import DARKNESS, HAZE, SHADED

_MURK_ALIKE, _MURK_OF_SHADE = 0.015, np.float32(0.05)
"""A view's murk is its haze, with more for shade. Views that differ by less than the first are equally clear."""


def without_haze(values: Array, haze: Array, clear_haze: float, water: float, effect: Haze) -> tuple[Array, Array]:
    """The values less what haze adds, NaN where it is too thick; and the haze beyond the harmless, 0 for no value."""
    cleaned, excess = np.empty(values.shape, np.float32), np.empty(values.shape, np.float32)
    numbers = np.array([clear_haze + effect.harmless, effect.bias, effect.thickest, water], np.float32)
    _remove_haze(cleaned.ravel(), excess.ravel(), values.ravel(), haze.ravel(), numbers)
    return cleaned, excess


@kernel
def _remove_haze(cleaned: Array, excess: Array, values: Array, haze: Array, numbers: Array) -> None:
    clear, bias, thickest, water = numbers[0], numbers[1], numbers[2], numbers[3]
    for at in range(len(values)):
        excess[at] = haze[at] - clear if (haze[at] > clear) & (values[at] < water) else np.float32(0)
    for at in range(len(values)):
        cleaned[at] = values[at] - bias * excess[at] if excess[at] <= thickest else np.float32(np.nan)


def murk_of(planes: Array) -> Array:
    """How far from clear each pixel of a signal's planes is."""
    return np.asarray(planes[HAZE] + (planes[DARKNESS] >= SHADED) * _MURK_OF_SHADE)


@kernel
def keep_clearest(stack: Array, murk: Array, clear_haze: np.float32) -> None:
    """Blank the `(dates, n)` values that are murkier than both a clear view and the pixel's clearest."""
    limits = np.full(stack.shape[1], np.inf, np.float32)
    for date in range(len(stack)):
        values, own = stack[date], murk[date]
        for at in range(len(limits)):
            limits[at] = own[at] if (values[at] == values[at]) & (own[at] < limits[at]) else limits[at]
    limits[:] = np.maximum(limits, clear_haze) + np.float32(_MURK_ALIKE)
    for date in range(len(stack)):
        values, own = stack[date], murk[date]
        for at in range(len(limits)):
            values[at] = values[at] if own[at] <= limits[at] else np.float32(np.nan)

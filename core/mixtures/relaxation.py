"""Relaxation: each membership is pulled towards what its eight neighbours make likely (Zanotta 2010, 3.8)."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np
from scipy import special

from ..base.arrays import Array, LazyArray, Sliceable, Window, Writable
from ..base.compiled import kernel
from ..base.progress import SILENT, Progress
from ..base.scratch import scratch_array, stored
from ..base.tiles import in_parallel

_STRIP_ROWS = 256
_NEIGHBOURS_WEIGHT = 4.0
"""The neighbours' weight in log odds, when all eight agree."""
_EXTREME = 1e-6
"""How far inside 0 and 1 memberships start, since at exactly 0 or 1 they could never move."""


class Compatibility(IntEnum):
    """How the neighbours' memberships support a pixel's own."""

    EQUATION = 0
    """Eq. 3.14: a fifth of the log of how much more often two classes meet than by chance."""
    LISTING = 1
    """The thesis's program: the plain mean product, which favours the commoner class."""
    ANCHORED = 2
    """Ours: neighbours weigh in on the pixel's first evidence, which the other two forget round by round."""


@dataclass(frozen=True)
class Relaxed:
    """The relaxed membership map, from 0 to 1 and NaN where not analysed, and how it settled."""

    membership: Sliceable
    movements: tuple[float, ...]
    """The mean absolute change in each round."""


def relax(
    membership: Sliceable,
    form: Compatibility = Compatibility.EQUATION,
    most_rounds: int = 100,
    tolerance: float = 1e-4,
    progress: Progress = SILENT,
) -> Relaxed:
    """Smooth a `(rows, columns)` map of memberships from 0 to 1 by its spatial context (eq. 3.12).

    It stops after `most_rounds`, or once a round moves the memberships by less than `tolerance` on average: more
    rounds and a smaller tolerance smooth further. Except when anchored, compatibilities are measured anew each
    round, for each of the four directions. A neighbour that is nodata or beyond the border counts as the scene's
    mean, or when anchored as undecided.
    """
    rows, columns = membership.shape
    strips = [Window(top + 1, 0, min(top + _STRIP_ROWS, rows) + 1, columns + 2) for top in range(0, rows, _STRIP_ROWS)]
    current, spare = (_framed(rows, columns) for _ in range(2))

    def load(strip: Window) -> tuple[float, float]:
        values = np.clip(membership[strip.top - 1 : strip.bottom - 1, :], _EXTREME, 1 - _EXTREME)
        current[strip.index] = np.pad(values.astype(np.float32), ((0, 0), (1, 1)), constant_values=np.nan)
        return np.isfinite(values).sum(), np.nansum(values, dtype=float)

    count, total = np.sum(list(in_parallel(load, strips, progress.still())), axis=0)
    mean = total / max(count, 1)
    evidence = stored(current, progress.still()) if form == Compatibility.ANCHORED else None
    movements: list[float] = []
    for round_ in range(most_rounds if count else 0):
        progress(round_ / most_rounds)
        if evidence is None:
            products = sum(in_parallel(partial(_strip_products, current, mean), strips, progress.still()))
            update = partial(_update_strip, current, spare, _supports(mean, np.asarray(products) / count, form), mean)
        else:
            update = partial(_update_anchored, current, spare, evidence)
        mean, movement = np.sum(list(in_parallel(update, strips, progress.still())), axis=0) / count
        current, spare = spare, current
        movements.append(float(movement))
        if movement < tolerance:
            break
    progress.info("Relaxation ran {rounds:# round|# rounds}.", rounds=len(movements))
    return Relaxed(
        LazyArray((rows, columns), np.float32, lambda window: current[window.moved(1, 1).index]), tuple(movements)
    )


def _framed(rows: int, columns: int) -> Writable:
    values = scratch_array((rows + 2, columns + 2), np.float32)
    values[:1, :] = values[rows + 1 :, :] = np.nan
    return values


def _supports(mean: float, products: Array, form: Compatibility) -> Array:
    """Each class's support, as `(2, 5)`: a constant, and a weight for each direction's two neighbours."""
    both = np.clip(products, 0, mean)
    joint = np.array([[1 - 2 * mean + both, mean - both], [mean - both, both]]).clip(1e-12)
    shares = np.array([1 - mean, mean]).clip(1e-12)
    by_chance = np.outer(shares, shares)[..., None]
    compatibility = joint if form == Compatibility.LISTING else (np.log(joint / by_chance) / 5).clip(-1, 1)
    constants = 1 + 2 * compatibility[:, 0].sum(axis=1) / 8
    return np.column_stack([constants, (compatibility[:, 1] - compatibility[:, 0]) / 8]).astype(np.float32)


def _strip_products(current: Sliceable, mean: float, strip: Window) -> Array:
    return _products(current[strip.top : strip.bottom + 1, :], np.float32(mean)).sum(axis=1, dtype=float)


def _update_strip(current: Sliceable, updated: Writable, supports: Array, mean: float, strip: Window) -> Array:
    in_place = isinstance(updated, np.ndarray)
    values = updated[strip.index] if in_place else np.empty(strip.shape, np.float32)
    sums = _update(current[strip.top - 1 : strip.bottom + 1, :], supports, np.float32(mean), values)
    if not in_place:
        updated[strip.index] = values
    return sums.sum(axis=1, dtype=float)


def _update_anchored(current: Sliceable, updated: Writable, evidence: Sliceable, strip: Window) -> Array:
    """A mean-field step of the Ising model."""
    values = current[strip.top - 1 : strip.bottom + 1, :]
    leaning = np.pad(np.nan_to_num(2 * values - 1), ((0, 0), (1, 1)))
    columns = leaning[:-2] + leaning[1:-1] + leaning[2:]
    vote = (columns[:, :-2] + columns[:, 1:-1] + columns[:, 2:] - leaning[1:-1, 1:-1]) / np.float32(8)
    new = special.expit(special.logit(evidence[strip.index]) + np.float32(_NEIGHBOURS_WEIGHT) * vote)
    updated[strip.index] = new
    return np.array([np.nansum(new, dtype=float), np.nansum(np.abs(new - values[1:-1]), dtype=float)])


@kernel
def _nan_to(value: np.float32, otherwise: np.float32) -> np.float32:
    return value if value == value else otherwise


@kernel
def _add_products(own: Array, neighbours: Array, mean: np.float32, sums: Array) -> None:
    for column in range(len(sums)):
        sums[column] += _nan_to(own[column], np.float32(0)) * _nan_to(neighbours[column], mean)


@kernel
def _products(values: Array, mean: np.float32) -> Array:
    """Products with the neighbour in each direction, summed by column so that the loops run on vectors."""
    sums = np.zeros((4, values.shape[1] - 2), np.float32)
    for row in range(len(values) - 1):
        own, below = values[row, 1:], values[row + 1]
        for direction, neighbours in enumerate((own[1:], below[1:], below[2:], below[0:])):
            _add_products(own, neighbours, mean, sums[direction])
    return sums


@kernel
def _add_support(one: Array, opposite: Array, mean: np.float32, weights: Array, none: Array, change: Array) -> None:
    for_none, for_change = weights[0], weights[1]
    for column in range(len(none)):
        both = _nan_to(one[column], mean) + _nan_to(opposite[column], mean)
        none[column] += for_none * both
        change[column] += for_change * both


@kernel
def _update(values: Array, supports: Array, mean: np.float32, updated: Array) -> Array:
    """Eq. 3.12, normalised over both classes. Returns the sums by column of the new values and of their movement."""
    width = values.shape[1] - 2
    sums, none, change = np.zeros((2, width), np.float32), np.empty(width, np.float32), np.empty(width, np.float32)
    totals, movements = sums[0], sums[1]
    for row in range(len(updated)):
        above, here, below = values[row], values[row + 1], values[row + 2]
        none[:], change[:] = supports[0, 0], supports[1, 0]
        pairs = ((here[0:], here[2:]), (above[1:], below[1:]), (above[0:], below[2:]), (above[2:], below[0:]))
        for direction, (one, opposite) in enumerate(pairs):
            _add_support(one, opposite, mean, supports[:, direction + 1], none, change)
        updated[row, 0] = updated[row, width + 1] = np.nan
        own, new = here[1:], updated[row, 1:]
        for column in range(width):
            supported = own[column] * change[column]
            share = supported / (supported + (np.float32(1) - own[column]) * none[column] + np.float32(1e-20))
            # Numbers too small for float32's normal range would slow the processor many times over.
            new[column] = np.float32(1e-12) if share < np.float32(1e-12) else share
        for column in range(width):
            totals[column] += _nan_to(new[column], np.float32(0))
            movements[column] += _nan_to(abs(new[column] - own[column]), np.float32(0))
    return sums

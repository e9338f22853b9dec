"""Confusion matrices and the scores drawn from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, Window, per_neighbourhood
from ..base.progress import SILENT, Progress
from ..base.tiles import map_tiles


@dataclass(frozen=True)
class Confusion:
    """A confusion matrix, with the map's classes in rows and the reference's in columns.

    The alarm rates and F1 are those of class 1, which is change. An undefined score is NaN.
    """

    counts: Array

    @classmethod
    def of(cls, mapped: Array, reference: Array, classes: int = 2) -> Confusion:
        """Count two arrays of the same size that hold class numbers from 0 to `classes - 1`."""
        cells = mapped.astype(np.intp).ravel() * classes + reference.astype(np.intp).ravel()
        return cls(np.bincount(cells, minlength=classes**2).reshape(classes, classes))

    def __add__(self, other: Confusion) -> Confusion:
        return Confusion(self.counts + other.counts)

    @property
    def total(self) -> int:
        """How many pixels or samples were counted."""
        return int(self.counts.sum())

    @property
    def overall_accuracy(self) -> float:
        """The share, from 0 to 1, on which map and reference agree."""
        return _ratio(np.trace(self.counts), self.total)

    @property
    def kappa(self) -> float:
        """Cohen's kappa: 1 for full agreement, and 0 for no more than chance gives."""
        shares = self.counts / max(self.total, 1)
        by_chance = shares.sum(axis=0) @ shares.sum(axis=1)
        return _ratio(self.overall_accuracy - by_chance, 1 - by_chance)

    @property
    def true_alarms(self) -> float:
        """The share of the reference's change that the map finds: the recall."""
        return _ratio(self.counts[1, 1], self.counts[:, 1].sum())

    @property
    def false_alarms(self) -> float:
        """The share of the mapped change that is wrong: one minus the precision."""
        return 1 - _ratio(self.counts[1, 1], self.counts[1].sum())

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall, from 0 to 1."""
        return _ratio(2 * self.counts[1, 1], self.counts[1].sum() + self.counts[:, 1].sum())


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")


def compare_change(
    change: Sliceable,
    reference: Sliceable,
    border: int = 0,
    unanalysed_as_none: bool = True,
    progress: Progress = SILENT,
) -> Confusion:
    """Score a change map on the reference's labelled pixels.

    Pixels within `border` of an edge between the reference's classes are left out. Pixels that
    were not analysed count as no change, unless `unanalysed_as_none` is off, which skips them.
    """
    if border:
        reference = per_neighbourhood(
            lambda labels: _without_border(labels, border), reference, margin=border, dtype=np.uint8
        )

    def count(window: Window) -> Confusion:
        mapped, labels = change[window.index], reference[window.index]
        scored = (labels != NOT_ANALYSED) & ((mapped != NOT_ANALYSED) | unanalysed_as_none)
        return Confusion.of(mapped[scored] == 1, labels[scored] == 1)

    return sum(map_tiles(count, change.shape, progress), Confusion(np.zeros((2, 2), np.int64)))


def _without_border(labels: Array, border: int) -> Array:
    near_change, near_none = (ndimage.maximum_filter(labels == value, 2 * border + 1) for value in (1, 0))
    return np.where(near_change & near_none, NOT_ANALYSED, labels)

"""Verdicts on polygons and sample points, and what they say of the ground on which two rules differ."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, Window
from ..base.progress import Progress
from ..regions.seams import Labels
from ..regions.totals import count_values
from .settings import TrialSettings
from .vectors import ChangeVectors, Evidence

_STRENGTHS = (0.5, 0.75, 1.0, 1.5, 2.25, 3.5)
"""The limits between the strata, in multiples of the built-in threshold. Faint change says nothing of stark change."""
_BANDS = len(_STRENGTHS) + 1
_DROPPED, _ADDED, _ADDED_IN_POLYGONS = range(3)
_STRATA = 3 * _BANDS


@dataclass(frozen=True)
class Verdicts:
    """The polygons and points that were put up for judgement: row i belongs to label i + 1 of `items`."""

    items: Labels
    values: Array
    """1 for change, 0 for none, and 255 for an item without a verdict."""
    is_point: Array

    @property
    def labels(self) -> Sliceable:
        """The verdicts as a change map, in which all other ground is unlabelled."""
        return self.items.paint(self.values.astype(np.uint8), NOT_ANALYSED)


@dataclass(frozen=True)
class Overlaps:
    """The pixels that verdicts share with measured segments: a row for each such pair of an item and a segment."""

    item: Array
    segment: Array
    pixels: Array
    is_change: Array
    is_point: Array
    in_polygons: Array
    """How many of each segment's pixels lie in a polygon, with or without a verdict."""

    @classmethod
    def of(cls, verdicts: Verdicts, segments: Labels, vectors: ChangeVectors, progress: Progress) -> Overlaps:
        """The overlaps of the verdicts with the segments on their grid."""

        def pairs(window: Window) -> Array:
            items = verdicts.items.map[window.index]
            inside = items > 0
            return items[inside].astype(np.int64) * (segments.count + 1) + segments.map[window.index][inside]

        keys, pixels = count_values(pairs, segments.shape, progress)
        item, segment = np.array(np.divmod(keys, segments.count + 1)) - 1
        is_measured = np.append(vectors.pixels > 0, False)[segment]
        item, segment, pixels = item[is_measured], segment[is_measured], pixels[is_measured]
        values, is_point = verdicts.values[item], verdicts.is_point[item]
        in_polygons = np.bincount(segment, pixels * ~is_point, len(vectors.pixels))
        return cls(item, segment, pixels, values == 1, is_point, in_polygons).only(values != NOT_ANALYSED)

    def only(self, rows: Array) -> Overlaps:
        """The rows that the booleans mark."""
        columns = (self.item, self.segment, self.pixels, self.is_change, self.is_point)
        item, segment, pixels, is_change, is_point = (column[rows] for column in columns)
        return Overlaps(item, segment, pixels, is_change, is_point, self.in_polygons)

    def count(self, rows: Array | slice = slice(None)) -> int:
        """How many verdicts there are, in all or on these rows."""
        return len(np.unique(self.item[rows]))

    def evidence(self) -> Evidence:
        """Each segment's pixels that were judged changed, and unchanged."""
        count = len(self.in_polygons)
        return Evidence(
            *(np.bincount(self.segment, self.pixels * own, count) for own in (self.is_change, ~self.is_change))
        )

    def folds(self, count: int) -> Array:
        """Each row's fold. A polygon lies wholly in one, and the folds share both kinds of verdict evenly."""
        keys = self.is_change * (self.item.max() + 1) + self.item
        return np.asarray(np.unique(keys, return_inverse=True)[1] % count)


@dataclass(frozen=True)
class Baseline:
    """The segments that the built-in rule maps, against which another rule's gain is estimated.

    Verdicts are seldom a fair sample of the scene. So the ground on which the rules differ is cut into strata by the
    strength of its change, a verdict speaks only for its own stratum, and one without verdicts counts as a loss.
    Polygons show what a map found, so they never speak for ground that is added outside them.
    """

    found: Array
    pixels: Array
    band: Array
    settings: TrialSettings

    @classmethod
    def of(cls, found: Array, strength: Array, pixels: Array, settings: TrialSettings) -> Baseline:
        """The baseline of a rule that `found` these segments, whose change is `strength` times its threshold."""
        return cls(found, pixels, np.digitize(strength, _STRENGTHS), settings)

    def assured_gain(self, found: Array, verdicts: Overlaps, found_on_verdicts: Array, deviations: float) -> float:
        """The pixels that mapping the segments `found` gains, less a margin for chance. It is a win if above 0.

        `found_on_verdicts` says for each row of `verdicts` whether the rule maps it: in a trial, the rule that was
        learnt without that verdict.
        """
        areas = self._areas_changed(found, verdicts.in_polygons)
        judged, right, count = self._tally(verdicts, found_on_verdicts)
        judged = np.minimum(judged, areas)
        rest, is_dropped = areas - judged, np.arange(_STRATA) // _BANDS == _DROPPED
        # Whoever hunts for errors passes over what is right, so verdicts count only as densely as that was confirmed.
        accepted, rejected = self._judged_on_map(verdicts)
        density = accepted / max(self._mapped - rejected, 1) * areas / np.maximum(judged, 1)
        count = count * np.where(is_dropped, np.minimum(density, 1), 1)
        # The ground without a verdict starts with one against the change.
        share = right * count / (count + 1)
        # Ground raises F1 if over F1 / 2 of it is change, so a poor map gains only by dropping the very worst.
        precision = accepted / max(accepted + rejected, 1)
        needed = np.where(is_dropped, 1 - precision / (1 + precision / self.settings.recall), 0.5)
        deviation = np.sqrt((areas * rest * share * (1 - share) / (count + 2)).sum())
        return float(judged @ (right - needed) + rest @ (share - needed) - deviations * deviation)

    def _judged_on_map(self, verdicts: Overlaps) -> tuple[float, float]:
        """The mapped pixels that were judged to be change, and those that were judged not to be."""
        mapped = verdicts.pixels * self.found[verdicts.segment]
        return float(mapped @ verdicts.is_change), float(mapped @ ~verdicts.is_change)

    @cached_property
    def _mapped(self) -> float:
        return float(self.pixels[self.found].sum())

    def _areas_changed(self, found: Array, in_polygons: Array) -> Array:
        """The pixels of each stratum on which `found` differs."""
        changed = np.flatnonzero(found != self.found)
        band, is_added = self.band[changed], found[changed]
        inside = in_polygons[changed] * is_added
        outside = np.bincount(
            np.where(is_added, _ADDED, _DROPPED) * _BANDS + band, self.pixels[changed] - inside, _STRATA
        )
        return np.asarray(outside + np.bincount(_ADDED_IN_POLYGONS * _BANDS + band, inside, _STRATA))

    def _tally(self, verdicts: Overlaps, found: Array) -> tuple[Array, Array, Array]:
        """Each stratum's judged pixels, the share of them that `found` has right, and how many verdicts say so."""
        rows = found != self.found[verdicts.segment]
        own, found = verdicts.only(rows), found[rows]
        kind = np.where(found, np.where(own.is_point, _ADDED, _ADDED_IN_POLYGONS), _DROPPED)
        strata = kind * _BANDS + self.band[own.segment]
        total = np.bincount(strata, own.pixels, _STRATA)
        right = np.bincount(strata, own.pixels * (found == own.is_change), _STRATA)
        # Kish's effective count: a large polygon is still one verdict, however far it outweighs the rest.
        keys, position = np.unique(own.item * _STRATA + strata, return_inverse=True)
        squares = np.bincount(keys % _STRATA, np.bincount(position, own.pixels) ** 2, _STRATA)
        return total, right / np.maximum(total, 1), total**2 / np.maximum(squares, 1)

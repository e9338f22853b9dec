"""Change vectors: each segment's attributes on the later date minus those on the earlier."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, per_pixel, where_changed
from ..base.progress import SILENT, Progress
from ..base.statistics import weighted_quantile
from ..forest.from_images import ForestSettings, looks_like_forest
from ..objects.attributes import Attributes
from ..objects.names import attribute_scale
from ..radiometry.shadows import SHADE
from ..regions.seams import Labels
from ..regions.totals import label_totals

OPENING = {"ndvi": -1.0, "mean_swir1": 1.0, "mean_swir2": 1.0}
"""The attributes that show a canopy opening, and which way each moves."""
_SAME_NDVI = 0.03


@dataclass(frozen=True)
class ChangeVectors:
    """The change vectors of segments: row i belongs to segment i + 1. Unmeasured segments have no pixels."""

    attributes: tuple[str, ...]
    values: Array
    """The `(n, attributes)` changes, in working units."""
    pixels: Array
    was_forest: Array
    """Whether each segment was forest on the earlier date. It was, unless it is known not to have been."""
    departures: Array | None = None
    """How far each segment lay from typical forest on the earlier date, like `values`. None counts as zeros."""
    threshold_factors: Array | None = None
    """Each segment's threshold as a multiple of the rule's, from the noise around it. None counts as ones."""

    def towards_forest(self, share: float) -> Array:
        """The vectors with their starts moved this `share` of the way to typical forest."""
        return self.values if self.departures is None else self.values + share * self.departures

    def select(self, attributes: Sequence[str]) -> ChangeVectors:
        """The same segments with only these attributes, in this order."""
        positions = [self.attributes.index(name) for name in attributes]
        departures = None if self.departures is None else self.departures[:, positions]
        return replace(self, attributes=tuple(attributes), values=self.values[:, positions], departures=departures)

    def thinned(self, most: int) -> ChangeVectors:
        """At most `most` of the measured vectors, for drawing."""
        rows = np.flatnonzero(self.pixels)
        rows = rows[:: max(1, -(-len(rows) // most))]
        departures = None if self.departures is None else self.departures[rows]
        factors = None if self.threshold_factors is None else self.threshold_factors[rows]
        kept = self.values[rows], self.pixels[rows], self.was_forest[rows]
        return ChangeVectors(self.attributes, *kept, departures, factors)


@dataclass(frozen=True)
class Evidence:
    """How many of each segment's pixels the reference calls changed, and unchanged; both `(n,)`."""

    changed: Array
    unchanged: Array

    def f1(self, found: Array) -> float:
        """The F1 score, by pixels, of mapping as change the segments that the booleans `found` mark."""
        hits = self.changed[found].sum()
        return float(2 * hits / (hits + self.unchanged[found].sum() + self.changed.sum()))


def change_vectors(
    earlier: Attributes, later: Attributes, find_forest: bool = False, settings: ForestSettings = ForestSettings()
) -> ChangeVectors:
    """The change vectors, later minus earlier in working units, of the attributes that two dates' segments share.

    A segment with a missing value gets a zero vector and no pixels. With `find_forest`, `looks_like_forest` says
    which segments were forest; without it, all were.
    """
    names = tuple(name for name in later.columns if name in earlier.columns)
    values = np.column_stack([(later.columns[name] - earlier.columns[name]) * attribute_scale(name) for name in names])
    measured = np.isfinite(values).all(axis=1)
    values[~measured] = 0
    pixels = np.where(measured, later.pixels, 0)
    was_forest: Array = np.ones(len(pixels), bool)
    if find_forest:
        # A shadow is judged like any ground, but has next to no say in what forest looks like.
        was_forest = looks_like_forest(
            earlier.columns, pixels * np.where(_shadow_lifted(earlier, later), 1e-6, 1), settings
        )
    departures = [
        _departure(name, earlier.columns[name], later.columns[name], pixels * was_forest) * attribute_scale(name)
        for name in names
    ]
    return ChangeVectors(names, values, pixels, was_forest, np.column_stack(departures))


def _shadow_lifted(earlier: Attributes, later: Attributes) -> Array | bool:
    """Which segments became much brighter in SWIR and stayed as green."""
    shared = earlier.columns.keys() & later.columns.keys()
    swir = next((name for name in ("mean_swir1", "mean_swir2") if name in shared), None)
    if swir is None or "ndvi" not in shared:
        return False
    stayed_green = later.columns["ndvi"] > earlier.columns["ndvi"] - _SAME_NDVI
    return np.asarray(stayed_green & (earlier.columns[swir] < SHADE * later.columns[swir]))


def _departure(name: str, values: Array, later: Array, forest_pixels: Array) -> Array:
    """How far each segment was darker in SWIR, or greener, than typical forest: its attribute minus the forest's.

    In the attribute's own units. It is 0 on more open ground, and for attributes that are not in `OPENING`.
    """
    if name not in OPENING or not forest_pixels.any():
        return np.zeros(len(values))
    opening = OPENING[name] * np.nan_to_num(values)
    # Haze makes forest look more open, so the date on which it looks more closed is the measure.
    typical = min(weighted_quantile(own, forest_pixels, 0.5) for own in (opening, OPENING[name] * np.nan_to_num(later)))
    below = np.minimum(opening - typical, 0)
    return np.asarray(OPENING[name] * below * np.isfinite(values))


def gather_evidence(segments: Labels, reference: Sliceable, progress: Progress = SILENT) -> Evidence:
    """Count each segment's pixels in a reference map of 1 for change, 0 for none and 255 for unlabelled."""
    labelled = per_pixel(lambda labels: labels != NOT_ANALYSED, reference, dtype=bool)
    _, changed_pixels, labelled_pixels = label_totals(segments, where_changed(reference), labelled, progress=progress)
    return Evidence(changed_pixels, labelled_pixels - changed_pixels)


def spherical(values: Array) -> tuple[Array, Array, Array]:
    """Magnitude, azimuth (0 to 360 degrees) and elevation (-90 to 90) of `(n, 1 to 3)` vectors."""
    x, y, z = np.pad(values, ((0, 0), (0, 3 - values.shape[1]))).T
    azimuth = np.degrees(np.arctan2(y, x)) % 360
    return np.sqrt(x * x + y * y + z * z), azimuth, np.degrees(np.arctan2(z, np.hypot(x, y)))

"""The decision cone exactly as in Zanotta (2014), sections 4.2 and 4.3.

Eigenvalues are variances and are used as they are, so the numbers only make sense in working units.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import UserError
from ..base.messages import Message
from ..base.statistics import principal_axes
from .rule import Method, Rule
from .settings import RuleSettings
from .vectors import ChangeVectors, Evidence, spherical

_CELL = 5.0
_FEWEST_VECTORS = 3
_RADIUS_FACTOR = 5.0
"""The r of eq. 4.1. More widens the no-change radius and narrows the cone."""


@dataclass(frozen=True)
class PublishedRule(Rule):
    """The published rule: change lies beyond the radius, within half an opening of the axis (angles in degrees)."""

    METHOD = Method.PUBLISHED
    radius_factor: float
    """r: the no-change radius over the smallest eigenvalue of all vectors."""
    elevation_ratio: float
    """r_a: the second eigenvalue of the clearing over that of all vectors beyond the radius."""
    azimuth_ratio: float
    """r_b: the same for the third eigenvalue."""
    no_change_radius: float
    azimuth: float
    elevation: float
    azimuth_opening: float
    elevation_opening: float

    @classmethod
    def built_in(cls, attributes: tuple[str, ...], settings: RuleSettings = RuleSettings()) -> PublishedRule:
        """The rule for use without a reference: all that lies beyond the radius is taken to be clearing."""
        azimuth = 135.0 if "mean_swir1" in attributes else 180.0
        return cls(attributes, _RADIUS_FACTOR, 1.0, 1.0, 20.0, azimuth, 0.0, 90.0, 120.0)

    @classmethod
    def learn(
        cls, vectors: ChangeVectors, evidence: Evidence, settings: RuleSettings = RuleSettings()
    ) -> PublishedRule:
        """The cone around the vectors in cells where the reference has more clearing than forest (4.2).

        Cells are 5 degrees by 5 degrees by 5 working units. Raises `UserError` if fewer than three vectors are kept.
        """
        radius, outside = _beyond_radius(vectors, _RADIUS_FACTOR)
        cells = np.floor(np.column_stack(spherical(vectors.values)) / _CELL).astype(np.int64)
        _, cell = np.unique(cells[:, 0] * 10_000 + cells[:, 1] * 100 + cells[:, 2] + 50, return_inverse=True)
        balance = np.bincount(cell, (evidence.changed - evidence.unchanged) * outside)
        kept = outside & (balance[cell] > 0)
        if kept.sum() < _FEWEST_VECTORS:
            raise UserError(
                "The published method finds too few of the reference's clearings beyond its no-change "
                "radius ({radius:.0f} units) to learn from. Use the default method, or a clearer pair.",
                radius=radius,
            )
        azimuth, elevation, eigenvalues = _axis_and_eigenvalues(vectors, kept)
        ratios = (eigenvalues / np.maximum(_axis_and_eigenvalues(vectors, outside)[2], 1e-12)).tolist()
        cone = azimuth, elevation, *_openings(eigenvalues, radius)
        return cls(vectors.attributes, _RADIUS_FACTOR, ratios[0], ratios[1], radius, *cone)

    def adapt(
        self, vectors: ChangeVectors, settings: RuleSettings = RuleSettings()
    ) -> tuple[PublishedRule, Message | None]:
        """The rule for a new pair (4.3, eq. 4.11 and 4.13), and the reason if its cone had to stay as it was."""
        radius, outside = _beyond_radius(vectors, self.radius_factor)
        if outside.sum() < _FEWEST_VECTORS:
            return replace(self, no_change_radius=radius), Message("too few objects lie beyond the no-change radius")
        azimuth, elevation, eigenvalues = _axis_and_eigenvalues(vectors, outside)
        azimuth_opening, elevation_opening = _openings(eigenvalues * [self.elevation_ratio, self.azimuth_ratio], radius)
        return replace(
            self,
            no_change_radius=radius,
            azimuth=azimuth,
            elevation=elevation,
            azimuth_opening=azimuth_opening,
            elevation_opening=elevation_opening,
        ), None

    def summary(self) -> Message:
        """The radius and the cone's angles."""
        return Message(
            "Radius {radius:.1f}; azimuth {azimuth:.0f}° ± {across:.0f}°; elevation {elevation:.0f}° ± {up:.0f}°.",
            radius=self.no_change_radius,
            azimuth=self.azimuth,
            across=self.azimuth_opening / 2,
            elevation=self.elevation,
            up=self.elevation_opening / 2,
        )

    def confidence(self, vectors: ChangeVectors) -> Array:
        """Each vector's confidence, from 0 to 1: 0 outside the cone; inside, 0.5 at the radius and more beyond."""
        magnitude, azimuth, elevation = spherical(vectors.values)
        inside = (
            (magnitude > self.no_change_radius)
            & (np.abs((azimuth - self.azimuth + 180) % 360 - 180) <= self.azimuth_opening / 2)
            & (np.abs(elevation - self.elevation) <= self.elevation_opening / 2)
        )
        return np.where(inside, 1 - self.no_change_radius / np.maximum(2 * magnitude, 1e-12), 0)


def _beyond_radius(vectors: ChangeVectors, radius_factor: float) -> tuple[float, Array]:
    radius = radius_factor * float(principal_axes(vectors.values, vectors.pixels)[0][-1])
    return radius, (np.linalg.norm(vectors.values, axis=1) > radius) & (vectors.pixels > 0)


def _axis_and_eigenvalues(vectors: ChangeVectors, chosen: Array) -> tuple[float, float, Array]:
    """The angles of the first eigenvector, and the eigenvalues a and b that open the cone."""
    values, pixels = vectors.values[chosen], vectors.pixels[chosen]
    variances, axes = principal_axes(values, pixels)
    axis = axes[:, 0] if axes[:, 0] @ np.average(values, axis=0, weights=pixels) >= 0 else -axes[:, 0]
    _, azimuth, elevation = spherical(axis[None])
    # With two attributes there is one such eigenvalue, and it lies in azimuth.
    eigenvalues = variances[1:] if len(variances) == 3 else variances[[-1, -1]]
    return float(azimuth[0]), float(elevation[0]), eigenvalues


def _openings(eigenvalues: Array, radius: float) -> tuple[float, float]:
    """The cone's openings in azimuth and then in elevation (eq. 4.7)."""
    elevation, azimuth = 2 * np.degrees(np.arctan2(eigenvalues, 2 * radius))
    return float(azimuth), float(elevation)

"""The rule of the thesis's own program (Zanotta 2014, appendix, function 6), which differs from its chapter 4.

Its numbers are in working units.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..base.messages import Message, joined
from ..base.statistics import principal_axes
from .rule import Method, Rule
from .settings import RuleSettings
from .vectors import OPENING, ChangeVectors, Evidence

_CORE_RADIUS = 10.0
_LEAST_PROJECTION = 20.0
_MOST_ENTROPY_CHANGE = 45.0


@dataclass(frozen=True)
class ProgramRule(Rule):
    """The rule of the thesis's program: clearing lies far along the axis and near it, and its NDVI did not rise.

    The first two attributes span the plane in which the distance from the axis is taken: NDVI and SWIR1.
    """

    METHOD = Method.PROGRAM
    axis: tuple[float, ...]
    """A unit vector, found anew on each pair."""
    base_width: float
    widening: float
    """The distance from the axis may reach `base_width + widening * projection`: the listing's ra and rb."""

    @classmethod
    def built_in(cls, attributes: tuple[str, ...], settings: RuleSettings = RuleSettings()) -> ProgramRule:
        """The rule for use without a reference: both ratios are 1, so the cone opens by 45 degrees."""
        axis = np.array([OPENING.get(name, 0.0) for name in attributes])
        axis = axis if axis.any() else np.eye(len(attributes))[0]
        return cls(attributes, tuple(map(float, axis / np.linalg.norm(axis))), 1.0, 1.0)

    @classmethod
    def learn(cls, vectors: ChangeVectors, evidence: Evidence, settings: RuleSettings = RuleSettings()) -> ProgramRule:
        """The rule with the widths that fit the reference best. The listing does not say how to find them."""
        rule = cls.built_in(vectors.attributes).adapt(vectors)[0]
        # The widest first, so that among equals the rule keeps room for other pairs.
        trials = (replace(rule, widening=float(slope)) for slope in np.linspace(1, 0.2, 9))
        return max(trials, key=lambda trial: evidence.f1(trial.confidence(vectors) >= 0.5))

    def adapt(
        self, vectors: ChangeVectors, settings: RuleSettings = RuleSettings()
    ) -> tuple[ProgramRule, Message | None]:
        """The rule whose axis is the first eigenvector of the vectors outside the core; or else the reason why not."""
        outside = (np.linalg.norm(vectors.values, axis=1) >= _CORE_RADIUS) & (vectors.pixels > 0)
        if outside.sum() <= len(self.attributes):
            return self, Message("too few objects lie beyond the no-change radius")
        axis = principal_axes(vectors.values[outside], vectors.pixels[outside])[1][:, 0]
        # The listing's own switch. Without it, a hazy year's axis turns to the entropy.
        axis = axis * [not name.startswith("entropy") for name in self.attributes]
        if not axis.any():
            return self, Message("only the entropy changed")
        axis = axis / np.linalg.norm(axis)
        # An eigenvector has no sign, and the listing leaves it to chance.
        axis = axis if axis @ self.built_in(self.attributes).axis >= 0 else -axis
        return replace(self, axis=tuple(map(float, axis))), None

    def summary(self) -> Message:
        """The axis and the two widths."""
        axis = [Message("{name} {size:+.2f}", name=name, size=size) for name, size in zip(self.attributes, self.axis)]
        return Message(
            "Axis: {axis}. Width {base:.1f} + {widening:.1f} x the projection.",
            axis=joined(axis),
            base=self.base_width,
            widening=self.widening,
        )

    def confidence(self, vectors: ChangeVectors) -> Array:
        """Each vector's confidence, from 0 to 1: at least 0.5 on clearing, and more the farther along the axis."""
        padding = (0, 3 - len(self.axis))
        values, axis = np.pad(vectors.values, ((0, 0), padding)), np.pad(self.axis, padding)
        projection = values @ axis
        distance = np.abs(values[:, 0] * axis[1] - values[:, 1] * axis[0]) / max(np.hypot(*axis[:2]), 1e-12)
        inside = (projection > _LEAST_PROJECTION) & (distance <= self.base_width + self.widening * projection)
        for name, change in zip(self.attributes, vectors.values.T):
            if name == "ndvi":
                inside &= change <= 0
            elif name.startswith("entropy"):
                inside &= np.abs(change) <= _MOST_ENTROPY_CHANGE
        return np.where(inside, 1 - _LEAST_PROJECTION / np.maximum(2 * projection, 1e-12), 0)

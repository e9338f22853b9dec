"""Zanotta's cone with every estimate made robust: the default rule.

Vectors are measured in units of the pair's own noise. The cone's axis is the typical change, and
its tip is cut off between the noise and that typical change.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..base.arrays import Array
from ..base.errors import UserError
from ..base.messages import Message
from ..base.statistics import MAD_TO_DEVIATION, weighted_median, weighted_quantile
from ..objects.names import attribute_scale
from .vectors import ChangeVectors, Evidence

_TYPICAL_CLEARING = {"ndvi": -0.30, "mean_swir1": 0.09}
"""Less vegetation and more soil, in the attributes' own units."""
_THRESHOLD_SHARE = 0.33
_SHARES_TRIED = np.linspace(0.2, 0.6, 17)
_HALF_OPENING = 55.0
_HALF_OPENING_RANGE = (45.0, 65.0)

_CLEAR_SEPARATION = 2.0
_NOISE_FLOOR = 1.0
_MOST_SIGNAL_TO_NOISE = 12.0
"""Noise counts as at least the learnt change over this, so that no attribute outweighs the rest."""
_NOISE_DEVIATIONS = 3.0
_FLOOR_SHARE = 0.15
"""No threshold lies under this share of the learnt change, however quiet the pair."""
_WEAKEST_TYPICAL_SHARE = 0.35
_LARGEST_TURN = 35.0
_FEWEST_PIXELS = 40
_FEWEST_SHARE = 0.0002
_ROUNDS = 8


@dataclass(frozen=True)
class RobustRule:
    """A cone around the typical change. Changes, noise and weights have one value for each attribute.

    Changes and noise are in working units. A larger `threshold_share` maps less, and a larger `half_opening` more.
    """

    attributes: tuple[str, ...]
    learnt_change: tuple[float, ...]
    """The typical change in the reference. Adaptation never strays far from it."""
    weights: tuple[float, ...]
    """From 0 to 1: how well each attribute told change from no change in the reference."""
    threshold_share: float
    """Where the threshold lies between no change (0) and the typical change (1)."""
    half_opening: float
    """Degrees from the axis."""
    needs_forest: bool
    """Whether only ground that was forest can undergo this change."""
    typical_change: tuple[float, ...]
    """The cone's axis on the present pair."""
    noise: tuple[float, ...]

    @classmethod
    def built_in(cls, attributes: tuple[str, ...]) -> RobustRule:
        """Clear-cutting of humid tropical forest, on those of the attributes that show it."""
        names = tuple(name for name in attributes if name in _TYPICAL_CLEARING)
        if not names:
            raise UserError(
                "The built-in rule needs NDVI or SWIR1, but the attributes are {attributes}. "
                "Give the red and near-infrared band numbers, a reference or a saved rule.",
                attributes=", ".join(attributes),
            )
        change = tuple(_TYPICAL_CLEARING[name] * attribute_scale(name) for name in names)
        ones = (1.0,) * len(names)
        return cls(names, change, ones, _THRESHOLD_SHARE, _HALF_OPENING, True, change, ones)

    @classmethod
    def learn(cls, vectors: ChangeVectors, evidence: Evidence) -> RobustRule:
        """The rule whose axis is the median change of the reference's changed pixels.

        The opening takes in most of the clear change, and the threshold is the one with the best F1 on the
        reference. Raises `UserError` if no attribute's typical change reaches twice its noise.
        """
        typical = weighted_median(vectors.values, evidence.changed)
        needs_forest = evidence.changed[vectors.was_forest].sum() >= 0.7 * evidence.changed.sum()
        eligible = vectors.was_forest | (not needs_forest)
        background = (vectors.pixels - evidence.changed) * eligible
        noise = _spread(vectors.values, background, 0.0)
        # An attribute earns its weight by how far the classes lie apart for their spreads.
        separation = np.abs(typical) / np.hypot(noise, _spread(vectors.values, evidence.changed, typical))
        if (np.abs(typical) / noise).max() < 2:
            raise UserError(
                "The areas that the reference marks as changed look no different from the rest. "
                "Check that the reference and the year belong to these two images."
            )
        weights = np.clip(2 * separation / min(separation.max(), _CLEAR_SEPARATION) - 1, 0, 1)
        rule = cls(
            vectors.attributes,
            _floats(typical),
            _floats(weights),
            _THRESHOLD_SHARE,
            _HALF_OPENING,
            bool(needs_forest),
            _floats(typical),
            _floats(noise),
        )
        along, angle = rule.position(vectors)
        clear = evidence.changed * (along >= 0.5)
        opening = np.clip(weighted_quantile(angle, clear, 0.95) + 10, *_HALF_OPENING_RANGE)
        share = _best_share(along * ((angle <= opening) & eligible), evidence)
        return replace(rule, half_opening=float(opening), threshold_share=share)

    def restricted_to(self, attributes: tuple[str, ...]) -> RobustRule:
        """The rule on only these of its attributes, for a scene that lacks the others."""
        kept = [self.attributes.index(name) for name in attributes]
        fields = ("learnt_change", "weights", "typical_change", "noise")
        narrowed = {field: tuple(getattr(self, field)[at] for at in kept) for field in fields}
        return replace(self, attributes=attributes, **narrowed)  # type: ignore[arg-type]

    def adapt(self, vectors: ChangeVectors) -> tuple[RobustRule, Message | None]:
        """The rule for a new pair, and the reason if only its noise could be updated.

        The axis moves, round by round, to the median of the vectors that the rule finds. The move is refused if
        they are too few, much weaker than the learnt change, or more than 35 degrees away from it.
        """
        pixels = vectors.pixels * (vectors.was_forest | (not self.needs_forest))
        quiet = pixels * (np.abs(self.position(vectors)[0]) < _THRESHOLD_SHARE)
        kept = replace(self, noise=_floats(_spread(vectors.values, quiet if quiet.any() else pixels, 0.0)))
        fewest = max(_FEWEST_PIXELS, _FEWEST_SHARE * pixels.sum())

        rule = kept
        changed = rule._changed(vectors)
        if pixels[changed].sum() < fewest:
            changed = replace(rule, threshold_share=0.0)._changed(vectors)
        for _ in range(_ROUNDS):
            if pixels[changed].sum() < fewest:
                return kept, Message("too few objects changed in the learnt way to adapt to")
            rule = replace(rule, typical_change=_floats(weighted_median(vectors.values[changed], pixels[changed])))
            changed = rule._changed(vectors)

        along, turn = replace(kept, typical_change=self.learnt_change)._position(np.array([rule.typical_change]))
        if along[0] < _WEAKEST_TYPICAL_SHARE:
            return kept, Message("the changes in this pair are much weaker than the learnt change")
        if turn[0] > _LARGEST_TURN:
            return kept, Message(
                "the changes in this pair point {angle:.0f} degrees away from the learnt change", angle=turn[0]
            )
        return rule, None

    @property
    def threshold(self) -> float:
        """The share of the typical change from which a segment counts as changed."""
        axis = np.array(self.typical_change) * self._whitening
        noise = np.linalg.norm(axis * self._whitening * self.noise) / (axis @ axis)
        learnt = np.linalg.norm(np.array(self.learnt_change) * self._whitening) / np.linalg.norm(axis)
        return max(self.threshold_share, _NOISE_DEVIATIONS * float(noise), _FLOOR_SHARE * float(learnt))

    def position(self, vectors: ChangeVectors) -> tuple[Array, Array]:
        """How far along the axis each vector lies (1 is typical), and its angle to it in degrees; both `(n,)`."""
        return self._position(vectors.values)

    def confidence(self, vectors: ChangeVectors) -> Array:
        """`(n,)`, from 0 to 1; 0.5 on the cone's surface, and more the deeper inside. Not a probability.

        It is 0 on ground that was not forest, if the rule needs forest.
        """
        along, angle = self.position(vectors)
        depth = np.minimum(along / self.threshold - 1, 2 * (1 - angle / self.half_opening))
        return special.expit(2.5 * depth) * (vectors.was_forest | (not self.needs_forest))

    def _changed(self, vectors: ChangeVectors) -> Array:
        return self.confidence(vectors) >= 0.5

    @property
    def _whitening(self) -> Array:
        return np.array(self.weights) / np.maximum(self.noise, np.abs(self.learnt_change) / _MOST_SIGNAL_TO_NOISE)

    def _position(self, values: Array) -> tuple[Array, Array]:
        axis, points = np.array(self.typical_change) * self._whitening, values * self._whitening
        length = np.linalg.norm(axis)
        along = (points * axis).sum(axis=1) / length
        cosine = along / np.maximum(np.linalg.norm(points, axis=1), 1e-12)
        return along / length, np.degrees(np.arccos(cosine.clip(-1, 1)))


def _spread(values: Array, pixels: Array, centre: Array | float) -> Array:
    if not pixels.any():
        return np.full(values.shape[1], _NOISE_FLOOR)
    return np.maximum(MAD_TO_DEVIATION * weighted_median(np.abs(values - centre), pixels), _NOISE_FLOOR)


def _best_share(along: Array, evidence: Evidence) -> float:
    """The middle of the thresholds that match the reference about equally well."""
    if not evidence.unchanged.any():
        return _THRESHOLD_SHARE
    hits = np.array([evidence.changed[along >= share].sum() for share in _SHARES_TRIED])
    false = np.array([evidence.unchanged[along >= share].sum() for share in _SHARES_TRIED])
    f1 = 2 * hits / (hits + false + evidence.changed.sum())
    return float(_SHARES_TRIED[f1 >= f1.max() - 0.005].mean())


def _floats(values: Array) -> tuple[float, ...]:
    return tuple(map(float, values))

"""Zanotta's cone with every estimate made robust: the default rule.

Vectors are measured in units of the pair's own noise. The cone's axis is the typical change, and its tip is cut
off between the noise and that typical change. Every estimate is a smooth function of the vectors, so a slightly
different pair gives a slightly different rule.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..base.arrays import Array
from ..base.errors import UserError
from ..base.messages import Message, joined
from ..base.progress import Progress
from ..base.statistics import MAD_TO_DEVIATION, deviation_about_zero, weighted_median, weighted_quantile
from ..objects.names import attribute_scale
from ..regions.seams import Labels
from ..regions.totals import label_windows
from .neighbourhoods import Neighbourhoods
from .rule import Method, Rule
from .settings import RuleSettings
from .vectors import OPENING, ChangeVectors, Evidence

_HALF_OPENING = 55.0

_NOISE_FLOOR = 1.0
_MOST_SIGNAL_TO_NOISE = 12.0
"""The most that the learnt change may count, in multiples of the noise, so that no attribute outweighs the rest."""
_LEARNT_PIXELS, _LEARNT_SHARE = 20, 0.0002
"""The learnt change weighs as much as this many changed pixels, plus this share of the forest."""
_TURN_SHARE = 0.5
_STARK_DEVIATIONS = 2.0
"""The standard deviations of the noise under which not even a stark vector counts towards the typical change."""

_LASTING_PULL = (0.05, 0.1)
"""The pulls towards typical forest on a neighbourhood, as shares of the learnt change, between which it fades out."""

_SHARES_TRIED = np.linspace(0.2, 0.6, 17)
_HALF_OPENING_RANGE = (45.0, 65.0)
_CLEAR_SEPARATION = 2.0
_HIGHEST_THRESHOLD = 0.7
"""The threshold above which only stark change is found, as a share of the learnt change."""
_BEYOND_NOISE = 12.0
"""The standard deviations of the noise from which a threshold cannot be owed to it."""


@dataclass(frozen=True)
class RobustRule(Rule):
    """The default rule. Its changes, noise and weights have one value for each attribute, in working units."""

    METHOD = Method.BEST
    learnt_change: tuple[float, ...]
    """The typical change in the reference. Adaptation starts from it."""
    weights: tuple[float, ...]
    """How well each attribute told change from no change in the reference, from 0 to 1."""
    threshold_share: float
    """Where the threshold lies between no change (0) and the typical change (1), unless the noise raises it."""
    half_opening: float
    """The angle between the cone's axis and its surface, in degrees."""
    needs_forest: bool
    """Whether only ground that was forest can undergo this change."""
    typical_change: tuple[float, ...]
    """The cone's axis on the present pair."""
    noise: tuple[float, ...]
    threshold: float
    """The share of the typical change from which a segment of the present pair counts as changed."""
    towards_forest: float
    """How far, from 0 to 1, vectors start from typical forest in place of the segment's own earlier value.

    Ground that was darker than the forest, as under a shadow, brightens without being cleared.
    """

    @classmethod
    def built_in(cls, attributes: tuple[str, ...], settings: RuleSettings = RuleSettings()) -> RobustRule:
        """The rule for clear-cutting of tropical forest, on those of the attributes that show it."""
        typical = {"ndvi": -settings.ndvi_fall, "mean_swir1": settings.swir1_rise, "mean_swir2": settings.swir2_rise}
        names = tuple(name for name in attributes if name in typical)
        if not names:
            raise UserError(
                "The built-in rule needs NDVI or SWIR1, but the attributes are {attributes}. "
                "Give the red and near-infrared band numbers, a reference or a saved rule.",
                attributes=", ".join(attributes),
            )
        change = tuple(typical[name] * attribute_scale(name) for name in names)
        weights = tuple(settings.ndvi_weight if name == "ndvi" and names[1:] else 1.0 for name in names)
        return cls(
            names,
            learnt_change=change,
            weights=weights,
            threshold_share=settings.threshold_share,
            half_opening=_HALF_OPENING,
            needs_forest=True,
            typical_change=change,
            noise=(_NOISE_FLOOR,) * len(names),
            threshold=settings.floor_share,
            towards_forest=settings.towards_forest,
        )

    @classmethod
    def learn(cls, vectors: ChangeVectors, evidence: Evidence, settings: RuleSettings = RuleSettings()) -> RobustRule:
        """The rule whose axis is the median change of the reference's changed pixels.

        The opening takes in most of the clear change, and the threshold is the one with the best F1 on the
        reference. Raises `UserError` if no attribute's typical change reaches twice its noise.
        """
        typical = weighted_median(vectors.values, evidence.changed)
        background = (vectors.pixels - evidence.changed) * vectors.was_forest
        noise = _noise(vectors.values, background)
        if (np.abs(typical) / noise).max() < 2:
            raise UserError(
                "The areas that the reference marks as changed look no different from the rest. "
                "Check that the reference and the year belong to these two images."
            )
        # An attribute earns its weight by how far the classes lie apart for their standard deviations.
        deviation = MAD_TO_DEVIATION * weighted_median(np.abs(vectors.values - typical), evidence.changed)
        separation = np.abs(typical) / np.hypot(noise, np.maximum(deviation, _NOISE_FLOOR))
        weights = np.clip(2 * separation / min(separation.max(), _CLEAR_SEPARATION) - 1, 0, 1)
        opens = np.array([OPENING.get(name, 0) for name in vectors.attributes]) * typical * weights / noise
        like_clearing = max(0.0, float(opens.sum() / np.abs(typical * weights / noise).sum()))
        change, share = _floats(typical), settings.floor_share
        rule = cls(
            vectors.attributes,
            learnt_change=change,
            weights=_floats(weights),
            threshold_share=share,
            half_opening=_HALF_OPENING,
            needs_forest=False,
            typical_change=change,
            noise=_floats(noise),
            threshold=share,
            towards_forest=settings.towards_forest * like_clearing,
        )
        along, angle = rule.position(vectors)
        opening = np.clip(weighted_quantile(angle, evidence.changed * (along >= 0.5), 0.95) + 10, *_HALF_OPENING_RANGE)
        along = along * (angle <= opening)
        # Other ground is let in only as far as the reference shows that it pays.
        gained = (evidence.changed - evidence.unchanged)[~vectors.was_forest & (along >= share)].sum()
        needs_forest = bool(gained < 0.3 * evidence.changed.sum())
        threshold = _best_share(along * (vectors.was_forest | (not needs_forest)), evidence, share)
        rule = replace(rule, half_opening=float(opening), needs_forest=needs_forest, threshold=threshold)
        # Other pairs have no reference, so the share is of the typical change as adaptation estimates it.
        estimated = rule._along(np.array([rule.adapt(vectors, settings)[0].typical_change]))[0]
        return replace(rule, threshold_share=float(np.clip(threshold / estimated, *_SHARES_TRIED[[0, -1]])))

    def restricted_to(self, attributes: tuple[str, ...]) -> RobustRule | None:
        """The rule on only these of its attributes, for a scene that lacks the others."""
        kept = [self.attributes.index(name) for name in attributes]
        fields = ("learnt_change", "weights", "typical_change", "noise")
        narrowed = {field: tuple(getattr(self, field)[at] for at in kept) for field in fields}
        rule = replace(self, attributes=attributes, **narrowed)  # type: ignore[arg-type]
        return rule if np.any(np.multiply(rule.weights, rule.learnt_change)) else None

    def adapt(
        self, vectors: ChangeVectors, settings: RuleSettings = RuleSettings()
    ) -> tuple[RobustRule, Message | None]:
        """The rule for a new pair, and the reason if its axis stayed mostly as it was learnt.

        The axis moves towards the mean of the vectors that stand out in the learnt direction, the further the more
        of them there are. The threshold is the highest of three: a share of that typical change, a smaller share
        of the learnt one, and some standard deviations of the noise.
        """
        pixels = vectors.pixels * self.eligible(vectors)
        values, learnt = self.values(vectors), np.array(self.learnt_change)
        start = replace(self, typical_change=self.learnt_change, noise=_floats(_noise(values, pixels)))
        along, angle = start._position(values)
        changed = self._standing_out(along, angle, pixels, deviation_about_zero(along, pixels), settings)
        trust = changed.sum() / (changed.sum() + _LEARNT_PIXELS + _LEARNT_SHARE * pixels.sum())
        rule = start
        if changed.any():
            bounded = values / np.maximum(along / settings.strongest, 1)[:, None]
            seen = np.average(bounded, axis=0, weights=changed * np.minimum(along, settings.strongest))
            straight = learnt * start._along(seen[None])
            seen = straight + _TURN_SHARE * (seen - straight)
            rule = replace(start, typical_change=_floats(learnt + trust * (seen - learnt)))
        deviation = deviation_about_zero(rule._along(values), pixels)
        rule = replace(rule, threshold=float(rule._threshold_in(deviation, changed, pixels, settings)))
        return rule, None if trust >= 0.5 else Message("too few objects changed in the learnt way to adapt to")

    def localised(
        self, vectors: ChangeVectors, segments: Labels, settings: RuleSettings, progress: Progress
    ) -> ChangeVectors:
        """The vectors with thresholds that are lower where the pair is clearer than it is as a whole."""
        pixels = vectors.pixels * self.eligible(vectors)
        if not pixels.any():
            return vectors
        learnt = self._learnt_along_axis

        def threshold(along: Array, angle: Array, deviation: float | Array) -> Array:
            changed = self._standing_out(along / learnt, angle, pixels, deviation / learnt, settings)
            return self._threshold_in(deviation, changed, pixels, settings)

        near = Neighbourhoods(label_windows(segments, progress), pixels)
        along, angle = self.position(vectors)
        overall = deviation_about_zero(along, pixels)
        usual = threshold(along, angle, overall)
        if (levelled := self._without_lasting_darkness(vectors, near)) is not None:
            vectors, (along, angle) = levelled, self.position(levelled)
        own = threshold(along, angle, near.noise(along, overall))
        # A threshold that was fitted to a reference may lie under the usual one already.
        return replace(vectors, threshold_factors=np.minimum(own / min(float(usual), self.threshold), 1))

    def _without_lasting_darkness(self, vectors: ChangeVectors, near: Neighbourhoods) -> ChangeVectors | None:
        """The vectors without their departures where the forest around is dark on both dates; None if it is nowhere.

        That is no shadow that lifts. It may be the one clear part of a scene whose typical forest lies under haze.
        """
        if vectors.departures is None:
            return None
        lasting = np.minimum(self._along(vectors.departures) + np.maximum(self._along(vectors.values), 0), 0)
        pull = -self.towards_forest * near.excess(lasting)[0] / self._learnt_along_axis
        if pull.max() <= _LASTING_PULL[0]:
            return None
        return replace(vectors, departures=vectors.departures * np.interp(pull, _LASTING_PULL, [1, 0])[:, None])

    def _threshold_in(self, deviation: float | Array, changed: Array, pixels: Array, settings: RuleSettings) -> Array:
        """The threshold in noise of this standard `deviation`, where these of the forest's `pixels` have `changed`."""
        rarity = np.log(max(changed.sum() / max(pixels.sum(), 1), settings.rare))
        ends = [settings.deviations_if_rare, settings.deviations_if_common]
        deviations = np.interp(rarity, np.log([settings.rare, settings.common]), ends)
        floor = max(self.threshold_share, settings.floor_share * self._learnt_along_axis)
        return np.asarray(np.maximum(floor, deviations * deviation))

    def _standing_out(
        self, along: Array, angle: Array, pixels: Array, deviation: float | Array, settings: RuleSettings
    ) -> Array:
        """How many of each segment's pixels count as changed, given the noise's standard `deviation` along the axis.

        Heavy noise puts all clearing under the usual bar, and change would seem rare just where it is common. So
        stark vectors count too, less as many as point the opposite way: noise goes both ways, and clearing one.
        """
        usual = np.maximum(settings.candidate_deviations * deviation, settings.floor_share)
        lowered = np.minimum(usual, np.maximum(settings.stark_share, _STARK_DEVIATIONS * deviation))
        in_cone = pixels * np.clip((self.half_opening - np.minimum(angle, 180 - angle)) / 10 + 0.5, 0, 1)
        sure, stark = (in_cone * np.clip(2 * np.abs(along) / bar - 1.5, 0, 1) for bar in (usual, lowered))
        gained, is_ahead = stark - sure, along > 0
        real_share = max(0.0, 1 - gained[~is_ahead].sum() / max(gained[is_ahead].sum(), 1e-12))
        return np.asarray((sure + real_share * gained) * is_ahead)

    def eligible(self, vectors: ChangeVectors) -> Array:
        """The segments that were forest, or all if the change does not need forest."""
        return vectors.was_forest | (not self.needs_forest)

    def values(self, vectors: ChangeVectors) -> Array:
        """The vectors with their starts moved towards typical forest."""
        return vectors.towards_forest(self.towards_forest)

    def strength(self, vectors: ChangeVectors) -> Array:
        """How far along the axis each vector lies, where 1 is the threshold."""
        return self._along(self.values(vectors)) / self._thresholds(vectors)

    def _thresholds(self, vectors: ChangeVectors) -> float | Array:
        return self.threshold if vectors.threshold_factors is None else self.threshold * vectors.threshold_factors

    @property
    def _learnt_along_axis(self) -> float:
        return float(self._along(np.array([self.learnt_change]))[0])

    @property
    def threshold_of_learnt(self) -> float:
        """The threshold as a share of the learnt change."""
        return self.threshold / self._learnt_along_axis

    def finds_only_stark_change(self, vectors: ChangeVectors) -> Array:
        """The segments whose threshold has come near the learnt change, unless verdicts put it far above the noise."""
        is_high = self._thresholds(vectors) / self._learnt_along_axis > _HIGHEST_THRESHOLD
        if np.any(is_high):
            deviation = deviation_about_zero(self._along(self.values(vectors)), vectors.pixels * self.eligible(vectors))
            is_high &= self.threshold < _BEYOND_NOISE * deviation
        return np.broadcast_to(is_high, vectors.pixels.shape)

    def summary(self) -> Message:
        """The typical change in the attributes' own units, with their weights, the threshold and the opening."""
        changes = [
            Message("{name} {size:+.3f} (x{weight:.1f})", name=name, size=size / attribute_scale(name), weight=weight)
            for name, size, weight in zip(self.attributes, self.typical_change, self.weights)
        ]
        return Message(
            "Typical change: {changes}. Threshold at {threshold:.0%} of it, within {angle:.0f}° of the axis.",
            changes=joined(changes),
            threshold=self.threshold,
            angle=self.half_opening,
        )

    def position(self, vectors: ChangeVectors) -> tuple[Array, Array]:
        """How far along the axis each vector lies (1 is typical), and its angle to it in degrees; both `(n,)`."""
        return self._position(self.values(vectors))

    def confidence(self, vectors: ChangeVectors) -> Array:
        """Each vector's confidence, from 0 to 1: 0.5 on the cone's surface, and more inside. Not a probability.

        It is 0 on ground that was not forest, if the rule needs forest.
        """
        along, angle = self.position(vectors)
        depth = np.minimum(along / self._thresholds(vectors) - 1, 2 * (1 - angle / self.half_opening))
        return special.expit(2.5 * depth) * self.eligible(vectors)

    @property
    def whitening(self) -> Array:
        """What each attribute is multiplied by before lengths and angles are taken."""
        return np.array(self.weights) / np.maximum(self.noise, np.abs(self.learnt_change) / _MOST_SIGNAL_TO_NOISE)

    def _along(self, values: Array) -> Array:
        axis = np.array(self.typical_change) * self.whitening
        return np.asarray(np.einsum("nk,k->n", values, axis * self.whitening / (axis @ axis)))

    def _position(self, values: Array) -> tuple[Array, Array]:
        along, axis = self._along(values), np.linalg.norm(np.array(self.typical_change) * self.whitening)
        lengths = np.sqrt(np.einsum("nk,nk,k->n", values, values, self.whitening**2))
        return along, np.degrees(np.arccos((along * axis / np.maximum(lengths, 1e-12)).clip(-1, 1)))


def _noise(values: Array, pixels: Array) -> Array:
    return np.maximum([deviation_about_zero(column, pixels) for column in values.T], _NOISE_FLOOR)


def _best_share(along: Array, evidence: Evidence, default: float) -> float:
    """The middle of the thresholds that match the reference about equally well."""
    if not evidence.unchanged.any():
        return default
    f1 = np.array([evidence.f1(along >= share) for share in _SHARES_TRIED])
    return float(_SHARES_TRIED[f1 >= f1.max() - 0.005].mean())


def _floats(values: Array) -> tuple[float, ...]:
    return tuple(map(float, values))

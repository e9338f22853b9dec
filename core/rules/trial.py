"""Learning the default rule from verdicts, and trying it against the built-in rule on verdicts that it did not see."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import UserError
from ..base.messages import Message
from ..base.progress import Progress
from ..regions.seams import Labels
from .robust import RobustRule
from .settings import RuleSettings, TrialSettings
from .vectors import ChangeVectors
from .verdicts import Baseline, Overlaps

_THRESHOLDS = (1.0, 1.15, 0.85, 1.3, 0.7, 1.5, 0.55, 1.8, 0.4, 2.2, 2.7)
"""Multiples of a rule's own threshold. The nearest come first, so that among equals the least change wins."""
_OPENINGS = (1.0, 0.7, 0.45, 0.25)
_NDVI_WEIGHTS = (1.0, 0.0)


def rule_from_verdicts(
    built_in: RobustRule,
    vectors: ChangeVectors,
    segments: Labels,
    verdicts: Overlaps,
    progress: Progress,
    settings: RuleSettings = RuleSettings(),
    trial: TrialSettings = TrialSettings(),
) -> tuple[RobustRule | None, Message]:
    """The rule that the verdicts teach, or None if the `built_in` one, as adapted to the pair, stays; and why.

    Each fold of the verdicts is judged by the rule that the other folds teach.
    """
    count, of_change = verdicts.count(), verdicts.count(verdicts.is_change)
    if count < trial.fewest_verdicts or of_change < trial.fewest_of_change:
        return None, Message(
            "{count:# verdict|# verdicts}, {change:,} of them of change, {count:is|are} too few to test another. That "
            "takes {fewest}, with {fewest_of_change} of change",
            count=count,
            change=of_change,
            fewest=trial.fewest_verdicts,
            fewest_of_change=trial.fewest_of_change,
        )
    starting, *steps = progress.steps(trial.folds + 1)
    learner = _Learner(built_in, vectors, segments, settings, trial, starting.still())
    rule, found = learner.learn(verdicts)
    if rule is None:
        return None, Message("no other rule does clearly better on the {count:,} verdicts", count=count)
    folds, held_out = verdicts.folds(trial.folds), np.zeros(len(verdicts.item), bool)
    for fold, step in enumerate(steps):
        step(0)
        rows = folds == fold
        held_out[rows] = learner.learn(verdicts.only(~rows))[1][verdicts.segment[rows]]
    better, worse = _verdicts_won(verdicts, held_out, learner.baseline.found[verdicts.segment])
    values = {"count": count, "better": better, "worse": worse}
    if better <= worse or learner.baseline.assured_gain(found, verdicts, held_out, trial.deviations_to_win) <= 0:
        return None, Message(
            "the learnt rule did not clearly win on verdicts that it had not seen: "
            "of {count:,}, it did better on {better:,} and worse on {worse:,}",
            **values,
        )
    return rule, Message(
        "it beat the built-in rule on verdicts that it had not seen: "
        "of {count:,}, it did better on {better:,} and worse on {worse:,}",
        **values,
    )


def _verdicts_won(verdicts: Overlaps, found: Array, rival: Array) -> tuple[int, int]:
    """On how many verdicts `found` has more pixels right than the `rival`, and on how many fewer."""
    lead = (found == verdicts.is_change).astype(int) - (rival == verdicts.is_change)
    by_item = np.bincount(verdicts.item, lead * verdicts.pixels)
    return int((by_item > 0).sum()), int((by_item < 0).sum())


@dataclass(frozen=True)
class _Cone:
    """A rule, with each segment's place in its cone and its own threshold. Ineligible segments lie at 0."""

    rule: RobustRule
    along: Array
    angle: Array
    thresholds: Array

    @property
    def found(self) -> Array:
        return np.asarray((self.along >= self.thresholds) & (self.angle <= self.rule.half_opening))

    def variants(self, settings: RuleSettings) -> Iterator[tuple[RobustRule, Array]]:
        """The rule with other thresholds and narrower openings, each with about the segments that it maps."""
        # Other pairs inherit a rise of the threshold without what this pair's noise added to it.
        floor = settings.floor_share * self.rule.threshold / self.rule.threshold_of_learnt
        for multiple in _THRESHOLDS:
            threshold = multiple * self.rule.threshold
            share = min(multiple * max(self.rule.threshold_share, floor * (multiple > 1)), 1.0)
            beyond = self.along >= np.minimum(max(multiple, 1) * self.thresholds, threshold)
            for opening in (part * self.rule.half_opening for part in _OPENINGS):
                rule = replace(self.rule, threshold=threshold, threshold_share=share, half_opening=opening)
                yield rule, beyond & (self.angle <= opening)


class _Learner:
    """Finds the rule with the highest assured gain on some verdicts of one pair."""

    def __init__(
        self,
        built_in: RobustRule,
        vectors: ChangeVectors,
        segments: Labels,
        settings: RuleSettings,
        trial: TrialSettings,
        progress: Progress,
    ) -> None:
        self._vectors, self._segments, self._settings, self._progress = vectors, segments, settings, progress
        self._caution = trial.deviations_to_learn
        own = self._cone(built_in)
        self.baseline = Baseline.of(own.found, own.along / own.thresholds, vectors.pixels, trial)
        self._cones = [own, *map(self._cone, self._reweighted(built_in))]

    def learn(self, verdicts: Overlaps) -> tuple[RobustRule | None, Array]:
        """The best rule and the segments that it maps; or None and the built-in rule's, if no rule gains."""
        cones = list(self._cones)
        # Change that looks like the rest of the scene gives no axis of its own.
        with suppress(UserError):
            cones.append(self._cone(RobustRule.learn(self._vectors, verdicts.evidence(), self._settings)))
        best, most = None, 0.0
        for cone in cones:
            self._progress(0)
            for rule, found in cone.variants(self._settings):
                gain = self.baseline.assured_gain(found, verdicts, found[verdicts.segment], self._caution)
                if gain > most:
                    best, most = rule, gain
        return best, self._cone(best).found if best else self.baseline.found

    def _reweighted(self, rule: RobustRule) -> Sequence[RobustRule]:
        if "ndvi" not in rule.attributes or len(rule.attributes) == 1:
            return []
        weights = [
            tuple(weight if name == "ndvi" else own for name, own in zip(rule.attributes, rule.weights))
            for weight in _NDVI_WEIGHTS
        ]
        vectors = self._vectors.select(rule.attributes)
        return [replace(rule, weights=own).adapt(vectors, self._settings)[0] for own in weights]

    def _cone(self, rule: RobustRule) -> _Cone:
        vectors = rule.localised(self._vectors.select(rule.attributes), self._segments, self._settings, self._progress)
        along, angle = rule.position(vectors)
        factors = np.ones(len(along)) if vectors.threshold_factors is None else vectors.threshold_factors
        return _Cone(rule, along * (rule.eligible(vectors) & (vectors.pixels > 0)), angle, rule.threshold * factors)

"""Learning a rule from a reference, and saying why that rule or the built-in one is used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from ..base.arrays import Array, Sliceable
from ..base.errors import UserError
from ..base.messages import Message
from ..base.progress import SILENT, Progress
from ..regions.seams import Labels
from .decision import RULES
from .robust import RobustRule
from .rule import Method, Rule
from .settings import RuleSettings
from .trial import rule_from_verdicts
from .vectors import OPENING, ChangeVectors, Evidence, gather_evidence
from .verdicts import Overlaps, Verdicts

_CLEAR_LEAD = 0.02
"""The F1 by which the built-in rule must lead on a map. The score is by whole segments, so less may be chance."""


@dataclass(frozen=True)
class Reference:
    """A map of 1 for change, 0 for none and 255 for unlabelled. `name` is for messages."""

    labels: Sliceable
    name: str = "reference"
    verdicts: Verdicts | None = None
    """The polygons and points that the labels come from, if someone judged them one by one."""


def learn_rule(
    vectors: ChangeVectors,
    segments: Labels,
    reference: Reference,
    method: Method,
    progress: Progress = SILENT,
    settings: RuleSettings = RuleSettings(),
) -> tuple[Rule, Message]:
    """The rule for these segments, given a reference on their grid; and a message that says which it is and why.

    The default method keeps its built-in rule where that is the better one. The published methods learn as published.
    Raises `UserError` if a reference that is a map has no change on a measured segment.
    """
    if reference.verdicts:
        verdicts = Overlaps.of(reference.verdicts, segments, vectors, progress.still())
        rule, outcome = _from_verdicts(vectors, segments, verdicts, reference.name, method, progress, settings)
    else:
        rule, outcome = _from_map(vectors, segments, reference, method, progress, settings)
    progress.on_message(outcome, False)
    return rule, outcome


def _from_map(
    vectors: ChangeVectors,
    segments: Labels,
    reference: Reference,
    method: Method,
    progress: Progress,
    settings: RuleSettings,
) -> tuple[Rule, Message]:
    evidence = gather_evidence(segments, reference.labels, progress)
    if not evidence.changed[vectors.pixels > 0].any():
        raise UserError(
            'The reference "{layer}" has no clearing in the area being analysed, so nothing can be learnt '
            "from it. Check its year and position and the mask, or run without a reference.",
            layer=reference.name,
        )
    progress.info(
        'Learning the rule from {pixels:,.0f} changed pixels of "{layer}".',
        pixels=evidence.changed.sum(),
        layer=reference.name,
    )
    rule = RULES[method].learn(vectors, evidence, settings)
    # Without unchanged ground, whichever rule maps more would lead.
    if _has_rival(method, vectors) and evidence.unchanged.any():
        rival = _built_in(method, vectors, settings)
        learnt, built_in = (evidence.f1(_found(own, vectors, segments, settings, progress)) for own in (rule, rival))
        if built_in > learnt + _CLEAR_LEAD:
            return rival, _kept(
                Message(
                    "it matches the reference better than the learnt rule: F1 {built_in:.2f} against {learnt:.2f}",
                    built_in=built_in,
                    learnt=learnt,
                )
            )
    _warn_if_it_misses(rule, vectors, evidence, progress)
    return rule, Message("The rule was learnt from the reference.")


def _from_verdicts(
    vectors: ChangeVectors,
    segments: Labels,
    verdicts: Overlaps,
    layer: str,
    method: Method,
    progress: Progress,
    settings: RuleSettings,
) -> tuple[Rule, Message]:
    if not verdicts.count():
        progress.warn(
            'The reference "{layer}" has no verdict in the area being analysed, so nothing is learnt from it. Judge '
            "some polygons or label some points, and check their year and position. If all the polygons are known "
            'to be change, delete their field "review".',
            layer=layer,
        )
    else:
        progress.info(
            'Learning the rule from {count:# verdict|# verdicts} of "{layer}".', count=verdicts.count(), layer=layer
        )
    if not verdicts.is_change.any():
        if method == Method.BEST and not _has_rival(method, vectors):
            raise UserError(
                'The reference "{layer}" has no verdict of change, and there is no built-in rule for these attributes. '
                "Accept some polygons, or label some points as change.",
                layer=layer,
            )
        return _built_in(method, vectors, settings), _kept(Message("no verdict confirms any change"))
    if _has_rival(method, vectors):
        rival = _built_in(method, vectors, settings)
        winner, reason = rule_from_verdicts(cast(RobustRule, rival), vectors, segments, verdicts, progress, settings)
        if winner is None:
            return rival, _kept(reason)
        return winner, Message("The rule was learnt from the verdicts, because {reason}.", reason=reason)
    rule = RULES[method].learn(vectors, verdicts.evidence(), settings)
    _warn_if_it_misses(rule, vectors, verdicts.evidence(), progress)
    return rule, Message(
        "The rule was learnt from {count:# verdict|# verdicts}, and was not tested. Only the default method, on NDVI "
        "or SWIR, tries it against the built-in rule.",
        count=verdicts.count(),
    )


def _has_rival(method: Method, vectors: ChangeVectors) -> bool:
    """Whether the default method's built-in rule can compete, which takes an attribute that shows clearing."""
    return method == Method.BEST and not OPENING.keys().isdisjoint(vectors.attributes)


def _built_in(method: Method, vectors: ChangeVectors, settings: RuleSettings) -> Rule:
    """The rule that this pair would get without a reference."""
    rule = RULES[method].built_in(vectors.attributes, settings)
    return rule.adapt(vectors.select(rule.attributes), settings)[0]


def _kept(reason: Message) -> Message:
    return Message("The built-in rule was used, as without a reference, because {reason}.", reason=reason)


def _found(rule: Rule, vectors: ChangeVectors, segments: Labels, settings: RuleSettings, progress: Progress) -> Array:
    return rule.confidence(rule.localised(vectors.select(rule.attributes), segments, settings, progress.still())) >= 0.5


def _warn_if_it_misses(rule: Rule, vectors: ChangeVectors, evidence: Evidence, progress: Progress) -> None:
    recovered = evidence.changed[rule.confidence(vectors) >= 0.5].sum() / evidence.changed.sum()
    if recovered < 0.5:
        progress.warn(
            "The learnt rule finds only {share:.0%} of the reference's own change, so the map will miss much.",
            share=recovered,
        )

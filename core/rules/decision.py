"""Adapting and applying a rule, whichever method it belongs to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import NOT_ANALYSED, Array, Sliceable, per_neighbourhood
from ..base.compiled import kernel
from ..base.errors import UserError
from ..base.messages import Message
from ..base.progress import SILENT, Progress
from ..base.scratch import stored
from ..regions.patches import drop_small_patches
from ..regions.seams import Labels
from .program import ProgramRule
from .published import PublishedRule
from .robust import RobustRule
from .rule import Rule
from .settings import RuleSettings
from .vectors import ChangeVectors

MOST_ATTRIBUTES = 3
_UNMEASURED = -1


RULES = {kind.METHOD: kind for kind in (RobustRule, PublishedRule, ProgramRule)}


@dataclass(frozen=True)
class Decision:
    """A rule's result as `(rows, columns)` maps. `change` is 1 for change, 0 for none and 255 for not analysed."""

    change: Sliceable
    confidence: Sliceable
    """The confidence of change from 0 to 1, NaN where not analysed."""
    vectors: ChangeVectors
    """The vectors as they were judged, with the rule's attributes and each segment's threshold."""


def fit_to_attributes(rule: Rule, available: tuple[str, ...], progress: Progress = SILENT) -> Rule:
    """The rule on the `available` attributes. A robust rule can do without some; a published rule cannot.

    Warns of what is left out, and raises `UserError` if the rule cannot work with the rest.
    """
    missing = [name for name in rule.attributes if name not in available]
    if not missing:
        return rule
    if narrowed := rule.restricted_to(tuple(name for name in rule.attributes if name in available)):
        progress.warn("The rule is used without {attributes}, which these images lack.", attributes=", ".join(missing))
        return narrowed
    raise UserError(
        "The rule needs {attributes}, which these images lack. Give the band numbers, or learn a rule on these images.",
        attributes=", ".join(missing),
    )


def adapt_rule(
    rule: Rule, vectors: ChangeVectors, progress: Progress = SILENT, settings: RuleSettings = RuleSettings()
) -> tuple[Rule, Message]:
    """The rule for this pair (Zanotta 2014, 4.3), and a message that says whether it was adapted or kept."""
    rule = fit_to_attributes(rule, vectors.attributes, progress)
    adapted, reason = rule.adapt(vectors.select(rule.attributes), settings)
    if reason is None:
        outcome = Message("The rule was adapted to this pair.")
    else:
        outcome = Message("The rule was kept about as it was, because {reason}.", reason=reason)
    progress.on_message(outcome, False)
    return adapted, outcome


def apply_rule(
    rule: Rule,
    vectors: ChangeVectors,
    segments: Labels,
    pixel_area: Sliceable,
    min_area: float,
    progress: Progress = SILENT,
    gaps: Sliceable | None = None,
    settings: RuleSettings = RuleSettings(),
) -> Decision:
    """Map the segments whose confidence is at least 0.5. Unmeasured segments are not analysed.

    A rule with a `strength` also drops the mixed pixels on a patch's edge. Patches under `min_area`, in the unit of
    `pixel_area`, then become no change: more drops more. Neither step alters the confidence. For `gaps`, see
    `drop_small_patches`.
    """
    rule = fit_to_attributes(rule, vectors.attributes, progress)
    placing, deciding, sieving = progress.split(1, 4, 4)
    vectors = rule.localised(vectors.select(rule.attributes), segments, settings, placing)
    measured, confidence = vectors.pixels > 0, rule.confidence(vectors)
    if (strength := rule.strength(vectors)) is not None:
        strength = np.where(measured, strength * (confidence >= 0.5), _UNMEASURED).astype(np.float32)
        change: Sliceable = per_neighbourhood(
            _without_mixed_rim, segments.paint(strength, _UNMEASURED), margin=1, dtype=np.uint8
        )
    else:
        change = segments.paint(np.where(measured, confidence >= 0.5, NOT_ANALYSED).astype(np.uint8), NOT_ANALYSED)
    change = drop_small_patches(stored(change, deciding), pixel_area, min_area, sieving, gaps)
    graded = segments.paint(np.where(measured, confidence, np.nan).astype(np.float32), np.nan)
    return Decision(change, graded, vectors)


def _without_mixed_rim(strength: Array) -> Array:
    """The change map, less edge pixels that changed under half as much as a neighbour: they are mostly forest.

    A threshold low enough for faint clearings would otherwise widen every strong one by a pixel.
    `strength` is above 0 on change, and 0 on none.
    """
    is_change = strength > 0
    change = is_change + (strength == _UNMEASURED) * np.uint8(NOT_ANALYSED)
    _clear_rim(change, strength, np.flatnonzero(is_change))
    return np.asarray(change)


@kernel
def _clear_rim(change: Array, strength: Array, changed: Array) -> None:
    rows, columns = strength.shape
    for position in changed:
        row, column = position // columns, position % columns
        up, down = max(row - 1, 0), min(row + 1, rows - 1)
        left, right = max(column - 1, 0), min(column + 1, columns - 1)
        if strength[up, column] and strength[down, column] and strength[row, left] and strength[row, right]:
            continue
        for other_row in range(up, down + 1):
            for other_column in range(left, right + 1):
                if strength[row, column] < strength[other_row, other_column] / 2:
                    change[row, column] = 0

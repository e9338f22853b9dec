"""What every kind of decision rule can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

import numpy as np

from ..base.arrays import Array
from ..base.messages import Message
from ..base.progress import Progress
from ..regions.seams import Labels
from .settings import RuleSettings
from .vectors import ChangeVectors, Evidence


class Method(IntEnum):
    """The kind of rule: the robust default, the cone of Zanotta (2014, chapter 4), or that of its program."""

    BEST = 0
    PUBLISHED = 1
    PROGRAM = 2


@dataclass(frozen=True)
class Rule(ABC):
    """A decision on change vectors of one to three attributes. A rule file holds its fields."""

    METHOD: ClassVar[Method]
    attributes: tuple[str, ...]

    @classmethod
    @abstractmethod
    def built_in(cls, attributes: tuple[str, ...], settings: RuleSettings = RuleSettings()) -> Rule:
        """The starting rule for clearing, for when there is neither a reference nor a saved rule."""

    @classmethod
    @abstractmethod
    def learn(cls, vectors: ChangeVectors, evidence: Evidence, settings: RuleSettings = RuleSettings()) -> Rule:
        """The rule that fits a reference."""

    @abstractmethod
    def adapt(self, vectors: ChangeVectors, settings: RuleSettings = RuleSettings()) -> tuple[Rule, Message | None]:
        """The rule for a new pair, and the reason if it had to stay about as it was."""

    @abstractmethod
    def confidence(self, vectors: ChangeVectors) -> Array:
        """Each vector's confidence of change, from 0 to 1. Change starts at 0.5."""

    @abstractmethod
    def summary(self) -> Message:
        """The rule's numbers, as a report gives them."""

    def restricted_to(self, attributes: tuple[str, ...]) -> Rule | None:
        """The rule on only these of its attributes, or None if it cannot do without the others."""
        return None

    def eligible(self, vectors: ChangeVectors) -> Array:
        """The segments on which the rule looks for change."""
        return vectors.was_forest

    def values(self, vectors: ChangeVectors) -> Array:
        """The `(n, attributes)` vectors as the rule judges them."""
        return vectors.values

    def strength(self, vectors: ChangeVectors) -> Array | None:
        """Each vector's change as a multiple of the threshold, or None for a rule that has no single threshold."""
        return None

    def localised(
        self, vectors: ChangeVectors, segments: Labels, settings: RuleSettings, progress: Progress
    ) -> ChangeVectors:
        """The vectors with the threshold that the noise around each calls for, if the rule heeds it."""
        return vectors

    def finds_only_stark_change(self, vectors: ChangeVectors) -> Array:
        """The segments on which noise has raised the threshold so far that ordinary clearing is missed."""
        return np.zeros(len(vectors.pixels), bool)

"""The tuned numbers of the default rule."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class RuleSettings:
    """The settings of the robust rule, which `make tune` varies. The published rules take theirs from the paper."""

    ndvi_fall: float = 0.19
    """The typical fall of NDVI on clearing, small as felled ground is often green. SWIR rises are in reflectance."""
    swir1_rise: float = 0.055
    swir2_rise: float = 0.04
    ndvi_weight: float = 0.3
    """The weight of NDVI beside SWIR, which weighs 1. Forest that sheds its leaves loses NDVI too."""
    threshold_share: float = 0.2
    """The built-in rule's threshold, as a share of the pair's typical change."""
    floor_share: float = 0.28
    """The lowest threshold, as a share of the learnt change, however quiet the pair."""
    deviations_if_common: float = 2.5
    """The lowest threshold in standard deviations of the noise, where a `common` share of the forest changed."""
    deviations_if_rare: float = 8.0
    """The lowest threshold where a `rare` share changed. The rarer change is, the more of what passes is noise."""
    common: float = 0.1
    rare: float = 0.001
    candidate_deviations: float = 6.0
    """The standard deviations of the noise from about which a vector counts towards the typical change."""
    stark_share: float = 1.0
    """The share of the learnt change from which a vector counts even in heavy noise, unless noise explains it."""
    strongest: float = 3.0
    """The most that a vector counts, in multiples of the learnt change. Stronger ones, such as cloud, are capped."""
    towards_forest: float = 0.6
    """The value of `RobustRule.towards_forest` for clearing."""


@dataclass(frozen=True)
class TrialSettings:
    """What a rule that is learnt from verdicts must show before it replaces the built-in one."""

    fewest_verdicts: int = 10
    fewest_of_change: int = 3
    folds: int = 5
    deviations_to_learn: float = 0.5
    """The standard deviations that are taken off each candidate's gain, so that the best-supported one is chosen."""
    deviations_to_win: float = 2.0
    """The standard deviations by which the gain on verdicts that were held out must exceed 0."""
    recall: float = 0.7
    """The share of all change that the built-in rule is taken to find, which no review shows. Less drops less."""

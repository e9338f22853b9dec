"""The tuned numbers of the default rule."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class RuleSettings:
    """The settings of the robust rule, which `make tune` varies. The published rules take theirs from the paper."""

    ndvi_fall: float = 0.19
    """Typical of clearing, as are the next two, in reflectance. Felled ground is often green, so NDVI falls little."""
    swir1_rise: float = 0.055
    swir2_rise: float = 0.04
    ndvi_weight: float = 0.3
    """Beside SWIR, which weighs 1. Forest that sheds its leaves loses NDVI too."""
    threshold_share: float = 0.2
    """The built-in rule's threshold, as a share of the pair's typical change."""
    floor_share: float = 0.28
    """No threshold lies under this share of the learnt change, however quiet the pair."""
    deviations_if_common: float = 2.5
    """Nor under this many standard deviations of the noise, where a `common` share of the forest changed."""
    deviations_if_rare: float = 8.0
    """The same for a `rare` share. The rarer change is, the more of what passes a given threshold is noise."""
    common: float = 0.1
    rare: float = 0.001
    candidate_deviations: float = 6.0
    """A vector counts towards the typical change from about this many standard deviations of the noise."""
    strongest: float = 3.0
    """Times the learnt change. Stronger vectors, such as cloud, count as this strong."""
    towards_forest: float = 0.6
    """For clearing: see `RobustRule.towards_forest`."""

"""Fuzzy change from fraction images: the stage tools' functions, chained (Zanotta 2010)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..base.arrays import Sliceable
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..base.scratch import stored
from ..change.maps import difference, from_membership
from ..fractions.unmixing import ERROR_BAND
from .gaussians import FuzzyChange, change_membership
from .relaxation import Compatibility, Relaxed, relax
from .robust import robust_membership

FRACTION_NOISE = 0.01
"""The least noise of a fraction. Those pinned at 0 or 1 on both dates differ by nothing, which is not their noise."""


@dataclass(frozen=True)
class FuzzyResult:
    """The change map, the fit and relaxation that led to it, and the fractions that were subtracted."""

    change: Sliceable
    fit: FuzzyChange
    relaxed: Relaxed
    bands: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()


def independent_fractions(bands: Sequence[str]) -> Sequence[str]:
    """The bands to compare: of `unmix`'s, all but the error and the last fraction, which the others fix; else all."""
    return bands[:-2] if bands[-1] == ERROR_BAND and len(bands) > 2 else bands


def fuzzy_change(
    earlier: Scene,
    later: Scene,
    form: Compatibility = Compatibility.ANCHORED,
    most_rounds: int = 100,
    progress: Progress = SILENT,
) -> FuzzyResult:
    """Map change from the fractions of two dates, as `unmix` gives them.

    The anchored `form` is the improved method, whose membership is robust.
    """
    subtracting, fitting, relaxing = progress.split(2, 1, 5)
    changes = difference(*(scene.select(independent_fractions(scene.bands)) for scene in (earlier, later)))
    membership = robust_membership if form == Compatibility.ANCHORED else change_membership
    fit = membership(changes.with_pixels(stored(changes.pixels, subtracting)), FRACTION_NOISE, fitting)
    relaxed = Relaxed(fit.membership, ())
    if fit.mixture or (fit.doubts and form == Compatibility.ANCHORED):
        relaxed = relax(fit.membership, form, most_rounds, progress=relaxing)
    return FuzzyResult(from_membership(relaxed.membership), fit, relaxed, changes.bands, fit.doubts)

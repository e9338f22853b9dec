"""Fuzzy change from fraction images: the stage tools' functions, chained (Zanotta 2010)."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.arrays import Sliceable
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..base.scratch import stored
from ..change.maps import difference, from_membership
from ..fractions.unmixing import ERROR_BAND
from .gaussians import FuzzyChange, change_membership
from .relaxation import Compatibility, Relaxed, relax

FRACTION_NOISE = 0.01
"""Fractions pinned at 0 or 1 on both dates differ by exactly nothing, which is not their true noise."""


@dataclass(frozen=True)
class FuzzyResult:
    change: Sliceable
    fit: FuzzyChange
    relaxed: Relaxed
    bands: tuple[str, ...]


def independent_fractions(scene: Scene) -> Scene:
    """Without the error band, and without the last fraction, which the others fix. Other images pass as they are."""
    return scene.select(scene.bands[:-2]) if scene.bands[-1] == ERROR_BAND and len(scene.bands) > 2 else scene


def fuzzy_change(
    earlier: Scene,
    later: Scene,
    form: Compatibility = Compatibility.ANCHORED,
    most_rounds: int = 100,
    progress: Progress = SILENT,
) -> FuzzyResult:
    """From the fractions of two dates, as `unmix` gives them."""
    subtracting, fitting, relaxing = progress.split(2, 1, 5)
    changes = difference(independent_fractions(earlier), independent_fractions(later))
    fit = change_membership(changes.with_pixels(stored(changes.pixels, subtracting)), FRACTION_NOISE, fitting)
    relaxed = (
        relax(fit.membership, form, most_rounds, progress=relaxing) if fit.mixture else Relaxed(fit.membership, ())
    )
    return FuzzyResult(from_membership(relaxed.membership), fit, relaxed, changes.bands)

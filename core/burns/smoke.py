"""Banks of smoke or haze on either date. A fire's own plume brightens it, and would hide it whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.sampling import local_means
from ..base.scene import Scene
from ..change.uneven_haze import Haze, HazeSettings, find_haze
from ..radiometry.indices import require_bands
from ..radiometry.normalize import sample_pair

_PLUME = HazeSettings(width=12.0, dominance=(0.0, 0.1))
"""A plume may be a small part of a scene, so it need not outweigh the rest: its thickness is what tells it."""
_THIN = 0.02
"""The reflectance up to which haze is left in. The soft rim of a burn moves the visible bands as much."""
_THICK = 0.04
_MEAN_CELLS = 1.5
_NOTABLE_SHARE = 0.02
_FIRE_PIXELS = 200
"""The least bank that is worth a doubt when nothing was mapped, however large the image."""


@dataclass(frozen=True)
class Cleared:
    """A pair without its banks of smoke, and the share and the number of pixels on which they were thick."""

    earlier: Scene
    later: Scene
    share: float = 0.0
    pixels: int = 0

    def doubts(self, is_empty: bool) -> tuple[Doubt, ...]:
        """A doubt if thick smoke was wide, or could hide all that is missing from a map that `is_empty`."""
        if self.share < _NOTABLE_SHARE and not (is_empty and self.pixels >= _FIRE_PIXELS):
            return ()
        return (
            Doubt(
                "Banks of smoke or haze lie over {share:.1%} of the image, and can hide a burn or pass for one. "
                "Use a clearer date, or mask the smoke.",
                share=self.share,
            ),
        )


def clear_smoke(earlier: Scene, later: Scene, bands: Sequence[str], progress: Progress = SILENT) -> Cleared:
    """Take the banks that the shortest visible band shows out of these `bands` of both scenes."""
    short = next((band for band in ("blue", "green", "red") if earlier.has(band) and later.has(band)), None)
    if short is None:
        return Cleared(earlier, later)
    sampled = list(dict.fromkeys([short, *bands]))
    sample = sample_pair(require_bands(earlier, sampled), require_bands(later, sampled), progress)
    difference = sample.later - sample.earlier
    haze = find_haze(difference, sample.valid, sample.stride, _PLUME)
    if short != "red" and "red" in bands:
        # By its colour, smoke shows even where it is too small a part of the scene to be fitted.
        share = _bluish_share(difference[[0, sampled.index("red")]], sample.valid)
    else:
        share = 0.0 if haze.lattice is None else float(np.mean(np.abs(haze.lattice[0]) > _THICK))
    positions = [sampled.index(band) for band in bands]
    first, second = (
        _on_one_date(haze, sign, positions).taken_from(scene.select(bands))
        for scene, sign in ((earlier, -1), (later, 1))
    )
    return Cleared(first, second, share, round(share * np.count_nonzero(sample.valid) * sample.stride**2))


def _on_one_date(haze: Haze, sign: int, positions: Sequence[int]) -> Haze:
    """The haze of the earlier date (-1) or the later (1), in the bands at these positions.

    Only what goes with the first band is haze: a burn's severity varies gently too, but in the infrared.
    """
    if haze.lattice is None:
        return haze
    own = sign * haze.lattice
    thickness = np.maximum(own[0] - _THIN, 0)
    if not thickness.any():
        return Haze()
    colour = np.clip((own[positions] * thickness).sum(axis=(1, 2)) / (own[0] * thickness).sum(), 0, 1)
    return replace(haze, lattice=colour[:, None, None] * thickness)


def _bluish_share(difference: Array, valid: Array) -> float:
    """The share of the ground where a short band moved far from its usual change, and further than red did."""
    means = local_means(difference, valid, _MEAN_CELLS)[:, valid]
    short, red = means - np.median(means, axis=1, keepdims=True)
    return float(np.mean((np.abs(short) > np.maximum(np.abs(red), _THICK)) & (short * red > 0)))

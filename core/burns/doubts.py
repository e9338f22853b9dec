"""Reasons to distrust a map of burns. None of them alters the map."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene, stacked
from .model import BurnModel
from .signs import INDEX_FALL, NIR_FALL

_HAZE_REFLECTANCE = 0.02
_HAZY_SHARE = 1 / 3
_SEASONAL_FALLS = (0.1, 0.08)
_LIGHTEST_BURN = (0.05, 0.02)
"""The change that suggests another season, and the lightest burn: falls of the index and of the near infrared."""
_MODERATE_BURN = 0.27
"""The fall of the index from which a burn is more than light."""
_CLEAR_GAP = 7.0
"""The least clear gap between unburnt land and the typical burn, in standard deviations of the noise."""
_UNEXPLAINED_SHARE = 0.02


def haze_doubts(earlier: Scene, later: Scene, progress: Progress = SILENT) -> tuple[Doubt, ...]:
    """A doubt if one date is hazy: blue or green moved more than red. Without those bands, haze goes unseen."""
    short = next((band for band in ("blue", "green") if earlier.has(band, "red") and later.has(band, "red")), None)
    if short is None:
        return ()
    both = stacked(*(scene.select([short, "red"]).pixels for scene in (earlier, later)))
    before, after = np.split(sample_pixels(both, progress=progress), 2)
    shift, red_shift = after - before
    # Signed, so that noise cancels out.
    hazy = np.sum(np.sign(shift) * (np.abs(shift) > np.maximum(np.abs(red_shift), _HAZE_REFLECTANCE)))
    if abs(hazy) <= _HAZY_SHARE * shift.size:
        return ()
    return (
        Doubt(
            'Haze or smoke seems to cover {share:.0%} of "{layer}", and can hide a light burn or pass for one. '
            "Use a clearer date, or mask the smoke.",
            share=float(abs(hazy) / shift.size),
            layer=(later if hazy > 0 else earlier).name,
        ),
    )


def model_doubts(model: BurnModel, sample: Array, is_empty: bool) -> tuple[Doubt, ...]:
    """The doubts about a model, from the `(5, n)` `burn_signs` that it was fitted to and whether its map is empty."""
    unburnt, score, doubts = model.background.unburnt, model.score(sample), []
    inside = score > model.extent
    is_wide_and_light = inside.mean() > 0.5 and np.median(sample[INDEX_FALL, inside]) < _MODERATE_BURN
    may_be_all_burnt = is_empty and (unburnt[:2] > _LIGHTEST_BURN).all()
    if is_wide_and_light or may_be_all_burnt or (np.abs(unburnt[:2]) > _SEASONAL_FALLS).any():
        index, nir = np.median(sample[:2], axis=1) if is_wide_and_light else unburnt[[INDEX_FALL, NIR_FALL]]
        doubts.append(
            Doubt(
                "Most of the land changed: the burn index by {index:+.2f} and the near infrared by {nir:+.0%}. The "
                "images may be of different seasons, or the burn may fill them. Use closer dates or the same month "
                "of two years, with unburnt ground around the fire.",
                index=-float(index),
                nir=float((1 - nir) / max(1 + nir, 1e-3) - 1),
            )
        )
    if not is_empty and model.noise * _CLEAR_GAP > 1:
        doubts.append(
            Doubt(
                "There is no clear gap between noise and burn: the typical burn lies only {spreads:.1f} spreads of "
                "the noise from unburnt ground. Check the outline against the images, or use dates closer to the fire.",
                spreads=1 / model.noise,
            )
        )
    is_noisy = model.background.sure_falls[INDEX_FALL] > _MODERATE_BURN
    if is_empty and (is_noisy or np.mean(score > model.core) > _UNEXPLAINED_SHARE):
        doubts.append(
            Doubt(
                "No burn was mapped, but the images differ enough to hide a light one: there is no clear gap between "
                "noise and burn. Look at the images, or use clearer dates closer to the fire."
            )
        )
    return tuple(doubts)

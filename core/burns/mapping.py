"""Burned area: Zanotta's near-infrared method, and a default that learns each fire's own signature."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, Sliceable, per_neighbourhood, per_pixel, valid_pixels, where_changed
from ..base.blending import ramp
from ..base.errors import nothing_to_analyse
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..base.scratch import stored
from ..change.maps import difference, from_membership, smoothed
from ..change.morphology import Element, Operation, choose_rounds, fill_holes, morph
from ..change.thresholding import Detection, Thresholds, graded, hysteresis, sample_grid
from ..mixtures.gaussians import FuzzyChange, change_membership, one_sided
from ..radiometry.indices import require_bands
from ..regions.patches import find_patches
from ..regions.totals import count_where, label_maxima, label_totals
from .doubts import haze_doubts, model_doubts
from .model import BurnModel, BurnSettings, fit_burn_model
from .signs import burn_bands, burn_signs, index_partner
from .smoke import clear_smoke

# A patch is kept whole with this many sure pixels, and this share of its own on top.
_SURE_PIXELS, _SURE_SHARE = 10, 0.05
_RIM_PIXELS = 3
_LARGEST_HOLE_SHARE = 0.1
_LEAST_NIR_NOISE = 0.002


@dataclass(frozen=True)
class PublishedBurns:
    """The change map of the burns, the mixture fit behind it, and the rounds of opening that were used."""

    change: Sliceable
    fit: FuzzyChange
    rounds: int
    doubts: tuple[Doubt, ...]


def map_burns_as_published(
    earlier: Scene, later: Scene, rounds: int | None = None, progress: Progress = SILENT
) -> PublishedBurns:
    """Map burns by EM on the near-infrared difference, then opening with a 2 x 2 window. None chooses the rounds.

    Only a fall counts as a burn. More `rounds` remove more speckle, and with it every burn that is not over
    `rounds` pixels wide.
    """
    fitting, classifying, choosing, opening = progress.split(2, 2, 3, 1)
    changes = difference(require_bands(earlier, ["nir"]), require_bands(later, ["nir"]))
    fit = one_sided(change_membership(changes, _LEAST_NIR_NOISE, fitting), changes, -1)
    burnt = stored(from_membership(fit.membership), classifying)
    rounds = choose_rounds(burnt, Element.SQUARE_2, choosing) if rounds is None else rounds
    progress.info("{rounds:# round|# rounds} of erosion and dilation.", rounds=rounds)
    doubts = haze_doubts(earlier, later, opening.still()) or (() if fit.is_trusted else fit.doubts)
    return PublishedBurns(stored(morph(burnt, Operation.OPEN, Element.SQUARE_2, rounds), opening), fit, rounds, doubts)


def map_burns(
    earlier: Scene,
    later: Scene,
    fill: bool = True,
    progress: Progress = SILENT,
    settings: BurnSettings = BurnSettings(),
) -> Detection:
    """Map burns where both the near infrared and a burn index fell, since each alone has other causes too.

    Dark land where both fell is surely burnt. It teaches a linear discriminant how to weigh the two for this fire,
    and each patch is kept as far as it holds such pixels. The scenes hold reflectance. The index sets the near infrared
    against SWIR2, or failing that SWIR1 or red. `fill` adds each unburnt island of up to a tenth of the whole burnt
    area.
    """
    clearing, measuring, sampling, scoring, bounding, deciding, filling = progress.split(3, 8, 1, 1, 3, 3, 2)
    cleared = clear_smoke(earlier, later, burn_bands(earlier, later), clearing)
    partner, signs = index_partner(earlier, later), burn_signs(cleared.earlier, cleared.later)
    if partner:
        progress.info("The burn is told from the near infrared and {band}.", band=partner.upper())
    else:
        progress.info("The burn is told from the near infrared alone.")
    signs = stored(smoothed(signs, settings.smoothing), measuring)
    sample = sample_grid(signs, sampling)
    sample = sample[:, valid_pixels(sample)].astype(float)
    if sample.size == 0:
        raise nothing_to_analyse(later.name)

    model = fit_burn_model(sample, partner in ("swir2", "swir1"), settings)
    thresholds = Thresholds(0.0, model.extent, model.core)
    score = stored(per_pixel(model.score, signs, dtype=np.float32), scoring)
    change = _trim_unsure_patches(hysteresis(score, thresholds, bounding), score, signs, model, deciding)
    burnt = count_where(where_changed(change), filling.still())
    if fill:
        change = fill_holes(change, _LARGEST_HOLE_SHARE * burnt, filling)
    hazy = haze_doubts(earlier, later, filling.still()) or cleared.doubts(burnt == 0)
    doubts = (*hazy, *model_doubts(model, sample, burnt == 0))
    return replace(graded(change, score, thresholds, model.score(sample)), doubts=doubts)


def _trim_unsure_patches(
    change: Sliceable, score: Sliceable, signs: Sliceable, model: BurnModel, progress: Progress
) -> Sliceable:
    """The change map with patches of few sure pixels shrunk towards their peaks, so no fire appears all at once."""

    def sure(values: Array, own: Array) -> Array:
        # Smoothing gives the rim of a lake or a harvested field a share of its fall, and that looks like a light burn.
        clear = ndimage.minimum_filter(np.nan_to_num(model.background.burnable(values), nan=1), 2 * _RIM_PIXELS + 1)
        return model.background.surely_burnt(values) * clear * (own > model.core)

    finding, counting, peaking, storing = progress.split(3, 2, 1, 1)
    inside = where_changed(change)
    patches = find_patches(inside, finding).labels
    sureness = per_neighbourhood(sure, signs, score, margin=_RIM_PIXELS, dtype=np.float32)
    sizes, sure_pixels = label_totals(patches, sureness, progress=counting)
    peaks = label_maxima(patches, per_pixel(np.multiply, score, inside, dtype=np.float32), peaking)
    support = ramp(sure_pixels / (_SURE_PIXELS + _SURE_SHARE * sizes), 1 / 3, 1)
    cuts = patches.paint(np.where(support > 0, peaks + support * (model.extent - peaks), np.inf).astype(np.float32))
    kept = per_pixel(
        lambda values, own, cut: np.where((values == 1) & (own < cut), 0, values), change, score, cuts, dtype=np.uint8
    )
    return stored(kept, storing)

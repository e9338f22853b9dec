"""Burned area: Zanotta's near-infrared method, and a default that learns each fire's own signature."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, per_pixel, valid_pixels
from ..base.errors import nothing_to_analyse
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.scene import Scene, stacked
from ..base.scratch import stored
from ..base.statistics import robust_spread
from ..mixtures.gaussians import FuzzyChange, change_membership, one_sided
from ..objects.totals import count_where
from ..radiometry.indices import normalized_difference, require_bands
from .maps import difference, from_membership, smoothed
from .morphology import Element, Operation, choose_rounds, fill_holes, morph
from .thresholding import SAMPLE_SIZE, Detection, Thresholds, graded, hysteresis, otsu

_SMOOTHING = 1.0
# The least fall that marks a pixel as surely burnt: in spreads of the background, and outright.
_SURE_NBR_FALL = (3.0, 0.1)
_SURE_NDVI_FALL = (1.0, 0.03)
_SURE_NIR_FALL = (3.0, 0.02)
_FEWEST_SURE_PIXELS = 10
_EXTENT_SHARE = 0.33
_LEARNING_ROUNDS = 2
_LARGEST_HOLE_SHARE = 0.1
_LEAST_NIR_NOISE = 0.002


@dataclass(frozen=True)
class PublishedBurns:
    """The change map of the burns, the mixture fit behind it, and the rounds of opening that were used."""

    change: Sliceable
    fit: FuzzyChange
    rounds: int


def map_burns_as_published(
    earlier: Scene, later: Scene, rounds: int | None = None, progress: Progress = SILENT
) -> PublishedBurns:
    """EM on the near-infrared difference, then opening with a 2 x 2 window. None chooses the rounds.

    Only a fall counts as a burn. More `rounds` remove more speckle, and with it every burn that is not over
    `rounds` pixels wide.
    """
    fitting, classifying, choosing, opening = progress.split(2, 2, 3, 1)
    changes = difference(require_bands(earlier, ["nir"]), require_bands(later, ["nir"]))
    fit = one_sided(change_membership(changes, _LEAST_NIR_NOISE, fitting), changes, -1)
    burnt = stored(from_membership(fit.membership), classifying)
    rounds = choose_rounds(burnt, Element.SQUARE_2, choosing) if rounds is None else rounds
    progress.info("{rounds} round(s) of erosion and dilation.", rounds=rounds)
    return PublishedBurns(
        stored(morph(burnt, Operation.OPEN, Element.SQUARE_2, rounds), opening),
        fit,
        rounds,
    )


def map_burns(earlier: Scene, later: Scene, fill: bool = True, progress: Progress = SILENT) -> Detection:
    """Fire lowers both the near infrared and a burn index, while each alone has other causes too.

    Pixels where both fell are surely burnt. They teach a linear discriminant how to weigh the two for this fire,
    and only patches that hold such pixels are kept. The scenes hold reflectance. The index sets the near infrared
    against SWIR2, or failing that SWIR1 or red. `fill` adds each unburnt island of up to a tenth of the whole burnt
    area.
    """
    measuring, sampling, deciding, filling = progress.split(5, 1, 3, 2)
    partner = next((band for band in ("swir2", "swir1", "red") if earlier.has(band) and later.has(band)), None)
    progress.info("The burn is told from the near infrared and {band}.", band=(partner or "-").upper())
    falls = stored(smoothed(_falls(earlier, later, partner), _SMOOTHING), measuring)
    sample = decimate(falls, stride_for(falls.shape, SAMPLE_SIZE), sampling)
    sample = sample[:, valid_pixels(sample)].astype(float)
    if sample.size == 0:
        raise nothing_to_analyse(later.name)

    usual, spread = np.array([_background(values) for values in sample]).T
    least = np.array([_SURE_NDVI_FALL if partner in ("red", None) else _SURE_NBR_FALL, _SURE_NIR_FALL])
    sure_from = usual + np.maximum(least[:, 0] * spread, least[:, 1])
    weights, thresholds = _discriminant(sample, usual, sure_from)
    score = per_pixel(
        lambda values: np.einsum("b,bij->ij", weights.astype(np.float32), values), falls, dtype=np.float32
    )
    cores = per_pixel(
        lambda values, own: (values > sure_from[:, None, None]).all(axis=0) & (own > thresholds.core),
        falls,
        score,
        dtype=bool,
    )
    change = hysteresis(score, thresholds, cores, deciding)
    if fill:
        burnt = count_where(per_pixel(lambda values: values == 1, change, dtype=bool), filling.still())
        change = fill_holes(change, _LARGEST_HOLE_SHARE * burnt, filling)
    return graded(change, score, thresholds, weights @ sample)


def _falls(earlier: Scene, later: Scene, partner: str | None) -> Sliceable:
    """How far the burn index fell, and how far the near infrared did."""
    bands = ["nir", partner] if partner else ["nir"]

    def fall(both: Array) -> Array:
        before, after = np.split(both, 2)
        index = (
            normalized_difference(*before) - normalized_difference(*after)
            if partner
            else normalized_difference(before[0], after[0])
        )
        return np.array([index, before[0] - after[0]])

    return per_pixel(
        fall, stacked(*(require_bands(scene, bands).pixels for scene in (earlier, later))), dtype=np.float32, bands=2
    )


def _background(values: Array) -> tuple[float, float]:
    """The level and spread of the unburnt ground, even where most of the scene burnt."""
    low = values <= otsu(values)
    # The lower class is the background unless it is a small one of its own, such as new cloud.
    quiet = values[low] if low.mean() > 0.15 else values
    for _ in range(5):
        quiet = values[np.abs(values - np.median(quiet)) <= 3 * robust_spread(quiet) + 1e-9]
    return float(np.median(quiet)), float(robust_spread(quiet))


def _discriminant(sample: Array, usual: Array, sure_from: Array) -> tuple[Array, Thresholds]:
    burnt = (sample > sure_from[:, None]).all(axis=0)
    # With too little to learn from, only ground that fell twice as far as a sure burn can start a patch.
    weights = 0.5 / (sure_from - usual)
    level = float(weights @ usual)
    thresholds = Thresholds(level, level + 1, level + 2)
    for _ in range(_LEARNING_ROUNDS):
        if min(burnt.sum(), (~burnt).sum()) < _FEWEST_SURE_PIXELS:
            break
        scatter = np.cov(sample[:, burnt]) + np.cov(sample[:, ~burnt]) + np.diag((sure_from - usual) ** 2) * 1e-4
        learnt = np.linalg.solve(scatter, sample[:, burnt].mean(axis=1) - sample[:, ~burnt].mean(axis=1)).clip(0)
        weights = learnt if learnt.any() else weights
        score = weights @ sample
        level, typical = float(np.median(score[~burnt])), float(np.median(score[burnt]))
        # Never so low that the background's own noise would join up into patches.
        extent = level + max(_EXTENT_SHARE * (typical - level), 2 * float(robust_spread(score[~burnt])))
        thresholds = Thresholds(level, extent, max(typical, level + 1.5 * (extent - level)))
        burnt = score > level + max(0.4 * (typical - level), extent - level)
    return weights, thresholds

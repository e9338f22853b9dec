"""Reasons to distrust a map of clearing. None of them changes the map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, Sliceable, where_changed
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.sampling import decimate, stride_for
from ..base.statistics import weighted_quantile
from ..objects.attributes import Attributes
from ..radiometry.indices import ndvi
from ..radiometry.normalize import Normalization, PairSample
from ..radiometry.steps import has_straight_step
from ..radiometry.thick_haze import shares_under_haze
from ..regions.seams import Labels
from ..regions.totals import label_totals
from ..rules.rule import Rule
from ..rules.vectors import ChangeVectors

_FEWEST_FOREST_PIXELS = 1000
_LEAST_FOREST_SHARE = 0.1
_MOST_CLEARED_SHARE = 0.5
_SEASONAL_NDVI, _HAZY_NDVI = 0.15, 0.25
_SEASONAL_SWIR = 0.02
_SEASON_SAMPLE = 50_000
_CLOUD_NDVI, _CLOUD_SHARE = 0.3, 0.2
_BORDERLINE_CONFIDENCE, _BORDERLINE_SHARE = 0.68, 0.5
"""The confidence 30% beyond the threshold, and the share of the mapped area under it that raises a doubt."""
_JUST_UNDER_SHARE = 0.08
_UNJUDGED_SHARE = 0.05
"""The share of the forest that may be past judging without a doubt."""
_SAME_NDVI, _GREENED_SHARE = 0.06, 0.1
"""The difference in NDVI within which ground is alike, and the share of the forest that may turn greener."""
_SEAM_SAMPLE = 160**2


def image_doubts(sample: PairSample, fit: Normalization, earlier: str, later: str) -> list[Doubt]:
    """The doubts about two images, from their sample and the `fit` between them. `earlier` and `later` name them."""
    doubts = [_another_season(sample, earlier, later)]
    doubts += map(_thick_haze, shares_under_haze(sample, fit), (earlier, later))
    return [doubt for doubt in doubts if doubt]


def _thick_haze(share: float, name: str) -> Doubt | None:
    if share < _UNJUDGED_SHARE:
        return None
    return Doubt(
        'In "{layer}", {share:.0%} of the forest lies under uneven haze, smoke, thin cloud or shadow. '
        "Clearing may be missed there, or haze mapped as clearing. Mask it, or use a clearer image.",
        layer=name,
        share=share,
    )


def _another_season(sample: PairSample, earlier: str, later: str) -> Doubt | None:
    dates = np.split(sample.pixels(_SEASON_SAMPLE), 2)
    first, second = (float(np.percentile(ndvi(pixels, sample.bands), 80)) for pixels in dates)
    # Haze lowers NDVI too, but hardly moves SWIR, on which the map then rests.
    is_only_haze = _swir_shift(dates[1] - dates[0], sample.bands) < _SEASONAL_SWIR
    if abs(second - first) < (_HAZY_NDVI if is_only_haze else _SEASONAL_NDVI):
        return None
    return Doubt(
        'The forest has an NDVI of {first:.2f} in "{earlier}" and {second:.2f} in "{later}". That means another '
        "season, heavy haze, or that nearly all of it was cleared. Use images of one season, of a larger area.",
        first=first,
        earlier=earlier,
        second=second,
        later=later,
    )


def _swir_shift(change: Array, bands: Sequence[str]) -> float:
    return abs(float(np.median(change[bands.index("swir1")]))) if "swir1" in bands else np.inf


def map_doubts(
    rule: Rule,
    vectors: ChangeVectors,
    segments: Labels,
    dates: tuple[Attributes, Attributes],
    change: Sliceable,
    bands: Sequence[str],
    progress: Progress = SILENT,
) -> list[Doubt]:
    """The doubts about a change map, from its rule as it was applied and the two dates' attributes."""
    counting, sampling = progress.split(1, 1)
    mapped = label_totals(segments, where_changed(change), progress=counting)[1]
    earlier, later = (date.columns for date in dates)
    forest = vectors.pixels * rule.eligible(vectors)
    doubts = [_little_forest(forest.sum(), vectors.pixels.sum(), mapped.sum())]
    if tuple(bands) == ("ndvi",) and "ndvi" in later and "ndvi" in rule.attributes:
        doubts.append(_cloud_in_index(later["ndvi"], mapped))
    if "ndvi" in later and not any(band.startswith("swir") for band in bands):
        doubts.append(_greened(earlier["ndvi"], later["ndvi"], vectors.pixels, forest))
    if (strength := rule.strength(vectors)) is not None:
        confidence = rule.confidence(vectors)
        doubts.append(_only_stark(rule.finds_only_stark_change(vectors), forest) or _no_gap(confidence, mapped))
        strength = np.where(forest > 0, strength, np.nan).astype(np.float32)
        doubts.append(_much_just_under(strength, confidence, forest))
        grid = decimate(segments.paint(strength, np.nan), stride_for(segments.shape, _SEAM_SAMPLE), sampling)
        doubts.append(_seam(grid))
    return [doubt for doubt in doubts if doubt]


def _little_forest(forest: float, analysed: float, mapped: float) -> Doubt | None:
    if forest < max(_FEWEST_FOREST_PIXELS, _LEAST_FOREST_SHARE * analysed):
        return Doubt(
            "Only {count:,.0f} pixels count as forest: too few to tell what unchanged forest looks like. "
            "Use a larger image with standing forest in it, and clip the result.",
            count=forest,
        )
    if mapped > _MOST_CLEARED_SHARE * forest:
        return Doubt(
            "{share:.0%} of the forest is mapped as cleared, which leaves little to compare it with. "
            "Check the images, or use a larger area and clip the result.",
            share=mapped / forest,
        )
    return None


def _cloud_in_index(ndvi: Array, mapped: Array) -> Doubt | None:
    share = mapped[np.nan_to_num(ndvi, nan=1) < _CLOUD_NDVI].sum() / max(mapped.sum(), 1)
    if share < _CLOUD_SHARE:
        return None
    return Doubt(
        "{share:.0%} of the mapped change has an NDVI under {limit:.1f}. An index alone cannot tell cloud or water "
        "from bare soil. Mask the clouds of the later image, or use its bands.",
        share=share,
        limit=_CLOUD_NDVI,
    )


def _greened(earlier: Array, later: Array, pixels: Array, forest: Array) -> Doubt | None:
    """A doubt if, by the two dates' NDVI, much of the forest may have lain under haze on the earlier."""
    if not forest.any():
        return None
    earlier, later = np.nan_to_num(earlier), np.nan_to_num(later)
    is_like_forest = later > weighted_quantile(earlier, forest, 0.5) - _SAME_NDVI
    # Bare ground that turns green is a crop, unless it is known as forest.
    greened = is_like_forest & (later - earlier > _SAME_NDVI) & ((earlier > _CLOUD_NDVI) | (forest > 0))
    share = pixels[greened].sum() / pixels[greened | (forest > 0)].sum()
    if share < _GREENED_SHARE:
        return None
    return Doubt(
        "{share:.0%} of the forest was much less green in the earlier image, so clearing there may be missed. Without "
        "SWIR, haze cannot be told from the season, regrowth or crops. Use a clearer earlier image, or one with SWIR.",
        share=share,
    )


def _only_stark(is_noisy: Array, forest: Array) -> Doubt | None:
    share = forest[is_noisy].sum() / max(forest.sum(), 1)
    if share < _UNJUDGED_SHARE:
        return None
    return Doubt(
        "On {share:.0%} of the forest, unchanged ground varies so much between these images, as under haze or smoke, "
        "that only the starkest clearing can be found. Use clearer images of one season.",
        share=share,
    )


def _no_gap(confidence: Array, mapped: Array) -> Doubt | None:
    share = mapped[confidence < _BORDERLINE_CONFIDENCE].sum() / max(mapped.sum(), 1)
    if share < _BORDERLINE_SHARE:
        return None
    return Doubt(
        "There is no clear gap between noise and change: {share:.0%} of the mapped area lies just over the "
        "threshold. Review the polygons of low confidence, or give a reference.",
        share=share,
    )


def _much_just_under(strength: Array, confidence: Array, forest: Array) -> Doubt | None:
    """A doubt if much forest lies just under the threshold, a `strength` of 1. Noise, seen below 0, is subtracted."""
    size = np.abs(np.nan_to_num(strength))
    near = (size > 0.6) & (size < 1)
    excess = forest[near & (strength > 0) & (confidence > 0.25)].sum() - forest[near & (strength < 0)].sum()
    share = excess / max(forest.sum(), 1)
    if share < _JUST_UNDER_SHARE:
        return None
    return Doubt(
        "There is no clear gap between noise and change: {share:.0%} of the forest lies just under the threshold, "
        "and may be faint clearing, fire or drought. Look at the images, or give a reference.",
        share=share,
    )


def _seam(strength: Array) -> Doubt | None:
    if not has_straight_step(strength.clip(-2, 2), 0.8):
        return None
    return Doubt(
        "The change steps along a straight line right across the forest, as at the seam of a mosaic. "
        "One side may be mapped as cleared. Map each side by itself, with the other masked."
    )

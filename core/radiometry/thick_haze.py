"""Thick haze, smoke and thin cloud over forest, told from clearing by the colour of the change.

The colours are those of labelled forest in Sentinel-2 images of Rondônia. For what it adds to red, smoke adds a
fifth to SWIR1, and thin cloud about as much to every band. Clearing adds twice as much to SWIR1, and lowers NIR.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..base.scene import Scene
from ..base.surface import surface
from .indices import main_bands, ndvi
from .normalize import Normalization, PairSample, thinned
from .shadows import in_shadow

_THIN = 0.03
"""The most that haze may add to red and count as thin: the widest tolerance of the surface's fit."""
_HARMLESS = {"red": 0.007, "ndvi": -0.04}
"""What haze may add to red, or to the index, and leave forest within the narrow range of NDVI that tells it."""
_HARMLESS_BESIDE_SWIR = {"red": 0.04, "ndvi": -0.2}
_SMOKE = (-0.5, 0.6)
"""The least that smoke adds to NIR and the most that it adds to SWIR, as shares of what it adds to red."""
_THIN_CLOUD = (0.5, 1.5)
_STEEP = 2.0
"""The multiple of harmless haze from which the surface may have lost track of it."""
_GREEN_SHARE = 0.6
_BRIGHTEST_FOREST = 1.4
"""The brightest forest in SWIR, as a multiple of the darkest vegetation. Pasture changes in any colour."""
_MOST_PIXELS_ALONG = 200


def forest_on_either_date(sample: PairSample) -> Array:
    """Where either date is green and dark in SWIR; nowhere without red, NIR and SWIR, which it takes to tell haze."""
    forest, main = np.zeros_like(sample.valid), main_bands(sample.bands)
    if main not in (("red", "nir", "swir1"), ("red", "nir", "swir2")) or not sample.valid.any():
        return forest
    for image in (sample.earlier, sample.later):
        index, swir = ndvi(image, sample.bands), image[sample.bands.index(main[2])]
        green = sample.valid & (index >= _GREEN_SHARE * np.percentile(thinned(index[None], sample.valid), 90))
        if green.any():
            forest |= green & (swir <= _BRIGHTEST_FOREST * np.percentile(thinned(swir[None], green), 15))
    return forest


def forest_under_haze(change: Array, bands: Sequence[str], forest: Array) -> Array:
    """Where the `forest` changed as under haze, and cannot have been cleared: thin cloud that came may be soil."""
    return _has_colour(change, bands, forest, _SMOKE) | _has_colour(-change, bands, forest, _SMOKE, _THIN_CLOUD)


def _has_colour(change: Array, bands: Sequence[str], forest: Array, *colours: tuple[float, float]) -> Array:
    """Where the `(bands, rows, columns)` change on the `forest` is a thick layer of one of the `colours`."""
    if not forest.any():
        return forest
    found = forest & (change[bands.index("red")] > _THIN)
    thick = np.nonzero(found)
    red, nir, swir = (change[bands.index(band)][thick] for band in main_bands(bands))
    found[thick] = np.any([(nir >= least * red) & (swir <= most * red) for least, most in colours], axis=0)
    return np.asarray(found)


def shares_under_haze(sample: PairSample, fit: Normalization) -> list[float]:
    """The shares of the forest under shadow, or thick haze that the `fit` leaves, on each of the two dates.

    Without SWIR that cannot be told from clearing, so the later date's share is where the fit has had to climb far.
    """
    if not _has_swir(sample):
        return [0.0, float(np.mean(_added_later(sample, fit) > _STEEP))]
    step = -(-max(sample.valid.shape) // _MOST_PIXELS_ALONG)
    earlier, later, valid = (grid[..., ::step, ::step] for grid in (sample.earlier, sample.later, sample.valid))
    stride = step * sample.stride
    forest = forest_on_either_date(replace(sample, earlier=earlier, later=later, valid=valid, stride=stride))
    offset = surface(fit.offset.astype(np.float32), valid.shape, fit.spacing / stride, fit.first / stride)[...]
    change = later - earlier * fit.gain[:, None, None] - offset
    hazy = (_has_colour(own, sample.bands, forest, _SMOKE, _THIN_CLOUD) for own in (-change, change))
    shaded = in_shadow(earlier, later, sample.bands, forest)
    return [(haze | shadow).sum() / max(forest.sum(), 1) for haze, shadow in zip(hazy, shaded)]


def without_thick_haze(scenes: Sequence[Scene], sample: PairSample, fit: Normalization) -> list[Scene]:
    """A normalised pair, less the uneven haze of the later date. The bands' differences stay as they are.

    Normalising lays that haze on the earlier image too, where the forest under it would no longer pass for forest.
    """
    added = _added_later(sample, fit)
    excess = (added - 1).clip(0)
    if not excess.any():
        return list(scenes)
    centred = added - added.mean()
    colour = (fit.offset * centred).sum(axis=(1, 2)) / np.square(centred).sum()
    haze = surface((colour[:, None, None] * excess).astype(np.float32), scenes[0].shape, fit.spacing, fit.first)
    return [scene.derive(np.subtract, haze) for scene in scenes]


def _added_later(sample: PairSample, fit: Normalization) -> Array:
    """On the fit's lattice, the haze that the later date adds beyond its clearest part, where 1 is still harmless."""
    name = "red" if "red" in sample.bands else "ndvi"
    band, harmless = sample.bands.index(name), (_HARMLESS_BESIDE_SWIR if _has_swir(sample) else _HARMLESS)[name]
    level = np.median(thinned(sample.earlier[band : band + 1], sample.valid))
    added = (fit.offset[band] + (fit.gain[band] - 1) * level) / harmless
    return np.asarray(added - max(float(np.percentile(added, 2)), 0))


def _has_swir(sample: PairSample) -> bool:
    return any(band.startswith("swir") for band in sample.bands)

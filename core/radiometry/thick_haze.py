"""Thick haze, smoke and thin cloud over vegetation, told from clearing by the colour of the change.

The colours are those of labelled forest in Sentinel-2 images of Rondônia. For what it adds to red, smoke adds a
fifth to SWIR1, and thin cloud about as much to every band. Clearing adds twice as much to SWIR1, and lowers NIR.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..base.scene import Scene
from ..base.surface import surface
from .indices import main_bands, ndvi
from .normalize import Normalization, PairSample, thinned

_THIN = 0.03
"""The most that haze may add to red and leave forest looking like forest."""
_SMOKE = (-0.5, 0.6)
"""The least that smoke adds to NIR and the most that it adds to SWIR, as shares of what it adds to red."""
_THIN_CLOUD = (0.5, 1.5)
_GREEN_SHARE = 0.6
_MOST_PIXELS_ALONG = 200


def is_green(index: Array, valid: Array) -> Array:
    """Where an image's NDVI is that of vegetation."""
    return np.asarray(valid & (index >= _GREEN_SHARE * np.percentile(index[valid], 90)))


def surely_haze(change: Array, bands: Sequence[str]) -> Array:
    """Where a `(bands, ...)` change is haze and cannot be clearing. Thin cloud that came may be bright soil."""
    return _has_colour(change, bands, _SMOKE) | _has_colour(-change, bands, _SMOKE, _THIN_CLOUD)


def _has_colour(change: Array, bands: Sequence[str], *colours: tuple[float, float]) -> Array:
    """Where a change is a thick layer of one of the `colours`. It takes red, NIR and SWIR to tell."""
    found, main = np.zeros(change.shape[1:], bool), main_bands(bands)
    if main in (("red", "nir", "swir1"), ("red", "nir", "swir2")):
        thick = change[bands.index("red")] > _THIN
        red, nir, swir = (change[bands.index(band)][thick] for band in main)
        found[thick] = np.any([(nir >= least * red) & (swir <= most * red) for least, most in colours], axis=0)
    return found


def shares_under_haze(sample: PairSample, fit: Normalization) -> tuple[float, float]:
    """The shares of the vegetation under thick haze that the `fit` does not account for, on each of the two dates."""
    step = -(-max(sample.valid.shape) // _MOST_PIXELS_ALONG)
    earlier, later, valid = (grid[..., ::step, ::step] for grid in (sample.earlier, sample.later, sample.valid))
    if not valid.any():
        return 0.0, 0.0
    stride = step * sample.stride
    offset = surface(fit.offset.astype(np.float32), valid.shape, fit.spacing / stride, fit.first / stride)[...]
    change = later - earlier * fit.gain[:, None, None] - offset
    green = np.logical_or(*(is_green(ndvi(image, sample.bands), valid) for image in (earlier, later)))
    first, second = (green & _has_colour(own, sample.bands, _SMOKE, _THIN_CLOUD) for own in (-change, change))
    return first.sum() / max(green.sum(), 1), second.sum() / max(green.sum(), 1)


def without_thick_haze(scenes: Sequence[Scene], sample: PairSample, fit: Normalization) -> list[Scene]:
    """A normalised pair, less the thick and uneven haze of the later date. The bands' differences stay as they are.

    Normalising lays that haze on the earlier image too, where the forest under it would no longer pass for forest.
    """
    if "red" not in sample.bands:
        return list(scenes)
    red = sample.bands.index("red")
    added = fit.offset[red] + (fit.gain[red] - 1) * np.median(thinned(sample.earlier[red : red + 1], sample.valid))
    excess = (added - max(float(np.percentile(added, 2)), 0) - _THIN).clip(0)
    if not excess.any():
        return list(scenes)
    centred = added - added.mean()
    colour = (fit.offset * centred).sum(axis=(1, 2)) / np.square(centred).sum()
    haze = surface((colour[:, None, None] * excess).astype(np.float32), scenes[0].shape, fit.spacing, fit.first)
    return [scene.derive(np.subtract, haze) for scene in scenes]

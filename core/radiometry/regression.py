"""Normalising by a straight line through unchanged pixels."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene, stacked
from .irmad import fit_alteration
from .normalize import Normalization, PairSample

_FEWEST_PIXELS = 10
_SURELY_UNCHANGED = 0.95
_FEWEST_UNCHANGED = 200
_MOST_PIXELS = 150_000


def fit_on_areas(earlier: Scene, later: Scene, areas: str, progress: Progress = SILENT) -> Normalization:
    """Fit a normalisation by least squares on every valid pixel (Casaroti 2015). Mask all but the `areas` first.

    `areas` names the layer of unchanged areas, for messages. Raises `UserError` if the pixels are too few, or a band's
    line does not rise.
    """
    first, second = np.split(sample_pixels(stacked(earlier.pixels, later.pixels), progress=progress).astype(float), 2)
    if first.shape[1] < _FEWEST_PIXELS:
        raise UserError(
            'The unchanged areas "{layer}" cover only {count} valid pixels. Draw more, on both images.',
            layer=areas,
            count=first.shape[1],
        )
    variance, _, shared = _moments(first, second)
    if (shared <= 0).any():
        raise UserError(
            'The unchanged areas "{layer}" give no rising line in band {band}. '
            "Include both dark and bright ground that did not change.",
            layer=areas,
            band=earlier.bands[int(np.argmax(shared <= 0))],
        )
    return _through_the_means(shared / variance, first, second)


def fit_on_unchanged_pixels(sample: PairSample, progress: Progress = SILENT) -> Normalization:
    """Fit a normalisation by orthogonal regression on IR-MAD's unchanged pixels (Canty and Nielsen 2008).

    Those are the pixels whose no-change probability is over 0.95, and at least the 200 likeliest. Raises
    `UserError` if a band's line does not rise.
    """
    both = sample.pixels(_MOST_PIXELS).astype(float)
    probability = fit_alteration(both, progress).no_change_probability(both)
    count = max(int((probability > _SURELY_UNCHANGED).sum()), _FEWEST_UNCHANGED)
    first, second = np.split(both[:, np.argsort(-probability, kind="stable")[:count]], 2)
    progress.info("IR-MAD found {count:,} unchanged pixels in its sample.", count=first.shape[1])
    variance_first, variance_second, shared = _moments(first, second)
    if (shared <= 0).any():
        raise UserError(
            "The images share too little unchanged ground in band {band} for IR-MAD. "
            "Draw unchanged areas, or use another method.",
            band=sample.bands[int(np.argmax(shared <= 0))],
        )
    excess = variance_second - variance_first
    return _through_the_means((excess + np.hypot(excess, 2 * shared)) / (2 * shared), first, second)


def _moments(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Each band's two variances and their covariance."""
    shared = ((first - first.mean(axis=1, keepdims=True)) * (second - second.mean(axis=1, keepdims=True))).mean(axis=1)
    return first.var(axis=1), second.var(axis=1), np.where(np.ptp(first, axis=1) > 0, shared, 0)


def _through_the_means(gain: Array, first: Array, second: Array) -> Normalization:
    return Normalization.linear(gain, second.mean(axis=1) - gain * first.mean(axis=1))

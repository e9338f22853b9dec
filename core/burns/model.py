"""How unburnt ground changed between two dates, and how this fire differs from that.

Every estimate is a mean under smooth weights, so a small change in the images makes a small change in the model.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.blending import ramp
from .signs import INDEX_FALL, LAND, LATER_NIR, RED_RISE

_SURE_WITHOUT_SWIR = ((0.04, 0.04), (1.5, 3.0))
"""What replaces `sure_falls` and `sure_spreads` without SWIR. Red darkens too, so NDVI falls far less than NBR."""
_WIDEST_WINDOW = 0.15
_LEAST_DEVIATION = 0.003
_UNBURNT_FALL = 0.1
_LEANING_ROUNDS, _LEVEL_ROUNDS = 4, 2

_LEARNING_ROUNDS = 2
_PRIOR_PIXELS = 10
_SHRINKAGE = 0.3
_TINY = 1e-30


@dataclass(frozen=True)
class BurnSettings:
    """The tuned numbers of the default method. `make tune` varies them, on fires that have SWIR."""

    smoothing: float = 1.5
    """A Gaussian's deviation in pixels. More joins a patchy burn, and loses narrow ones."""
    extent_share: float = 0.3
    """The share of the fire's typical score down to which a patch reaches."""
    extent_spreads: float = 1.5
    """The nearest that a patch reaches to unburnt ground, in standard deviations of its noise."""
    bare_red_rise: float = 0.04
    """Bright ground whose red rose by twice this reflectance was harvested or scraped. More maps more."""
    least_extent: float = 0.8
    """The lowest that a patch reaches, as a share of the score of the `sure_falls`."""
    sure_falls: tuple[float, float] = (0.1, 0.04)
    """The least falls of the index and of the near infrared that mark a sure burn."""
    sure_spreads: tuple[float, float] = (3.0, 3.0)
    """The least falls that mark a sure burn, in standard deviations of their noise."""
    window_spreads: float = 2.0
    """Ground counts as unburnt within about this many standard deviations of the unburnt level."""
    dark_as_char: tuple[float, float] = (0.3, 0.2)
    """The later near infrared, from too bright for a sure burn to dark enough."""
    bright_as_soil: tuple[float, float] = (0.18, 0.24)
    """The later near infrared, from too dark for bare soil to bright enough."""


@dataclass(frozen=True)
class Background:
    """The unburnt land. Its methods take `(5, ...)` values of `burn_signs`."""

    unburnt: Array
    """The `(3,)` change of unburnt land: its fall of the index and of the near infrared, and its rise of red."""
    deviation: Array
    """The `(2,)` standard deviations of the two falls."""
    sure_falls: Array
    """The `(2,)` amounts by which the two falls pass the unburnt level on a sure burn."""
    settings: BurnSettings

    def burnable(self, signs: Array) -> Array:
        """How far ground could have burnt: from 0, on water and on ground that turned into bright soil, to 1."""
        rise = (signs[RED_RISE] - float(self.unburnt[RED_RISE])) / self.settings.bare_red_rise
        # Ash and smoke raise red too, but less, and over dark ground.
        bare = np.maximum(ramp(rise, 1, 2) * ramp(signs[LATER_NIR], *self.settings.bright_as_soil), ramp(rise, 2, 3))
        return signs[LAND] * (1 - bare)

    def falls(self, signs: Array) -> Array:
        """The `(2, ...)` falls beyond the unburnt level, fading to 0 on ground that is not `burnable`."""
        return (signs[:2].T - self.unburnt[:2].astype(signs.dtype)).T * self.burnable(signs)

    def lesser_fall(self, signs: Array) -> Array:
        """The lesser of the two `falls`, each as a share of a sure burn's."""
        return (self.falls(signs).T / self.sure_falls.astype(signs.dtype)).T.min(axis=0)

    def surely_burnt(self, signs: Array) -> Array:
        """How surely ground burnt, from 0 to 1: both falls are large enough, and what is left is dark."""
        return ramp(self.lesser_fall(signs), 0.75, 1.25) * ramp(signs[LATER_NIR], *self.settings.dark_as_char)


@dataclass(frozen=True)
class BurnModel:
    """A score that is 0 on unburnt land and 1 on this fire's typical burn."""

    background: Background
    weights: Array
    """The `(2,)` weights of the two falls in the score."""
    noise: float
    """The score's standard deviation on unburnt land."""
    extent: float
    """The score that bounds a patch."""

    @property
    def core(self) -> float:
        """The score that a pixel must pass to speak for its patch."""
        return 1.5 * self.extent

    def score(self, signs: Array) -> Array:
        """The score of `(5, ...)` values of `burn_signs`."""
        return np.einsum("b,b...->...", self.weights.astype(signs.dtype), self.background.falls(signs))


def fit_burn_model(sample: Array, has_swir: bool, settings: BurnSettings) -> BurnModel:
    """Fisher's discriminant between unburnt land and the sure burns in `(5, n)` valid values of `burn_signs`."""
    least, multiples = np.array((settings.sure_falls, settings.sure_spreads) if has_swir else _SURE_WITHOUT_SWIR)
    unburnt, deviation = _unburnt_land(sample, settings.window_spreads)
    ground = Background(unburnt, deviation, np.hypot(least, multiples * deviation), settings)
    falls, burnable, burnt = ground.falls(sample), ground.burnable(sample), ground.surely_burnt(sample)
    # Clouds and greening lie far below the unburnt land, and are not its noise.
    quiet = burnable * _gaussian_weights(sample[:2] - unburnt[:2, None], 2 * settings.window_spreads * deviation)
    for _ in range(_LEARNING_ROUNDS):
        weights = _discriminant(falls, burnt, burnable * (1 - burnt), ground.sure_falls)
        score = weights @ falls
        noise = float(_lower_deviation(score, quiet))
        extent = max(
            settings.extent_share, settings.extent_spreads * noise, settings.least_extent * float(weights @ least)
        )
        # The sure pixels are the fire's worst; the next round learns from its milder parts too.
        burnt = ramp(score, extent, 2 * extent) * ramp(ground.lesser_fall(sample), 0, 0.75)
    return BurnModel(ground, weights, noise, extent)


def _unburnt_land(sample: Array, window_deviations: float) -> tuple[Array, Array]:
    """The signs of unburnt land and its falls' standard deviations, by a mean shift that starts at no change."""
    # The first rounds lean away from a fallen index, so that a burn does not draw them even where it is most land.
    leaning = np.exp(-np.maximum(sample[INDEX_FALL], 0) / _UNBURNT_FALL)
    unburnt, window = np.zeros(3), np.full(2, _WIDEST_WINDOW)
    for step in range(_LEANING_ROUNDS + _LEVEL_ROUNDS):
        weights = sample[LAND] * _gaussian_weights(sample[:2] - unburnt[:2, None], window) + _TINY
        weights *= leaning if step < _LEANING_ROUNDS else 1
        unburnt = np.average(sample[:3], axis=1, weights=weights)
        # The factor undoes the window's narrowing of a normal distribution.
        deviation = _lower_deviation(sample[:2] - unburnt[:2, None], weights) * np.hypot(1, 1 / window_deviations)
        deviation = np.maximum(deviation, _LEAST_DEVIATION)
        window = np.minimum(window_deviations * deviation, _WIDEST_WINDOW)
    return unburnt, deviation


def _gaussian_weights(residuals: Array, widths: Array) -> Array:
    return np.exp(-0.5 * np.square(residuals / widths[:, None]).sum(axis=0))


def _lower_deviation(residuals: Array, weights: Array) -> Array:
    """The standard deviation of the residuals under zero, the side that no burn reaches."""
    below = weights * (residuals < 0)
    return np.sqrt((below * residuals**2).sum(axis=-1) / (below.sum(axis=-1) + _TINY))


def _discriminant(falls: Array, burnt: Array, unburnt: Array, sure_falls: Array) -> Array:
    # A few imagined pixels at twice the sure falls stand in for the fire, and give way as real ones appear.
    count = burnt.sum() + _PRIOR_PIXELS
    typical = ((falls * burnt).sum(axis=1) + _PRIOR_PIXELS * 2 * sure_falls) / count
    scatter = _scatter(falls - typical[:, None], burnt / count) + _scatter(falls, unburnt / (unburnt.sum() + _TINY))
    # The two falls go closely together, and unshrunk weights would swing on their small difference.
    scatter = (1 - _SHRINKAGE) * scatter + np.diag(_SHRINKAGE * np.diag(scatter) + 1e-3 * sure_falls**2)
    weights = np.linalg.solve(scatter, typical).clip(0)
    return weights / (weights @ typical)


def _scatter(residuals: Array, shares: Array) -> Array:
    return np.einsum("in,jn->ij", residuals * shares, residuals)

"""Uneven haze between two dates, on any cover: the part of their difference that rises with no edge.

Change begins with a step, and haze does not. So the gentle slopes between neighbouring cells are added up into a
surface, and the steps are left out. Change of any width stays in the difference, and no ground need be clear.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, linalg, ndimage

from ..base.arrays import Array, Sliceable
from ..base.blending import ramp
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.sampling import cell_sums, local_means
from ..base.scene import Scene
from ..base.statistics import robust_deviation, weighted_median, weighted_quantile
from ..base.surface import surface
from ..radiometry.normalize import PairSample, sample_pair, thinned
from ..radiometry.unchanged import Unchanged, fit_unchanged, patterned_ground

_CELL = 4
"""A cell's side, in pixels of the sample."""
_LEAST_CELLS = 8
_LEAST_WIDTH_CELLS = 1.5
_ROUNDS = 6
_RUN_CELLS = 7
_EDGE_CELLS = 3
_STEEPER = 1.4
_BANK_DEVIATIONS = (2.5, 4.0)
"""The height of haze in deviations of the noise, from none of the finer surface to all of it."""
_WEIGHING_ROUNDS = 3
_PLAIN_WEIGHT = 0.1
_PASSES = 2
"""Haze upsets the gains, and wrong gains upset the haze, so each is fitted again."""
_LEAST_NOISE = 0.01
"""As a share of a band's standard deviation. Without it, rounding is thick haze between equal images."""
_THICK_DEVIATIONS = 3.0
_NOTABLE_SHARE = 0.02


@dataclass(frozen=True)
class HazeSettings:
    """How haze is told from change. `make tune` varies the first two."""

    width: float = 24.0
    """A Gaussian's deviation in pixels. Less follows finer haze, and takes more faint change for it."""
    step: float = 2.0
    """How sudden a slope is when it counts as a step, as a multiple of the median."""
    dominance: tuple[float, float] = (1.5, 2.5)
    """The surface's standard deviation over that of what it leaves, from no haze to all haze."""


@dataclass(frozen=True)
class Haze:
    """What uneven haze adds to later minus earlier, beyond its typical value.

    `lattice` is `(bands, rows, columns)` in the images' units, or None if none is sure enough to be taken out.
    """

    lattice: Array | None = None
    stride: int = 1
    """The step between the pixels of the sample that it was fitted to."""
    thick_share: float = 0.0
    """The share of the ground on which haze, sure or not, is well over the noise."""

    def taken_from(self, scene: Scene) -> Scene:
        """The later scene, or the difference of the two, without the haze."""
        if self.lattice is None:
            return scene
        return scene.derive(np.subtract, _spread(self.lattice, scene.shape, self.stride))

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """A doubt if it is thick anywhere. Haze also dims the ground, which no offset undoes."""
        if self.thick_share < _NOTABLE_SHARE:
            return ()
        return (
            Doubt(
                "Uneven haze, or change with no edge, lies over {share:.0%} of the image. The map is less sure there: "
                "faint change may be missed, and thick haze may pass for change. Use a clearer date, or mask the haze.",
                share=self.thick_share,
            ),
        )


def fit_through_haze(
    sample: PairSample, rounds: int, settings: HazeSettings = HazeSettings(), progress: Progress = SILENT
) -> tuple[Unchanged, Haze]:
    """The uneven haze of a pair, and the `fit_unchanged` of its `rounds` once that is taken from the later date."""
    first, *others = progress.split(*[1] * (_PASSES + 1))
    fit = plain = fit_unchanged(sample, rounds, first)
    patterned, least_noise = patterned_ground(sample), _LEAST_NOISE * thinned(sample.later, sample.valid).std(axis=1)
    for step in others:
        difference = sample.later - sample.earlier * fit.gain.astype(np.float32)[:, None, None]
        haze = find_haze(difference, sample.valid, sample.stride, settings, patterned, least_noise)
        if haze.lattice is None:
            return plain, haze
        later = (sample.later - _spread(haze.lattice, sample.valid.shape, 1)[...]) * sample.valid
        fit = fit_unchanged(replace(sample, later=later), rounds, step)
    return fit, haze


def haze_between(earlier: Scene, later: Scene, progress: Progress = SILENT) -> Haze:
    """The uneven haze between two scenes with the same bands, in any units."""
    sampling, fitting = progress.split(2, 1)
    return fit_through_haze(sample_pair(earlier, later, sampling), rounds=2, progress=fitting)[1]


def find_haze(
    difference: Array,
    valid: Array,
    stride: int,
    settings: HazeSettings = HazeSettings(),
    patterned: Array | None = None,
    least_noise: float | Array = 0.0,
) -> Haze:
    """The haze in a `(bands, rows, columns)` grid of every `stride`-th difference, from its `valid` pixels.

    Those that are not `patterned`, such as water and fill, count for little. `least_noise` is the standard
    deviation that the differences have at least.
    """
    counts = cell_sums(valid, _CELL)
    cells = cell_sums(np.where(valid, difference, 0), _CELL).astype(float) / np.maximum(counts, 1)
    shares = counts if patterned is None else np.maximum(cell_sums(patterned, _CELL), _PLAIN_WEIGHT * counts)
    weights = shares.astype(float) / _CELL**2
    if min(weights.shape) < _LEAST_CELLS or not np.ptp(cells[:, weights > 0], axis=1).any():
        return Haze()
    differs = valid & (difference != 0).any(axis=0)
    measured = differs if patterned is None or not (differs & patterned).any() else differs & patterned

    def heights(lattice: Array) -> Array:
        """How far a lattice lies from its median on measured pixels, in deviations of what it leaves."""
        haze = thinned(_spread(lattice, valid.shape, 1)[...], measured)
        left = thinned(difference, measured) - haze
        # Wide change does not swell the steps between nearby pixels.
        noise = np.maximum(robust_deviation(left - np.roll(left, _CELL, axis=1)) / np.sqrt(2), least_noise) + 1e-30
        return np.asarray((np.abs(haze - np.median(haze, axis=1, keepdims=True)) / noise[:, None]).max(axis=0))

    width, step = settings.width / (_CELL * stride), settings.step
    suspected = _gentle_surface(cells, weights, width, step, _EDGE_CELLS)
    wide = _dominant_part(suspected, cells - suspected, weights, step, settings.dominance)
    # Thick banks need a finer and steeper surface. That can follow faint change too, so it is for thick haze only.
    steep = _gentle_surface(cells - wide, weights, width / 2, _STEEPER * step, 1)
    fine = _dominant_part(
        steep, cells - wide - steep, weights, step, (2 * settings.dominance[0], 2 * settings.dominance[1])
    )
    if fine.any():
        fine *= ramp(float(np.quantile(heights(wide + fine), 1 - _NOTABLE_SHARE)), *_BANK_DEVIATIONS)
    lattice = (wide + fine).astype(np.float32)
    # Haze that is too uncertain to be taken out still deserves its doubt.
    share = np.mean(heights(suspected + fine) > _THICK_DEVIATIONS) * measured.sum() / valid.sum()
    return Haze(lattice if lattice.any() else None, stride, float(share))


def _gentle_surface(cells: Array, weights: Array, width: float, step: float, edge: int) -> Array:
    """The surface that the gentle slopes of the cells add up to, smoothed over `width` cells."""
    smooth, width = np.zeros_like(cells), max(width, _LEAST_WIDTH_CELLS)
    # A round takes only gentle slopes, so steep haze is climbed from its foot.
    for _ in range(_ROUNDS):
        slopes = _gentle_slopes(cells - smooth, weights, step, edge)
        # Smoothing the surface, and not its slopes, would level it at the image's border.
        smooth += _integrated(*(ndimage.gaussian_filter(own, (0, width, width), truncate=3) for own in slopes))
    return smooth


def _dominant_part(smooth: Array, rest: Array, weights: Array, step: float, limits: tuple[float, float]) -> Array:
    """A surface in those mixtures of the bands in which it outweighs the `rest`, about its typical value.

    Fields and seasons have gentle slopes too, but leave as much again in steps and in finer pattern.
    """
    seen, values = weights > 0, _flat(smooth)
    rest = rest - weighted_median(rest[:, seen].T, weights[seen])[:, None, None]
    quiet = _ordinary(_flat(rest), weights.ravel(), step)
    spread = _covariance(values - np.average(values, axis=1, weights=quiet)[:, None], quiet)
    left = _covariance(_flat(local_means(rest, seen, 1.0)), quiet) + 1e-6 * np.diag(np.diag(spread))
    variances, mixtures = linalg.eigh(spread, left)
    projection = (left @ mixtures * ramp(np.sqrt(variances.clip(0)), *limits)) @ mixtures.T
    kept = np.einsum("ab,bn->an", projection, values)
    return np.asarray((kept - weighted_median(kept.T, quiet)[:, None]).reshape(smooth.shape))


def _spread(lattice: Array, shape: tuple[int, ...], stride: int) -> Sliceable:
    return surface(lattice, shape, _CELL * stride, (_CELL - 1) / 2 * stride)


def _gentle_slopes(cells: Array, weights: Array, step: float, edge: int) -> tuple[Array, Array]:
    """The differences between neighbouring cells, down and across, fading to 0 at steps and at nodata."""
    down, across = np.diff(cells, axis=1), np.diff(cells, axis=2)
    # A thick bank is steep too, but for many cells on end.
    sudden = (own - ndimage.uniform_filter1d(own, _RUN_CELLS, axis=axis) for axis, own in ((1, down), (2, across)))
    # A faint step shows when it is averaged over some cells of its `edge`.
    both = np.hstack([_flat(ndimage.uniform_filter1d(own, edge, axis=axis)) for axis, own in zip((2, 1), sudden)])
    seen = np.append(np.minimum(weights[1:], weights[:-1]), np.minimum(weights[:, 1:], weights[:, :-1]))
    kept_down, kept_across = np.split(_ordinary(both, seen, step), [down[0].size])
    # A step inside a cell is shared between the slopes on either side of it.
    return (
        down * ndimage.minimum_filter1d(kept_down.reshape(down.shape[1:]), 3, axis=0),
        across * ndimage.minimum_filter1d(kept_across.reshape(across.shape[1:]), 3, axis=1),
    )


def _integrated(down: Array, across: Array) -> Array:
    """The surface of zero mean whose slopes are nearest to these: Poisson's equation, solved by cosines."""
    divergence = np.diff(down, axis=1, prepend=0, append=0) + np.diff(across, axis=2, prepend=0, append=0)
    laplacian = np.add.outer(*(2 * np.cos(np.pi * np.arange(side) / side) - 2 for side in divergence.shape[1:]))
    laplacian[0, 0] = np.inf
    return np.asarray(fft.idctn(fft.dctn(divergence, axes=(1, 2)) / laplacian, axes=(1, 2)))


def _ordinary(values: Array, weights: Array, limit: float) -> Array:
    """The `weights` of `(bands, n)` values, fading to 0 where they lie over `limit` times the median from zero."""
    kept = weights
    for _ in range(_WEIGHING_ROUNDS if weights.any() else 0):
        whitener = np.linalg.inv(np.linalg.cholesky(_covariance(values, kept)))
        lengths = np.sqrt(np.square(np.einsum("ab,bn->an", whitener, values)).sum(axis=0))
        typical = weighted_quantile(lengths, weights, 0.5)
        kept = weights / (1 + np.minimum(lengths / (limit * typical + 1e-9), 1e3) ** 8)
    return kept


def _covariance(values: Array, weights: Array) -> Array:
    """The covariance about zero, which can be inverted even if bands repeat or are constant."""
    covariance = np.einsum("an,bn->ab", values * (weights / weights.sum()), values)
    return np.asarray(covariance + np.diag(1e-6 * np.diag(covariance) + 1e-30))


def _flat(grid: Array) -> Array:
    return grid.reshape(len(grid), -1)

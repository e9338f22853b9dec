"""Segmentation by region growing, after Zanotta (2014), chapter 3."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, constant
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene, stacked
from ..base.statistics import squared_t_quantile
from ..base.tiles import cancellable
from ..radiometry.units import working_scale
from .graph import renumbered
from .merging import Regions
from .seams import Labels
from .seeding import seed_regions
from .tiled import LARGEST_IN_TILE, Describe, nothing_to_segment, stitch_tiles

_ROUNDS_IN_TILE = 3
_DEGREES_OF_FREEDOM = 1000


@dataclass(frozen=True)
class GrowingSettings:
    """How coarse region growing is. The symbols in brackets are those of Zanotta (2014, chapter 3)."""

    similarity: float = 10.0
    """The largest difference within a segment, per band, in working units (Lim). More is coarser."""
    min_size: int = 5
    """The size in pixels under which a segment joins its most similar neighbour."""
    steps: int = 5
    """The steps in which the threshold is approached (ex), so that the most alike join first."""
    confidence: float = 0.95
    """The confidence of the t test that keeps two regions apart (p). More is coarser."""


@dataclass(frozen=True)
class _Thresholds:
    scales: Array
    limits: Array
    tolerances: Array
    min_size: int


def grow_regions(
    scenes: Sequence[Scene],
    settings: GrowingSettings = GrowingSettings(),
    progress: Progress = SILENT,
    only: Sliceable | None = None,
) -> Labels:
    """Cut the bands of one or more scenes into 4-connected segments. Nodata gets label 0.

    So does ground outside the boolean map `only`, though the t test still takes its variance from all the image.
    """
    image = stacked(*(scene.pixels for scene in scenes))
    measuring, growing, merging = progress.split(1, 16, 3)
    thresholds = _thresholds(scenes, image, settings, measuring)

    wanted = constant(image.shape, True, bool) if only is None else only
    mosaic, regions = stitch_tiles(image.shape, lambda window: _grow_tile(image, wanted, window, thresholds), growing)
    joining, absorbing = merging.split(9, 1)
    cancellable(lambda: regions.merge_similar(thresholds.limits, thresholds.tolerances), joining)
    cancellable(lambda: regions.absorb_small(settings.min_size), absorbing)
    return mosaic.labels(regions.renumbering)


def _thresholds(
    scenes: Sequence[Scene], image: Sliceable, settings: GrowingSettings, progress: Progress
) -> _Thresholds:
    scales = np.array([working_scale(band) for scene in scenes for band in scene.bands], np.float32)
    sample = sample_pixels(image, progress=progress)
    if sample.size == 0:
        raise nothing_to_segment(scenes[0].name)
    variance = (sample.var(axis=1, dtype=np.float64) * scales**2).sum()
    critical = squared_t_quantile(np.arange(_DEGREES_OF_FREEDOM).clip(1), settings.confidence)
    threshold = settings.similarity * np.sqrt(len(scales))
    limits = (threshold / np.arange(settings.steps, 0, -1)) ** 2
    # The slack covers the tie-breaker and rounding, so that equal pixels always merge.
    return _Thresholds(scales, limits + 0.03, critical * variance + 1e-6, settings.min_size)


def _grow_tile(
    image: Sliceable, only: Sliceable, outer: Window, thresholds: _Thresholds
) -> tuple[Array, Describe[Regions]]:
    wanted = only[outer.index]
    tile = image[outer.index] if wanted.any() else np.empty((image.shape[0], *outer.shape), np.float32)
    labels, count, values = seed_regions(tile, wanted, thresholds.scales, outer, thresholds.limits)
    regions = Regions.of_labels(labels, count, values, tidy=False)
    regions.merge_similar(thresholds.limits, thresholds.tolerances, _ROUNDS_IN_TILE, LARGEST_IN_TILE)
    regions.absorb_small(min(thresholds.min_size, LARGEST_IN_TILE // 4))

    def describe(own: Array, count: int, window: Window) -> Regions:
        return Regions.of_labels(own, count, values[window.within(outer)[1:]])

    return renumbered(labels, regions.renumbering), describe

"""Multiresolution segmentation, after Baatz and Schäpe (2000)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, Window, per_pixel, valid_pixels
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..radiometry.indices import has_ndvi, ndvi, require_bands
from ..radiometry.units import working_scale
from .first_groups import first_groups
from .graph import renumbered
from .heterogeneity import Criterion, Shapes
from .patches import find_patches
from .seams import Labels
from .tiled import LARGEST_IN_TILE, Describe, nothing_to_segment, stitch_tiles

_ROUNDS_IN_TILE, _QUICK_ROUNDS_IN_TILE = 14, 6
_SHARE_FOR_FIRST_GROUPS = 1 / 40
"""Of the limit. With so little between its pixels, a first group stays under it."""
_TRIFLING_SHARE = 1 / 10
"""Of the limit. Merges so cheap lie deep inside a segment, where their order hardly matters."""
_WORTH_A_ROUND = 0.03
"""The share of the regions that a round must take away for thinning to go on."""


@dataclass(frozen=True)
class MultiresolutionSettings:
    """How coarse the segments are, and how far their shape counts against their colour."""

    scale: float = 20.0
    """The root of the most heterogeneity that a merge may add, in working units. More is coarser."""
    shape: float = 0.1
    """The weight of shape against colour, from 0 to 0.9."""
    compactness: float = 0.5
    """The weight of compactness against smoothness within shape, from 0 to 1."""
    band_weights: tuple[float, ...] = ()
    """The weight of each band; 1 for each if empty."""
    ndvi_weight: float = 0.0
    """The weight of NDVI as one more layer, beside the bands'. More parts vegetation from the rest sooner."""
    from_single_pixels: bool = False
    """Whether even the cheapest merges must be mutual best fits, as in the paper. That takes several times as long."""


def multiresolution(
    scene: Scene,
    settings: MultiresolutionSettings = MultiresolutionSettings(),
    parent: Labels | None = None,
    refined: Sliceable | None = None,
    progress: Progress = SILENT,
) -> Labels:
    """Cut a scene into 4-connected segments, none of which crosses a border of `parent`.

    With the boolean map `refined`, only that ground is cut finer, and the parent's segments stay whole elsewhere.
    """
    if parent and refined is not None:
        cutting, combining = progress.split(5, 1)
        chosen_ground = scene.without(per_pixel(np.logical_not, refined, dtype=bool))
        fine = multiresolution(chosen_ground, settings, parent, progress=cutting)

        def combine(own: Array, coarse: Array, is_refined: Array) -> Array:
            return np.where(is_refined, own, (coarse + fine.count) * (coarse > 0))

        return find_patches(per_pixel(combine, fine.map, parent.map, refined, dtype=np.int32), combining).labels

    criterion = Criterion(_band_weights(scene, settings), settings.shape, settings.compactness, settings.scale**2)
    layers = _with_ndvi(scene) if settings.ndvi_weight else scene
    scales = np.array([working_scale(band) for band in layers.bands], np.float32)[:, None, None]

    most_alike, trifle, rounds_in_tile = (
        (0.0, -np.inf, _ROUNDS_IN_TILE)
        if settings.from_single_pixels
        else (_SHARE_FOR_FIRST_GROUPS * criterion.limit, _TRIFLING_SHARE * criterion.limit, _QUICK_ROUNDS_IN_TILE)
    )

    def segment(outer: Window) -> tuple[Array, Describe[Shapes]]:
        # Rounding makes one scene stored in different units give the same segments.
        values = np.rint(layers.pixels[outer.index] * scales * 25) / 25
        zones = parent.map[outer.index] if parent else np.ones(outer.shape, np.int32)
        valid = valid_pixels(values) & (zones > 0)
        labels, count = first_groups(values, zones * valid, criterion.band_weights, most_alike, outer)
        shapes = Shapes.of_labels(labels, count, values, zones, outer)
        for _ in range(rounds_in_tile):
            if not shapes.merge_best_fits(criterion, LARGEST_IN_TILE, trifle=trifle):
                break

        def describe(own: Array, count: int, window: Window) -> Shapes:
            return Shapes.of_labels(own, count, values[window.within(outer)], zones[window.within(outer)], window)

        return renumbered(labels, shapes.renumbering), describe

    tiling, merging = progress.split(9, 1)

    def thin(shapes: Shapes, edge: int) -> None:
        before = np.inf
        while len(shapes.sizes) < (1 - _WORTH_A_ROUND) * before:
            before = len(shapes.sizes)
            shapes.merge_best_fits(criterion, edge=edge, trifle=trifle)
            tiling(0)

    mosaic, shapes = stitch_tiles(scene.shape, segment, tiling, thin)
    if mosaic.count == 0:
        raise nothing_to_segment(scene.name)
    rounds = 0
    while shapes.merge_best_fits(criterion, trifle=trifle):
        rounds += 1
        merging(1 - 0.9**rounds)
    return mosaic.labels(shapes.renumbering)


def _with_ndvi(scene: Scene) -> Scene:
    if not has_ndvi(scene.bands):
        require_bands(scene, ["red", "nir"])
    bands = scene.bands
    return scene.derive(lambda image: np.concatenate([image, ndvi(image, bands)[None]]), bands=(*bands, "ndvi"))


def _band_weights(scene: Scene, settings: MultiresolutionSettings) -> Array:
    given = settings.band_weights or (1.0,) * len(scene.bands)
    weights = np.array([*given, settings.ndvi_weight] if settings.ndvi_weight else given, float)
    if len(given) != len(scene.bands) or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise UserError(
            '"{layer}" has {count:# band|# bands}. Give one weight for each, none negative and not all zero.',
            layer=scene.name,
            count=len(scene.bands),
        )
    return weights

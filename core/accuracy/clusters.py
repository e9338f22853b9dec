"""Finding sample points that were drawn together, and so tell less than as many independent ones."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse, spatial, special
from scipy.sparse import csgraph

from ..base.arrays import Array, Sliceable, Window

_REACHES = (1, 3, 9, 27)
"""The distances, in pixels along either axis, within which neighbours are counted."""
_MOST_EXAMINED = 300
_TIMES_CHANCE, _RARELY = 3, 1e-5
_LEAST_SHARE = 0.2
"""The share of the points that must have a neighbour beyond chance for the margins to be affected."""


def find_clusters(pixels: Array, classes: Sliceable, densities: Mapping[int, float]) -> Array | None:
    """Each point's cluster, if the `(n, 2)` rows and columns lie far closer together than chance has them; else None.

    Chance is that of a random draw in each of the map's `classes`, which puts points side by side in a rare class.
    `densities` are the points per pixel of each class.
    """
    tree, chosen = spatial.cKDTree(pixels), np.unique(np.linspace(0, len(pixels) - 1, _MOST_EXAMINED).astype(int))
    found = None
    for reach, expected in zip(_REACHES, _neighbours_by_chance(pixels[chosen], classes, densities)):
        counts = tree.query_ball_point(pixels[chosen], reach, np.inf, return_length=True) - 1
        is_wide = np.mean(counts > 0) - min(expected / len(chosen), 1) >= _LEAST_SHARE
        # Each pair may be counted from both of its ends.
        is_no_chance = special.pdtrc(max(counts.sum() // 2 - 1, 0), expected / 2) < _RARELY
        if is_wide and is_no_chance and counts.sum() > _TIMES_CHANCE * expected:
            pairs = tree.query_pairs(reach, np.inf, output_type="ndarray")
            links = sparse.coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(pixels),) * 2)
            count, labels = csgraph.connected_components(links, directed=False)
            # A wider reach counts only while it still joins many.
            found = labels if found is None or count < (1 - _LEAST_SHARE) * (found.max() + 1) else found
    return found


def _neighbours_by_chance(pixels: Array, classes: Sliceable, densities: Mapping[int, float]) -> Array:
    """How many points a random draw puts within each reach of these pixels, in all."""
    expected = np.zeros(len(_REACHES))
    for row, column in pixels:
        pixel = Window(int(row), int(column), int(row) + 1, int(column) + 1)
        around = pixel.grown(_REACHES[-1], classes.shape)
        codes, density = classes[around.index], np.zeros(around.shape)
        for code in np.unique(codes[codes == codes]).tolist():
            density[codes == code] = densities.get(int(code), 0)
        density[pixel.within(around)] = 0
        expected += [density[pixel.grown(reach, classes.shape).within(around)].sum() for reach in _REACHES]
    return expected

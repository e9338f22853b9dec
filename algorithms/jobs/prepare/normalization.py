"""Fitting the earlier image's radiometry to the later one's, by a method of the user's choice."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from ....core.base.arrays import per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.radiometry.haze import fit_gain_and_surface
from ....core.radiometry.normalize import Normalization, fit_mean_shift, match_levels, sample_pair
from ....core.radiometry.regression import fit_on_areas, fit_on_unchanged_pixels
from ...geodata.labels.masks import covered
from ...geodata.layers import Layer
from ...geodata.raster.site import Site


class Fitting(IntEnum):
    SURFACE = 0
    MEAN_SHIFT = 1
    AREAS = 2
    IRMAD = 3
    LEVELS = 4


def fit_scenes(
    earlier: Scene, later: Scene, fitting: Fitting, unchanged: Sequence[Layer], site: Site, progress: Progress
) -> Normalization:
    if fitting == Fitting.AREAS:
        inside = covered(unchanged, site, progress)
        if inside is None:
            raise UserError(
                "Regression on unchanged areas needs those areas. Give a polygon layer, or choose IR-MAD to find them."
            )
        outside = per_pixel(np.logical_not, inside, dtype=bool)
        return fit_on_areas(earlier.without(outside), later, unchanged[0].name, progress)
    if unchanged:
        progress.warn(
            "The unchanged areas are not used by this method. Choose regression on unchanged areas to use them."
        )
    sampling, solving = progress.split(3, 1)
    sample = sample_pair(earlier, later, sampling)
    if fitting in (Fitting.MEAN_SHIFT, Fitting.LEVELS):
        return (fit_mean_shift if fitting == Fitting.MEAN_SHIFT else match_levels)(sample)
    return (fit_gain_and_surface if fitting == Fitting.SURFACE else fit_on_unchanged_pixels)(sample, solving)

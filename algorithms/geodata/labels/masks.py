"""Masks from any kind of layer, and how much they leave out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import Sliceable, any_of, per_pixel
from ....core.base.conventions import REVIEW_FIELD
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.scratch import stored
from ..layers import Feature, Layer, RasterLayer
from ..raster.raster import Raster
from ..raster.site import Site, note_left_out
from ..vector.shapes import areas_on, burn
from .class_maps import codes_on
from .verdicts import REJECTED, verdict_of


def is_rejected(feature: Feature) -> bool:
    return verdict_of(feature.values.get(REVIEW_FIELD)) == REJECTED


def names_of(layers: Sequence[Layer]) -> str:
    return ", ".join(layer.name for layer in layers)


def read_mask(layers: Sequence[Layer], site: Site, progress: Progress = SILENT) -> Sliceable | None:
    """The ground that the layers leave out. The log says how much that is."""
    mask = covered(layers, site, progress)
    if mask is not None and note_left_out(mask, Message('The mask "{layer}"', layer=names_of(layers)), site, progress):
        raise UserError(
            'The mask "{layer}" leaves out all of "{other}". A mask has polygons, or values other than 0, only on the '
            "ground to leave out. Reclassify or filter it; a PRODES layer goes in the PRODES field.",
            layer=names_of(layers),
            other=site.name,
        )
    return mask


def covered(layers: Sequence[Layer], site: Site, progress: Progress = SILENT) -> Sliceable | None:
    """Where the layers have a polygon that no review rejected, or a value other than 0 and nodata."""
    maps: list[Sliceable] = []
    for layer in layers:
        if isinstance(layer, RasterLayer):
            codes = codes_on(Raster(layer), site, (0, 1), progress)
            is_set = per_pixel(lambda values: np.nan_to_num(values) != 0, codes, dtype=bool)
            maps.append(stored(is_set, progress.still()))
            continue
        features = areas_on(layer, site, progress.still())
        shapes = [(feature.geometry, 1) for feature in features if not is_rejected(feature)]
        if not shapes:
            progress.warn('No polygon of "{layer}" lies on "{other}".', layer=layer.name, other=site.name)
        maps.append(burn(shapes, site.grid, progress=progress.still()))
    return any_of(maps)

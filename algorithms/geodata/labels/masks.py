"""Masks from any kind of layer, and how much they leave out."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from ....core.base.arrays import Sliceable, any_of, per_pixel
from ....core.base.conventions import REVIEW_FIELD
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.scratch import stored
from ....core.cases.ledger import DROPPED
from ..layers import Feature, Layer, RasterLayer
from ..raster.raster import Raster
from ..raster.site import Site, note_left_out
from ..vector.shapes import areas_on, burn
from .class_maps import codes_on
from .dated_loss import Beginning, DatedLoss
from .verdicts import REJECTED, verdict_of


def is_rejected(feature: Feature) -> bool:
    """Whether a polygon was rejected by a reviewer, or dropped by its watch."""
    return verdict_of(feature.values.get(REVIEW_FIELD)) == REJECTED or feature.values.get("status") == DROPPED


def names_of(layers: Sequence[Layer]) -> str:
    return ", ".join(layer.name for layer in layers)


def read_mask(
    layers: Sequence[Layer], site: Site, beginning: Beginning | None, progress: Progress = SILENT
) -> Sliceable | None:
    """The ground that the layers leave out: of dated loss, only that before the `beginning`. The log says how much."""
    losses = [_earlier_loss(layer, site, beginning, progress) for layer in layers]
    whole = covered([layer for layer, loss in zip(layers, losses) if loss is None], site, progress)
    mask = any_of([whole, *losses])
    if mask is not None and note_left_out(mask, Message('The mask "{layer}"', layer=names_of(layers)), site, progress):
        raise UserError(
            'The mask "{layer}" leaves out all of "{other}". A mask has polygons, or values other than 0, only on the '
            "ground to leave out. Reclassify or filter it; a PRODES layer goes in the PRODES field.",
            layer=names_of(layers),
            other=site.name,
        )
    return mask


def _earlier_loss(layer: Layer, site: Site, beginning: Beginning | None, progress: Progress) -> Sliceable | None:
    """The loss before the beginning, if the layer is surely dated loss and the beginning is known."""
    loss = DatedLoss.of(Raster(layer), site, progress.muted()) if isinstance(layer, RasterLayer) else None
    if loss and loss.is_sure and beginning:
        progress.note(
            'The mask "{layer}" holds {coding}. Only the loss up to {time} is left out.',
            layer=layer.name,
            coding=loss.coding.value,
            time=str(loss.last_year_before(beginning) or beginning.day - timedelta(1)),
        )
        return stored(loss.lost_before(beginning), progress.still())
    if loss and (loss.last_year > beginning.last_year if beginning else loss.is_sure):
        progress.doubt(
            'The mask "{layer}" may hold {coding}. All of it is left out, with the loss of later years that is to be '
            'mapped. To leave out only earlier loss, date the images, and keep "lossyear" in the name of such a layer.',
            layer=layer.name,
            coding=loss.coding.value,
        )
    return None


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

"""Products that lie in a delivery as they were downloaded, read in place with their own calibration."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ..imagery.dates import DATE_TAG
from ..imagery.sensors import SENSOR_TAG
from ..layers import RasterLayer, SourceBand
from ..products.missions import open_product
from ..products.names import name_of
from ..products.product import Product
from ..raster.quality_bands import DECODERS
from .listing import Delivered


def with_products_joined(files: Sequence[Delivered], progress: Progress) -> list[Delivered]:
    """The files, with those of each product that bears its provider's id replaced by one calibrated image."""
    products: dict[object, list[Delivered]] = {}
    for file in files:
        source = file.layer.source.replace(os.sep, "/")
        name, safe = name_of(source), re.match(r"(?i).*\.SAFE/", source)
        key = (name.product, safe[0] if safe else posixpath.dirname(source)) if name and name.has_id else source
        products.setdefault(key, []).append(file)
    return [image for own in products.values() for image in _as_product(own, progress)]


def _as_product(files: Sequence[Delivered], progress: Progress) -> Sequence[Delivered]:
    bands = {
        name.part: file for file in files if (name := name_of(file.layer.source.replace(os.sep, "/"))) and name.is_band
    }
    if len(bands) < 2:
        return files
    first = next(iter(bands.values()))
    try:
        with ExitStack() as cleanup:
            product = open_product(first.layer.source, cleanup, None, progress.still())
    except UserError:
        return files  # Without its metadata, it is read by its values like any other bands.
    if product.cloud_outlines:
        progress.warn(
            'The clouds of "{product}" are only outlined in its metadata, and are not masked. '
            '"Import scene" masks them.',
            product=product.name,
        )
    return [replace(first, layer=_layer_of(product, first.layer.crs))]


def _layer_of(product: Product, crs: str) -> RasterLayer:
    bands = [SourceBand(band.path, 1, role, (band.scale, band.offset)) for role, band in product.bands.items()]
    kinds = {decode: kind for kind, decode in DECODERS.items()}
    bands += [
        SourceBand(mask.path, mask.band + 1, kinds[mask.decode]) for mask in product.masks if mask.decode in kinds
    ]
    tags = {DATE_TAG: product.date, SENSOR_TAG: product.sensor and product.sensor.value}
    known = {key: text for key, text in tags.items() if text}
    return RasterLayer(bands[0].source, product.name, crs, bands=tuple(bands), tags=known)

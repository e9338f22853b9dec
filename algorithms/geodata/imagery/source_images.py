"""The images that a result names, opened again to be looked at."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....core.base.arrays import per_pixel
from ....core.base.errors import UserError
from ....core.base.scene import Scene
from ..layers import RasterLayer
from ..raster.raster import Raster
from .facts import Content, ImageFacts, NoVegetation, Reading, recognise
from .findings import Finding
from .origin import SourceImage
from .radar import backscatter_among, radar_bands
from .scenes import linear_backscatter, read_scene


@dataclass(frozen=True)
class OpenImage:
    raster: Raster
    facts: ImageFacts
    scene: Scene
    """On its own grid. Radar is power."""
    is_radar: bool


def source_raster(image: SourceImage) -> Raster:
    is_file = re.match(r"/(?!vsi)|[A-Za-z]:[\\/]|\\\\", image.source)
    if is_file and not os.path.exists(image.source):
        raise UserError('The image "{layer}" is no longer at "{path}".', layer=image.name, path=image.source)
    return Raster(RasterLayer(image.source, image.name, image.crs))


def open_source(image: SourceImage, band_numbers: Mapping[str, int]) -> OpenImage:
    """Read as the run read it, but an overcast image is no fault here."""
    raster, content = source_raster(image), Content(image.content)
    if content is Content.RADAR:
        names = radar_bands(raster)
        facts = recognise(raster, Reading(content, measured=backscatter_among(names) if names else ()))
        facts = replace(facts, bands=Finding(names or facts.bands.value, facts.bands.evidence))
        return OpenImage(raster, facts, linear_backscatter([read_scene(raster, facts)], [facts])[0], True)
    numbers = band_numbers if raster.count >= max(band_numbers.values(), default=0) else {}
    try:
        facts = recognise(raster, Reading(content, numbers, trusts_name=True))
    except NoVegetation:
        facts = recognise(raster, Reading(Content.REFLECTANCE, numbers))
    return OpenImage(raster, facts, read_scene(raster, facts), False)


def in_decibels(power: Scene) -> Scene:
    """Its most telling polarisation, as a picture needs it."""
    band = next((band for band in ("vh", "hv", "vv", "hh") if power.has(band)), power.bands[0])
    decibels = per_pixel(
        lambda image: 10 * np.log10(np.where(image > 0, image, np.nan)),
        power.select([band]).pixels,
        dtype=np.float32,
        bands=1,
    )
    return Scene(decibels, (band,), power.name)

"""Images and maps as colours, and those as pictures that a page can hold."""

from __future__ import annotations

import base64
import uuid
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from osgeo import gdal, gdal_array

from ...core.base.arrays import Array, valid_pixels
from ...core.base.conventions import ROLES
from ...core.base.scene import Scene
from ..geodata.imagery.scenes import in_decibels
from ..geodata.output.palettes import along_ramp
from ..geodata.output.rasters import Colour
from ..geodata.text_files import read_bytes

BLANK: Colour = (205, 205, 205, 255)
TRUE_COLOUR = ("red", "green", "blue")
_FALSE_COLOURS = (("swir1", "nir", "red"), ("swir2", "nir", "red"), ("nir", "red", "green"))
BRIGHTEST = {"swir2": 0.3, "swir1": 0.4, "nir": 0.5, "red": 0.25, "green": 0.25, "blue": 0.25}
_BRIGHTEST_VISIBLE = 0.16
BLANK_ON_GREY: Colour = (150, 190, 235, 255)
INDEX_RAMP: dict[float, Colour] = {
    0.0: (70, 45, 45, 255),
    0.35: (175, 115, 95, 255),
    0.6: (215, 195, 130, 255),
    0.8: (85, 150, 60, 255),
    1.0: (10, 75, 25, 255),
}
_MOST_WIDER = 12
_RAMP_STEPS = 64


class Stretch(NamedTuple):
    """The values that show as black and at full strength, by band."""

    low: Array
    high: Array
    is_index: bool = False

    @classmethod
    def of(cls, images: Sequence[Array], bands: Sequence[str] = ()) -> Stretch:
        """One stretch for all these `(bands, ...)` values. Reflectance gets the range in which forest looks usual."""
        values = np.concatenate([image[:, valid_pixels(image)] for image in images], axis=1)
        low, middle, high = np.percentile(values if values.size else np.zeros((len(values), 1)), [1, 50, 99.5], axis=1)
        if len(bands) == 3 and set(bands) <= set(ROLES) and (middle < 1).all():
            # Towns and deserts are brighter all over; a few clouds must not darken the rest.
            return cls(np.zeros(3), np.maximum(cls.standard(bands).high, np.minimum(high, 1.6 * middle)))
        return cls.standard(bands) if tuple(bands) == ("ndvi",) and high[0] <= 1.1 else cls(low, high)

    @classmethod
    def standard(cls, bands: Sequence[str]) -> Stretch:
        """The fixed stretch for reflectance or a vegetation index."""
        high = [_BRIGHTEST_VISIBLE if bands == TRUE_COLOUR else BRIGHTEST.get(band, 1.0) for band in bands]
        return cls(np.zeros(len(bands)), np.array(high), tuple(bands) == ("ndvi",))

    def suits(self, other: Stretch) -> bool:
        """Whether two stretches are in the same units, as far as their ranges tell."""
        if self.low.shape != other.low.shape:
            return False
        widths = np.sort([self.high - self.low, other.high - other.low], axis=0)
        overlap = np.minimum(self.high, other.high) - np.maximum(self.low, other.low)
        return bool(((overlap >= 0) & (widths[1] <= _MOST_WIDER * widths[0])).all())

    def colours(self, image: Array) -> Array:
        """An image as `(3, rows, columns)` bytes, blank where it has no value. One band is grey, unless an index."""
        low, high = self.low[:, None, None], self.high[:, None, None]
        levels = np.nan_to_num((image - low) / np.maximum(high - low, 1e-12)).clip(0, 1) * 255
        if self.is_index:
            channels = np.array(list(INDEX_RAMP.values())).T[:3]
            levels = np.array([np.interp(levels[0] / 255, list(INDEX_RAMP), channel) for channel in channels])
        blank = BLANK_ON_GREY if len(levels) == 1 else BLANK
        return np.where(valid_pixels(image), levels, np.array(blank[:3])[:, None, None]).astype(np.uint8)


def composite_of(bands: Sequence[str], true_colour: bool = False) -> tuple[str, ...]:
    """The bands to show as red, green and blue; or one, for grey."""
    choices = (TRUE_COLOUR, *_FALSE_COLOURS) if true_colour else (*_FALSE_COLOURS, TRUE_COLOUR)
    plain = ("ndvi",) if "ndvi" in bands else tuple(bands[:3] if len(bands) >= 3 else bands[:1])
    return next((chosen for chosen in choices if set(chosen) <= set(bands)), plain)


def under_one_stretch(images: Sequence[Array], bands: Sequence[Sequence[str]]) -> list[Array]:
    """Colour images alike, so that only the ground differs. Images in different units get a stretch each."""
    own = [Stretch.of([image], names) for image, names in zip(images, bands)]
    if all(stretch.suits(own[0]) and names == bands[0] for stretch, names in zip(own, bands)):
        own = [Stretch.of(images, bands[0])] * len(images)
    return [stretch.colours(image) for stretch, image in zip(own, images)]


def class_colours(values: Array, colours: Mapping[int, Colour], otherwise: Colour) -> Array:
    """A class map as `(4, rows, columns)` bytes, with the opacity last."""
    picture = np.zeros((*values.shape, 4), np.uint8) + np.array(otherwise, np.uint8)
    for code, colour in colours.items():
        picture[values == code] = colour
    return picture.transpose(2, 0, 1)


def ramp_colours(shares: Array, otherwise: Colour) -> Array:
    """Shares from 0 (light and clear) to 1 (dark and solid) as `(4, rows, columns)` bytes."""
    steps = np.linspace(0, 1, _RAMP_STEPS)
    table = [(*along_ramp(step)[:3], round(255 * min(1, 0.15 + 2.5 * step))) for step in steps]
    positions = np.where(np.isfinite(shares), np.nan_to_num(shares).clip(0, 1) * (_RAMP_STEPS - 1), _RAMP_STEPS)
    return np.asarray(np.array([*table, otherwise], np.uint8)[positions.astype(np.intp)].transpose(2, 0, 1))


def embedded(colours: Array) -> str:
    """A picture as a data URL: a JPEG for three bands, and a PNG for four."""
    path, driver = f"/vsimem/clareira-{uuid.uuid4().hex}", "JPEG" if len(colours) == 3 else "PNG"
    source = gdal_array.OpenArray(np.ascontiguousarray(colours, np.uint8))
    gdal.GetDriverByName(driver).CreateCopy(path, source, options=["QUALITY=88"] if driver == "JPEG" else [])
    data = read_bytes(path, 2**26) or b""
    gdal.Unlink(path)
    return f"data:image/{driver.lower()};base64,{base64.b64encode(data).decode()}"


def shown_bands(scene: Scene, is_radar: bool, true_colour: bool = False) -> Scene:
    """The bands of a scene that its picture is made of. Radar is shown in decibels."""
    return in_decibels(scene) if is_radar else scene.select(composite_of(scene.bands, true_colour))

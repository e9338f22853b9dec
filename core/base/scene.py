"""An image with named bands."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .arrays import Array, Sliceable, per_pixel, valid_pixels
from .errors import UserError


@dataclass(frozen=True)
class Scene:
    """An image with named bands. `pixels` is float32 `(bands, rows, columns)`, NaN where nothing was seen.

    Optical bands hold reflectance and are named by role (`red`, `nir`, `swir1`, ...) where that is
    known; a band named `ndvi` holds a vegetation index from -1 to 1. `name` is for messages.
    """

    pixels: Sliceable
    bands: tuple[str, ...]
    name: str = "image"
    read_bands: Callable[[Sequence[str]], Scene] | None = field(default=None, repr=False)
    """A file's way to give some bands without decoding the rest."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The scene's numbers of rows and columns."""
        return self.pixels.shape[-2:]

    def has(self, *bands: str) -> bool:
        """Whether the scene has all of these bands."""
        return all(band in self.bands for band in bands)

    def select(self, bands: Sequence[str]) -> Scene:
        """The scene with only these bands, in this order. It must have them."""
        if tuple(bands) == self.bands:
            return self
        if self.read_bands:
            return self.read_bands(bands)
        positions = [self.bands.index(band) for band in bands]
        return self.derive(lambda image: image[positions], bands=bands)

    def numbered(self, numbers: Sequence[int]) -> Scene:
        """The scene with only the bands that have these numbers, from 1."""
        for number in numbers:
            if not 1 <= number <= len(self.bands):
                raise UserError(
                    '"{layer}" has no band {number}: it has {count}. Correct the band number.',
                    layer=self.name,
                    number=number,
                    count=len(self.bands),
                )
        return self.select([self.bands[number - 1] for number in numbers])

    def without(self, left_out: Sliceable | None) -> Scene:
        """The scene with nodata wherever the boolean map `left_out` is set."""
        if left_out is None:
            return self

        def blank(image: Array, hidden: Array) -> Array:
            return np.where(hidden, np.float32(np.nan), image) if hidden.any() else image

        pixels = self.derive(blank, left_out).pixels
        return Scene(pixels, self.bands, self.name, lambda bands: self.select(bands).without(left_out))

    def with_pixels(self, pixels: Sliceable) -> Scene:
        """A scene with the same band names and name, and other `(bands, rows, columns)` pixels."""
        return Scene(pixels, self.bands, self.name)

    def derive(self, function: Callable[..., Array], *others: Sliceable, bands: Sequence[str] | None = None) -> Scene:
        """The scene whose pixels are `function(pixels, *others)`, lazily. `bands` names them if they are new."""
        names = self.bands if bands is None else tuple(bands)
        return Scene(per_pixel(function, self.pixels, *others, dtype=np.float32, bands=len(names)), names, self.name)

    def valid(self) -> Sliceable:
        """The boolean map of where every band holds a value."""
        return per_pixel(valid_pixels, self.pixels, dtype=bool)


def stacked(*images: Sliceable) -> Sliceable:
    """The bands of several images, one image after the other."""
    if len(images) == 1:
        return images[0]
    bands = sum(image.shape[0] for image in images)
    return per_pixel(lambda *parts: np.concatenate(parts), *images, dtype=np.float32, bands=bands)

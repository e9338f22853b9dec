"""Small maps that a result carries inside its own file, such as the ground that was not seen.

They lie in a metadata domain of their own, tile by tile, so that the result keeps its one band and its codes.
`docs/formats.md` describes them.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from osgeo import gdal

from ....core.base.arrays import Array, LazyArray, Sliceable, Window
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.summaries import PerTile, Summary, afresh
from ..gdal_calls import try_open
from .raster import Raster

DOMAIN = "CLAREIRA"
VERSION = 1
_SIDE = 512
_TYPES = ("bool", "uint16")


def encoded(values: Sliceable, progress: Progress, per_tile: PerTile = afresh, name: str = "") -> str:
    """A boolean or uint16 map that is mostly zero, as the text of one metadata item. `name` is for `per_tile`."""

    def pack(window: Window) -> Summary:
        tile = values[window.index]
        if not tile.any():
            return ()
        data = np.packbits(tile) if tile.dtype == bool else tile.astype("<u2")
        return (np.frombuffer(zlib.compress(data.tobytes(), 3), np.uint8),)

    names = dict.fromkeys(Window.whole(values.shape).cut(_SIDE), name)
    packed = zip(names, per_tile(names, pack, progress))
    tiles = {f"{window.top},{window.left}": base64.b64encode(own[0].data).decode() for window, own in packed if own}
    return json.dumps({"version": VERSION, "type": values.dtype.name, "shape": values.shape, "tiles": tiles})


def attachments_of(raster: Raster) -> Mapping[str, str]:
    """The texts of all that a raster carries, by name."""
    dataset = try_open(raster.layer.source, gdal.OF_RASTER)
    return (dataset and dataset.GetMetadata(DOMAIN)) or {}


def decoded(text: str | None, raster: Raster) -> Sliceable | None:
    """The map that `encoded` made a text of. None if there is none, or if it does not fit the raster any more."""
    with suppress(ValueError, LookupError, TypeError):
        content = json.loads(text or "")
        if content["version"] > VERSION:
            raise UserError('"{layer}" is from a newer Clareira. Update the plugin.', layer=raster.name)
        if tuple(content["shape"]) == raster.grid.shape and content["type"] in _TYPES:
            return _lazy_map(dict(content["tiles"]), raster, np.dtype(content["type"]))
    return None


def _lazy_map(tiles: Mapping[str, str], raster: Raster, dtype: np.dtype) -> Sliceable:
    whole = Window.whole(raster.grid.shape)

    def unpack(text: str, shape: tuple[int, int]) -> Array:
        try:
            data = zlib.decompressobj().decompress(base64.b64decode(text), 2 * _SIDE**2)
            flat = np.unpackbits(np.frombuffer(data, np.uint8)) if dtype.kind == "b" else np.frombuffer(data, "<u2")
            return flat[: shape[0] * shape[1]].reshape(shape)
        except (ValueError, zlib.error):
            raise UserError('"{layer}" is damaged. Make it again.', layer=raster.name) from None

    def read(window: Window) -> Array:
        values = np.zeros(window.shape, dtype)
        for part in window.cut(_SIDE):
            tile = part.square(_SIDE).overlap(whole)
            if text := tiles.get(f"{tile.top},{tile.left}"):
                values[part.within(window)] = unpack(text, tile.shape)[part.within(tile)]
        return values

    return LazyArray(raster.grid.shape, dtype, read)

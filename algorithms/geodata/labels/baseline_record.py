"""What a fetched baseline says about itself: its source, release, day and ground. `docs/formats.md` describes it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass

from osgeo import gdal

from ....core.base.errors import UserError
from ....core.base.messages import Message
from ..gdal_calls import try_open
from ..grid import Bounds
from ..layers import PathLike, split_source

TAG, _FORMAT, _VERSION = "CLAREIRA_BASELINE", "clareira-baseline-record", 1


@dataclass(frozen=True)
class BaselineRecord:
    title: str
    credit: str
    address: str
    release: str
    day: str
    """The day on which it was fetched."""
    boxes: Sequence[Bounds]
    """The ground that was asked for, in degrees. Beyond it the map says nothing."""
    counts: Sequence[int | None] = ()
    """What a WFS counted for each layer and box."""
    years: Sequence[int] = ()
    """The first and the last year of clearing in the whole release."""

    def text(self) -> str:
        return json.dumps({"format": _FORMAT, "version": _VERSION, **asdict(self)})

    def credit_line(self) -> Message:
        return Message(
            "{title}, release {release}, fetched on {day}. Credit: {credit}.",
            title=self.title,
            release=self.release or "?",
            day=self.day,
            credit=self.credit,
        )


def read_record(source: PathLike) -> BaselineRecord | None:
    """The record that a raster or a GeoPackage's layer carries. None if it has none, or a damaged one."""
    path, name = split_source(source)
    holder = None
    if path.lower().endswith((".tif", ".vrt")):
        holder = try_open(path, gdal.OF_RASTER)
    elif path.lower().endswith(".gpkg") and (package := try_open(path, gdal.OF_VECTOR)):
        holder = package.GetLayerByName(name) if name else package.GetLayer(0)
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        content = json.loads("" if holder is None else holder.GetMetadataItem(TAG))
        if content.pop("format") == _FORMAT:
            if content.pop("version") > _VERSION:
                raise UserError('"{layer}" is from a newer Clareira. Update the plugin.', layer=name or path)
            boxes = [(west, south, east, north) for west, south, east, north in content.pop("boxes")]
            return BaselineRecord(**content, boxes=boxes)
    return None

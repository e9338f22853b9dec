"""The record of the images that a result was mapped from. `docs/formats.md` describes it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal

from ....core.base.calendar import period_text
from ....core.base.errors import UserError
from ..gdal_calls import try_open
from ..grid import Bounds
from ..layers import split_source
from .acquisition import Acquisition
from .series import Series
from .stored_layers import relative_path

TAG = "CLAREIRA_ORIGIN"
FORMAT = "clareira-origin"
VERSION = 2


class Timing(Enum):
    """How the images relate to the change."""

    PAIR = "pair"
    YEARS = "years"
    DATES = "dates"


class WatchMark(NamedTuple):
    """A watch that wrote a layer, and takes its verdicts."""

    id: str
    path: str
    revision: int
    bounds: Bounds | None = None
    """Its ground in the layer's CRS, if the layer is of many watches."""


@dataclass(frozen=True)
class Origin:
    timing: Timing
    images: Sequence[Acquisition]
    """The images, the earliest first."""
    period: str
    """The time that the result is about, as layer names give it."""
    years: Sequence[int] = ()
    """The years that the change may be dated to."""
    band_numbers: Mapping[str, int] = field(default_factory=dict)
    start: str | None = None
    """The day on which a watch starts."""
    classes: Mapping[int, str] = field(default_factory=dict)
    """The classes that a sample's points may be labelled with."""
    watches: Sequence[WatchMark] = ()

    @classmethod
    def of_pair(cls, pair: Series) -> Origin:
        first, last = pair.acquisitions
        period, years = period_text([first.when, last.when]), [last.year] if last.year else []
        return cls(Timing.PAIR, pair.acquisitions, period, years, dict(first.reading.band_numbers))

    def text(self, folder: Path) -> str:
        """The record as JSON, for a file in `folder`."""
        images = [image.entry(folder) for image in self.images]
        content = {"format": FORMAT, "version": VERSION, **vars(self), "timing": self.timing.value, "images": images}
        watches = [{**own._asdict(), "relative": relative_path(own.path, folder)} for own in self.watches]
        return json.dumps({**content, "watches": watches})


def read_origin(source: str) -> Origin | None:
    """The origin that a raster or a vector layer records. None if it has none, or a damaged one."""
    path, name = split_source(source)
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        content = json.loads(_stored_text(path, name))
        if content["format"] != FORMAT:
            return None
        if content["version"] > VERSION:
            raise UserError('"{layer}" is from a newer Clareira. Update the plugin.', layer=name or Path(path).stem)
        bands = {role: int(number) for role, number in content["band_numbers"].items()}
        return Origin(
            Timing(content["timing"]),
            [Acquisition.from_entry(image, Path(path).parent, bands) for image in content["images"]],
            str(content["period"]),
            [int(year) for year in content["years"]],
            bands,
            content["start"],
            {int(code): str(label) for code, label in content["classes"].items()},
            [_watch_mark(own, Path(path).parent) for own in content.get("watches", ())],
        )
    return None


def _watch_mark(stored: Mapping[str, Any], folder: Path) -> WatchMark:
    """A layer that was copied together with its watch belongs to the copy."""
    beside = folder / (stored["relative"] or "")
    path = os.path.abspath(beside) if stored["relative"] and (beside / "watch.json").is_file() else stored["path"]
    return WatchMark(
        str(stored["id"]), str(path), int(stored["revision"]), stored["bounds"] and tuple(stored["bounds"])
    )


def _stored_text(path: str, name: str | None) -> str:
    if origin_file(Path(path)).is_file():
        return origin_file(Path(path)).read_text(encoding="utf-8")
    if not path.lower().endswith(".gpkg"):
        dataset = try_open(path, gdal.OF_RASTER)
        return (dataset and dataset.GetMetadataItem(TAG)) or ""
    package = try_open(path, gdal.OF_VECTOR)
    layer = package and (package.GetLayerByName(name) if name else package.GetLayer(0))
    return "" if layer is None else layer.GetMetadataItem(TAG) or ""


def origin_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.origin")

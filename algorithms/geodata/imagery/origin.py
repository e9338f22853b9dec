"""The record of the images that a result was mapped from. `docs/formats.md` describes it."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from enum import Enum
from pathlib import Path

from osgeo import gdal

from ....core.base.calendar import period_text
from ....core.base.errors import UserError
from ..gdal_calls import try_open
from ..layers import RasterLayer, split_source
from .facts import Content, ImageFacts

TAG = "CLAREIRA_ORIGIN"
FORMAT = "clareira-origin"
VERSION = 1


class Timing(Enum):
    """How the images relate to the change."""

    PAIR = "pair"
    YEARS = "years"
    DATES = "dates"


@dataclass(frozen=True)
class SourceImage:
    source: str
    name: str
    content: str = Content.REFLECTANCE.value
    year: int | None = None
    day: str | None = None
    crs: str = ""
    movement: tuple[float, ...] = ()
    """Of an image that the run registered: see `Grid.moved_by`."""

    @classmethod
    def of(cls, layer: RasterLayer, content: Content, year: int | None, day: str | None) -> SourceImage:
        source = os.path.abspath(layer.source) if os.path.exists(layer.source) else _without_secrets(layer.source)
        return cls(source, layer.name, content.value, year, day, layer.crs)

    @property
    def when(self) -> str:
        """Empty if it is not known."""
        return self.day or str(self.year or "")


@dataclass(frozen=True)
class Origin:
    timing: Timing
    images: Sequence[SourceImage]
    """The earliest first."""
    period: str
    """The time that the result is about, as layer names give it."""
    years: Sequence[int] = ()
    """Those that the change may be dated to."""
    band_numbers: Mapping[str, int] = field(default_factory=dict)
    start: str | None = None
    """Of a watch."""
    classes: Mapping[int, str] = field(default_factory=dict)
    """Of a sample: what a point may be labelled."""

    @classmethod
    def of_pair(
        cls, layers: Sequence[RasterLayer], facts: Sequence[ImageFacts], content: Content, bands: Mapping[str, int]
    ) -> Origin:
        images = [SourceImage.of(layer, content, own.year, own.day) for layer, own in zip(layers, facts)]
        years = [facts[-1].year] if facts[-1].year else []
        return cls(Timing.PAIR, images, period_text([image.when for image in images]), years, dict(bands))

    def text(self, folder: Path) -> str:
        """For a file in `folder`. Images also get their path from there, so that both may be moved together."""
        images = [{**asdict(image), "relative": _relative(image.source, folder)} for image in self.images]
        content = {"format": FORMAT, "version": VERSION, **asdict(self), "timing": self.timing.value, "images": images}
        return json.dumps(content)


def read_origin(source: str) -> Origin | None:
    """Of a raster or a vector layer. None if it has none, or a damaged one."""
    path, name = split_source(source)
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        content = json.loads(_stored_text(path, name))
        if content["format"] != FORMAT:
            return None
        if content["version"] > VERSION:
            raise UserError('"{layer}" is from a newer Clareira. Update the plugin.', layer=name or Path(path).stem)
        return Origin(
            Timing(content["timing"]),
            [_located(dict(image), Path(path).parent) for image in content["images"]],
            str(content["period"]),
            [int(year) for year in content["years"]],
            {role: int(number) for role, number in content["band_numbers"].items()},
            content["start"],
            {int(code): str(label) for code, label in content["classes"].items()},
        )
    return None


def _stored_text(path: str, name: str | None) -> str:
    if origin_file(Path(path)).is_file():
        return origin_file(Path(path)).read_text(encoding="utf-8")
    if not path.lower().endswith(".gpkg"):
        dataset = try_open(path, gdal.OF_RASTER)
        return (dataset and dataset.GetMetadataItem(TAG)) or ""
    package = try_open(path, gdal.OF_VECTOR)
    layer = package and (package.GetLayerByName(name) if name else package.GetLayer(0))
    return "" if layer is None else layer.GetMetadataItem(TAG) or ""


def _located(entry: dict[str, object], folder: Path) -> SourceImage:
    relative = entry.pop("relative")
    image = SourceImage(**entry)  # type: ignore[arg-type]
    image = replace(image, movement=tuple(map(float, image.movement)) if len(image.movement) == 6 else ())
    Content(image.content)  # Refuses an unknown one.
    if relative and not os.path.exists(image.source) and (folder / str(relative)).exists():
        return replace(image, source=os.path.abspath(folder / str(relative)))
    return image


def _relative(source: str, folder: Path) -> str | None:
    with suppress(ValueError):  # On another drive.
        return Path(os.path.relpath(source, folder)).as_posix() if os.path.exists(source) else None
    return None


def _without_secrets(source: str) -> str:
    """Results are passed on, and an address may hold a password or a token."""
    return re.sub(r"(?<=://)[^/]*@|\?.*", "", source) if "://" in source else source


def origin_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.origin")

"""When an image was taken, from its metadata or its name."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from ....core.base.messages import Message
from ..reading.raster import Raster
from .findings import Finding

DATE_TAG = "ACQUISITION_DATE"
# TIFFTAG_DATETIME is left out on purpose: it tells when the file was written.
_TAGS = (DATE_TAG, "DATE_ACQUIRED", "ACQUISITIONDATETIME", "PRODUCT_START_TIME", "SENSING_TIME", "DATETIME", "DATE")
_YEAR = r"(19[7-9]\d|20\d\d)"
_DATE = rf"(?<!\d){_YEAR}[-_/.]?(0[1-9]|1[0-2])[-_/.]?(0[1-9]|[12]\d|3[01])(?!\d)"


def date_in(text: str) -> str | None:
    """The first full date, as YYYY-MM-DD. In product names that is the acquisition."""
    match = re.search(_DATE, text)
    return "-".join(match.groups()) if match else None


@dataclass(frozen=True)
class Acquisition:
    year: int
    day: str | None = None
    """As YYYY-MM-DD, where more than the year is known."""


def find_date(raster: Raster) -> Finding[Acquisition | None]:
    tags = {key.upper(): value for key, value in raster.metadata.items()}
    places = (
        *((tags[tag], Message("the metadata item {key}", key=tag)) for tag in _TAGS if tag in tags),
        (Path(raster.layer.source).stem, Message("the file's name")),
        (raster.name, Message("the layer's name")),
    )
    for text, place in places:
        if found := _acquisition_in(text):
            return Finding(found, Message("{value}, from {place}", value=found.day or str(found.year), place=place))
    return Finding(None, Message("unknown"))


def _acquisition_in(text: str) -> Acquisition | None:
    if day := date_in(text):
        return Acquisition(int(day[:4]), day)
    if scene_id := re.search(rf"L[CTEO]\d\d{{6}}{_YEAR}\d{{3}}[A-Z]{{3}}", text):
        return Acquisition(int(scene_id.group(1)))
    lone_years = set(re.findall(rf"(?<![0-9A-Fa-f]){_YEAR}(?![0-9A-Fa-f])", text))
    return Acquisition(int(lone_years.pop())) if len(lone_years) == 1 else None

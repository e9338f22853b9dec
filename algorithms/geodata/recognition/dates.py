"""When an image was taken, from its metadata or its name."""

from __future__ import annotations

import re
from pathlib import Path

from ..reading.raster import Raster

DATE_TAG = "ACQUISITION_DATE"
# TIFFTAG_DATETIME is left out on purpose: it tells when the file was written.
_TAGS = (DATE_TAG, "DATE_ACQUIRED", "ACQUISITIONDATETIME", "PRODUCT_START_TIME", "SENSING_TIME", "DATETIME", "DATE")
_YEAR = r"(19[7-9]\d|20\d\d)"
_DATE = rf"(?<!\d){_YEAR}[-_/.]?(0[1-9]|1[0-2])[-_/.]?(0[1-9]|[12]\d|3[01])(?!\d)"


def date_in(text: str) -> str | None:
    """The first full date, as YYYY-MM-DD. In product names that is the acquisition."""
    match = re.search(_DATE, text)
    return "-".join(match.groups()) if match else None


def year_of(raster: Raster) -> int | None:
    tags = {key.upper(): value for key, value in raster.metadata.items()}
    for text in (*(tags[tag] for tag in _TAGS if tag in tags), Path(raster.layer.source).stem, raster.name):
        scene_id = re.search(rf"L[CTEO]\d\d{{6}}{_YEAR}\d{{3}}[A-Z]{{3}}", text)
        lone_years = set(re.findall(rf"(?<![0-9A-Fa-f]){_YEAR}(?![0-9A-Fa-f])", text))
        if date := date_in(text):
            return int(date[:4])
        if scene_id:
            return int(scene_id.group(1))
        if len(lone_years) == 1:
            return int(lone_years.pop())
    return None

"""When an image was taken, from its metadata or its name."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from ....core.base.messages import Message
from ..raster.raster import Raster
from ..written_dates import AcquisitionDate, acquisition_in
from .findings import Finding

DATE_TAG = "ACQUISITION_DATE"
PERIOD_TAG = "COMPOSITE_PERIOD"
SETTLED_TAG = "DATE_IN_SERIES"
"""The tag that a series gives an image whose own name does not tell its date."""
# TIFFTAG_DATETIME is left out on purpose: it tells when the file was written.
_TAGS = (
    DATE_TAG,
    "ZERO_DOPPLER_START_TIME",
    "DATE_ACQUIRED",
    "ACQUISITIONDATETIME",
    "PRODUCT_START_TIME",
    "SENSING_TIME",
    "DATETIME",
    "DATE",
)


def find_date(raster: Raster) -> Finding[AcquisitionDate | None]:
    tags = {key.upper(): value for key, value in raster.metadata.items()}
    places = (
        (tags.get(SETTLED_TAG, ""), Message("its band, its folder or the other images' names")),
        *((tags[tag], Message("the metadata item {key}", key=tag)) for tag in _TAGS if tag in tags),
        (Path(raster.layer.source).stem, Message("the file's name")),
        (raster.name, Message("the layer's name")),
    )
    for text, place in places:
        if found := acquisition_in(text):
            source = Message("the end of the period in {place}", place=place) if found.is_period else place
            return Finding(found, Message("{value}, from {place}", value=found.day or str(found.year), place=source))
    return Finding(None, Message("unknown"))


def date_in_tags(tags: Mapping[str, str]) -> str:
    """The text of the metadata item that dates an image or a band; empty if there is none."""
    named = {key.upper(): text for key, text in tags.items()}
    return next((named[tag] for tag in (SETTLED_TAG, *_TAGS) if acquisition_in(named.get(tag, ""))), "")


def find_day(raster: Raster) -> date | None:
    """The day of an image in a series. A monthly mosaic counts as its month's last day."""
    found = find_date(raster).value
    return found.last_day if found else None

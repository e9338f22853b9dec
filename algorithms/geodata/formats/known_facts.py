"""What a watch found its images to be, kept so that each week's report need not sample them all again."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from osgeo import gdal

from ....core.base.errors import UserError
from ....core.base.version import VERSION
from ....core.radiometry.encodings import Units
from ..gdal_calls import try_open
from ..imagery.acquisition import Acquisition
from ..imagery.dates import find_date
from ..imagery.facts import ImageFacts
from ..imagery.findings import Finding
from ..imagery.sensors import find_sensor
from ..imagery.units import Calibration
from ..layers import RasterLayer, file_of
from ..output.stored_messages import as_json, message_of
from ..raster.gaps import Fill

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class KnownFacts:
    entries: Mapping[str, Any] = field(default_factory=dict)
    """By each image's `_key`."""

    @classmethod
    def unpacked(cls, packed: bytes) -> KnownFacts:
        """The facts; or none if another release found them, since it may recognise images otherwise."""
        return cls(json.loads(packed).get(VERSION, {}) if packed else {})

    def packed(self, images: Iterable[Acquisition]) -> bytes:
        """The facts of those of the images that are recognised, or were."""
        entries = {
            key: {**_entry(tile.facts), "stamps": _stamps(tile.layer)} if tile.is_recognised else self.entries[key]
            for tile in (tile for image in images for tile in image.tiles)
            if (key := _key(tile)) in self.entries or tile.is_recognised
        }
        return json.dumps({VERSION: entries}, default=as_json).encode()

    def recall(self, images: Iterable[Acquisition]) -> None:
        """Give the images their facts, unless their files have changed since."""
        for tile in (tile for image in images for tile in image.tiles if not tile.is_recognised):
            entry = self.entries.get(_key(tile))
            if entry and entry["stamps"] and entry["stamps"] == _stamps(tile.layer):
                with suppress(UserError):  # Whoever reads the image will tell.
                    tile.take_as(_facts(entry, tile))
                tile.close()


def _key(image: Acquisition) -> str:
    return json.dumps([*image.key, image.name, image.layer.extra_nodata])


def _stamps(layer: RasterLayer) -> list[list[int]]:
    """The size and date of each file that GDAL reads, even a side file or a VRT's source. Empty if one is remote."""
    stamps, waiting = {}, layer.sources
    while waiting:
        if (source := waiting.pop()) not in stamps:
            try:
                status = os.stat(file_of(source))
            except (OSError, ValueError):
                return []
            stamps[source], dataset = [status.st_size, status.st_mtime_ns], try_open(source, gdal.OF_RASTER)
            waiting += (dataset and dataset.GetFileList()) or []
    return sorted(stamps.values())


def _entry(facts: ImageFacts) -> dict[str, Any]:
    calibration, fill = facts.calibration.value, facts.fill.value
    units = [getattr(facts.units, name) for name in ("scale", "offset", "description", "is_calibrated")]
    numbers = [calibration.scales.tolist(), calibration.offsets.tolist(), units]
    return {
        "bands": vars(facts.bands),
        "calibration": {**vars(facts.calibration), "value": numbers},
        "fill": {**vars(facts.fill), "value": {**vars(fill), "possible": list(fill.possible.items())}},
    }


def _facts(entry: Mapping[str, Any], image: Acquisition) -> ImageFacts:
    def finding(name: str, value: _Value) -> Finding[_Value]:
        return Finding(value, message_of(entry[name]["evidence"]), tuple(map(message_of, entry[name]["doubts"])))

    scales, offsets, (scale, offset, description, is_calibrated) = entry["calibration"]["value"]
    units, fill = Units(scale, offset, message_of(description), is_calibrated), entry["fill"]["value"]
    possible = {band: (low, high) for band, (low, high) in fill["possible"]}
    return ImageFacts(
        image.name,
        finding("bands", tuple(entry["bands"]["value"])),
        finding("calibration", Calibration(np.array(scales), np.array(offsets), units)),
        finding(
            "fill", Fill(tuple(fill["values"]), tuple(fill["agreeing_bands"]), tuple(fill["zero_bands"]), possible)
        ),
        find_date(image.raster),
        find_sensor(image.raster, image.reading.sensor),
    )

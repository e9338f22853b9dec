"""What a search found, with footprints and sizes, before anything is fetched."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...geodata.catalogues.items import RADAR, Item, share_covered
from ...geodata.grid import DEGREES, Bounds
from ...geodata.output.tables import write_table
from ..job import Job

NEW, FETCHED, PASSED_OVER, UNUSABLE, TIER_2 = "new", "fetched", "passed over", "unusable", "tier 2"
_METRES_PER_DEGREE = 111_200
BLOCK = 512
"""Files are read in whole blocks, which adds about one to each side of a window."""
_ASSUMED_METRES = 30
_COMPRESSED_SHARE = 0.75


class Listed(NamedTuple):
    item: Item
    status: str
    share: float
    """The share of the extent that it covers."""
    megabytes: float
    """About how much of it is to be fetched at most."""


def list_scenes(found: Sequence[tuple[Item, str]], bands: Mapping[str, Sequence[str]], bounds: Bounds) -> list[Listed]:
    shares = [share_covered(item, bounds) for item, _ in found]
    return [
        Listed(item, status, share, share * _megabytes(item, bands.get(item.kind, item.bands), bounds))
        for (item, status), share in zip(found, shares)
    ]


def write_footprints(listed: Sequence[Listed], job: Job) -> None:
    if not job.wants("FOOTPRINTS"):
        return
    items = [own.item for own in listed]
    columns = {
        "item": np.array([item.id for item in items], str),
        "date": np.array([item.time.date() for item in items], "datetime64[D]"),
        "status": np.array([own.status for own in listed], str),
        "cloud_pct": np.array([item.cloud for item in items], float),
        "extent_pct": np.array([100 * own.share for own in listed], float).round(1),
        "size_mb": np.array([own.megabytes for own in listed], float).round(2),
    }
    shapes = ((row, item.footprint and ogr.CreateGeometryFromWkt(item.footprint)) for row, item in enumerate(items))
    write_table(job.targets["FOOTPRINTS"], columns, shapes, DEGREES)


def _megabytes(item: Item, bands: Sequence[str], bounds: Bounds) -> float:
    west, south, east, north = bounds
    across, down = (east - west) * math.cos(math.radians((south + north) / 2)), north - south
    pixel_sizes = [max(item.assets[band].metres or _ASSUMED_METRES, 0.1) for band in bands if band in item.assets]
    pixels = sum(math.prod(side * _METRES_PER_DEGREE / size + BLOCK for side in (across, down)) for size in pixel_sizes)
    return pixels * (4 if item.kind == RADAR else 2) * _COMPRESSED_SHARE / 1e6

"""A catalogue's item, reduced to what fetching needs."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from osgeo import ogr

from ....core.alerts.signals import POLARISATIONS
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.radiometry.tasseled_cap import Sensor
from ..gdal_calls import checked
from ..grid import Bounds
from ..imagery.bands import AMAZONIA_BANDS, MSI_BANDS, MUX_BANDS, OLI_BANDS, TM_BANDS, WFI_BANDS
from ..imagery.tracks import DIRECTION_TAG, DIRECTIONS, NUMBER_TAG
from ..layers import rectangle
from ..products.sentinel import FIRST_BASELINE_WITH_OFFSET
from .assets import MASKS, Asset, find_assets
from .fields import identifier, label, mapping, moment, number
from .web import is_web_address

RADAR = "radar"
_MISSIONS: tuple[tuple[str, str, Sensor, dict[str, str]], ...] = (
    (r"\bhls", "hls", Sensor.OLI, {}),
    (r"sentinel.?2|\bs2[a-d]?_", "sentinel-2", Sensor.MSI, MSI_BANDS),
    (r"landsat.?[89]|\bl[co]0[89]", "landsat", Sensor.OLI, OLI_BANDS),
    (r"landsat.?7|\ble07", "landsat", Sensor.ETM, TM_BANDS),
    (r"landsat.?[45]|\blt0[45]", "landsat", Sensor.TM, TM_BANDS),
    (r"amazonia|\bamz1", "amazonia-1", Sensor.CBERS, AMAZONIA_BANDS),
    (r"cbers|\bcb4", "cbers", Sensor.CBERS, {**MUX_BANDS, **WFI_BANDS}),
)
_PROCESSING_TIMES = ("s2:generation_time", "processing:datetime", "landsat:product_generated", "updated", "created")


@dataclass(frozen=True)
class Item:
    """A scene in a catalogue. `kind` is one of our own words, so it may name a file. `footprint` is WKT in degrees."""

    id: str
    collection: str
    kind: str
    sensor: Sensor | None
    time: datetime
    footprint: str | None
    cloud: float | None
    """The cloud cover of the whole scene, in percent."""
    assets: Mapping[str, Asset]
    crs_code: str
    newness: tuple[float, float, float]
    store: str
    """The storage container or the collection that a token is asked for."""
    orbit: Mapping[str, str]
    """The track's number and direction, as far as they are given, by the tags that a fetched scene has for them."""
    is_tier_2: bool
    """Whether USGS could not place this Landsat scene to within 12 m."""

    @property
    def bands(self) -> tuple[str, ...]:
        wanted = sorted(POLARISATIONS, reverse=True) if self.kind == RADAR else ROLES
        return tuple(band for band in wanted if band in self.assets)

    @property
    def mask(self) -> str | None:
        return next((name for name in MASKS if name in self.assets), None)

    def obstacle(self) -> UserError | None:
        """Why the item cannot be fetched, as far as its own text tells."""
        used = [self.assets[part] for part in (*self.bands, self.mask) if part]
        if not (self.kind == RADAR or {"red", "nir"} <= set(self.bands)):
            return UserError(
                '"{item}" lists no red and near-infrared bands, nor radar, as GeoTIFF or JPEG 2000.', item=self.id
            )
        if any(asset.is_paid for asset in used):
            return UserError(
                'The files of "{item}" are requester-pays: their reader is billed. Choose the Planetary Computer.',
                item=self.id,
            )
        if any(asset.needs_login for asset in used):
            return UserError('The files of "{item}" need a login. Choose an open source.', item=self.id)
        if not all(is_web_address(asset.href) for asset in used):
            return UserError(
                'The files of "{item}" have no http or https address. Choose another source.', item=self.id
            )
        return None


def read_item(feature: Mapping[str, Any], collection_id: str, collection: Mapping[str, Any]) -> Item | None:
    """The item that a STAC feature describes, or None if it has no date."""
    properties = mapping(feature.get("properties"))
    time = moment(*map(properties.get, ("datetime", "end_datetime", "start_datetime")))
    if time is None:
        return None
    name = identifier(feature.get("id"))
    about = f"{label(properties.get('platform'))} {label(properties.get('constellation'))} {name} {collection_id}"
    kind, sensor, numbered = next(
        (mission[1:] for mission in _MISSIONS if re.search(mission[0], about.lower())), ("scene", None, {})
    )
    assets = find_assets(feature, collection, numbered)
    if set(assets) & set(POLARISATIONS):
        kind, sensor = RADAR, None
    processing = label(properties.get("s2:processing_baseline") or properties.get("processing:version"))
    version = re.match(r"\d{1,3}\.\d{1,3}", processing)
    baseline = float(version[0]) if version else 0.0
    if sensor is Sensor.MSI:
        assets.update({role: _with_sentinel_scale(assets[role], baseline) for role in ROLES if role in assets})
    times = (moment(*map(properties.get, keys)) for keys in (_PROCESSING_TIMES, _PROCESSING_TIMES[-2:]))
    processed, updated = (found.timestamp() if found else 0.0 for found in times)
    account, container = (label(collection.get(key)) for key in ("msft:storage_account", "msft:container"))
    return Item(
        name,
        collection_id,
        kind,
        sensor,
        time,
        _footprint(feature),
        number(properties.get("eo:cloud_cover")),
        assets,
        str(properties.get("proj:code") or properties.get("proj:epsg"))[-5:],
        (baseline, processed, updated),
        f"{account}/{container}" if account and container else collection_id,
        _orbit(properties),
        kind == "landsat" and (properties.get("landsat:collection_category") or name.rpartition("_")[2]) == "T2",
    )


def _orbit(properties: Mapping[str, Any]) -> dict[str, str]:
    track, direction = number(properties.get("sat:relative_orbit")), label(properties.get("sat:orbit_state")).lower()
    tags = {NUMBER_TAG: f"{track:.0f}" if track else "", DIRECTION_TAG: direction * (direction in DIRECTIONS)}
    return {tag: text for tag, text in tags.items() if text}


def _with_sentinel_scale(asset: Asset, baseline: float) -> Asset:
    """An asset with Sentinel-2's scale and offset, which the Planetary Computer does not state.

    Without a baseline, the offset is assumed until dark pixels refute it.
    """
    if asset.offset is not None or asset.data_type.startswith("float"):
        return asset
    has_offset = not 0 < baseline < FIRST_BASELINE_WITH_OFFSET
    return replace(asset, scale=asset.scale or 1e-4, offset=-0.1 if has_offset else 0.0)


def _footprint(feature: Mapping[str, Any]) -> str | None:
    geometry, shape = mapping(feature.get("geometry")), None
    if geometry.get("type") in ("Polygon", "MultiPolygon"):
        # Nothing else is passed on: GDAL would follow a link in "crs".
        text = json.dumps({key: geometry.get(key) for key in ("type", "coordinates")})
        with checked(None):
            shape = ogr.CreateGeometryFromJson(text)
            shape = shape and (shape if shape.IsValid() else shape.Buffer(0))
    return str(ogr.ForceToMultiPolygon(shape).ExportToWkt()) if shape and not shape.IsEmpty() else None


def share_covered(item: Item, bounds: Bounds) -> float:
    """The share of a box in degrees that an item covers. An item without a footprint may cover all of it."""
    if item.footprint is None:
        return 1.0
    box, shared = rectangle(bounds), None
    with checked(None):
        shared = box.Intersection(ogr.CreateGeometryFromWkt(item.footprint))
    if shared is None:
        return 1.0
    return float(shared.GetArea() / box.GetArea()) if shared.GetDimension() == 2 else 0.0

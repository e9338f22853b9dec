"""Which of an item's files is which band, and in what units: by STAC 1.0 or 1.1 and their extensions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ....core.alerts.signals import POLARISATIONS
from ..products.names import ROLE_WORDS
from .fields import mapping, mappings, number
from .web import is_web_address

MASKS = ("scl", "qa_pixel", "cmask", "fmask")
SATURATION = "qa_radsat"
_ROLE_OF_WORD = {word: role for role, words in ROLE_WORDS.items() for word in words}
_PICTURES = ("visual", "thumbnail", "overview")


@dataclass(frozen=True)
class Asset:
    """One band of a file. `band` counts from 0."""

    href: str = field(repr=False)
    band: int = 0
    scale: float | None = None
    offset: float | None = None
    nodata: float | None = None
    metres: float | None = None
    data_type: str = ""
    is_paid: bool = False
    needs_login: bool = False

    @property
    def is_open(self) -> bool:
        return is_web_address(self.href) and not (self.is_paid or self.needs_login)


def find_assets(
    feature: Mapping[str, Any], collection: Mapping[str, Any], numbered: Mapping[str, str]
) -> dict[str, Asset]:
    """An item's best asset for each role, polarisation and mask. `numbered` gives the roles of the band numbers."""
    ranked: dict[str, list[tuple[tuple[object, ...], Asset]]] = {}
    properties = mapping(feature.get("properties"))
    for key, own in mapping(feature.get("assets")).items():
        entry = {**mapping(mapping(collection.get("item_assets")).get(key)), **mapping(own)}
        kind = str(entry.get("type") or "tiff").lower()
        if any(role in _PICTURES for role in _as_list(entry.get("roles"))) or not re.search("tif|jp2|octet", kind):
            continue
        bands = list(_bands(key, entry, collection))
        for position, band in enumerate(bands):
            if word := _band_name(key if len(bands) == 1 else "", band, numbered):
                asset = _asset({**properties, **entry}, band, position)
                # The broad near infrared comes before the narrow.
                rank = (not asset.is_open, word == "nir08", len(bands), "jp2" in kind, asset.metres or 0)
                ranked.setdefault(_ROLE_OF_WORD.get(word, word), []).append((rank, asset))
    return {part: min(options, key=lambda option: option[0])[1] for part, options in ranked.items()}


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else []


def _bands(key: str, entry: Mapping[str, Any], collection: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Each band's fields from all the lists that describe it. INPE keeps its scales in the collection."""
    lists = [mappings(entry.get(name)) for name in ("eo:bands", "raster:bands", "bands")]
    places = (collection, mapping(collection.get("summaries")), mapping(collection.get("properties")))
    shared = [band for place in places for band in mappings(place.get("eo:bands"))]
    for position in range(max(1, *map(len, lists))):
        band = {name: value for own in lists for one in own[position : position + 1] for name, value in one.items()}
        yield {**next((other for other in shared if other.get("name") in (key, band.get("name", key))), {}), **band}


def _band_name(key: str, band: Mapping[str, Any], numbered: Mapping[str, str]) -> str | None:
    name = re.sub(r"[_-](\d+m|jp2)$", "", key.lower())
    if name in (*MASKS, SATURATION, *POLARISATIONS):
        return name
    common = str(band.get("eo:common_name") or band.get("common_name") or "").lower()
    if common in _ROLE_OF_WORD:
        return common
    if not common and (code := re.fullmatch(r"(?:sr_)?b(?:and)?0?(\d+)", name)):
        return numbered.get(code[1])
    return name if name in _ROLE_OF_WORD else None


def _asset(entry: Mapping[str, Any], band: Mapping[str, Any], position: int) -> Asset:
    """The asset for one band of a file. `entry` holds the item's properties under the asset's own."""
    if not is_web_address(entry.get("href")):
        alternates = map(mapping, mapping(entry.get("alternate")).values())
        entry = {**entry, **next((other for other in alternates if is_web_address(other.get("href"))), {})}
    href = str(entry.get("href") or "")
    schemes = mapping(entry.get("storage:schemes"))
    stores = [mapping(schemes.get(str(name))) for name in _as_list(entry.get("storage:refs"))]
    requester_pays = [entry.get("storage:requester_pays"), *(store.get("requester_pays") for store in stores)]
    return Asset(
        href,
        position,
        number(band.get("raster:scale"), band.get("scale"), entry.get("raster:scale")) or None,
        number(band.get("raster:offset"), band.get("offset"), band.get("scale_add"), entry.get("raster:offset")),
        number(band.get("nodata"), entry.get("nodata")),
        number(band.get("raster:spatial_resolution"), band.get("spatial_resolution"), entry.get("gsd")),
        str(band.get("data_type") or entry.get("data_type") or ""),
        not is_web_address(href) and any(flag is True for flag in requester_pays),
        bool(entry.get("auth:refs")),
    )

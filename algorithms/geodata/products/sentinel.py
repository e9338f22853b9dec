"""Sentinel-2 Levels 1C and 2A: SAFE, ZIP, loose bands or an export of the Copernicus Browser."""

from __future__ import annotations

import json
import posixpath
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.radiometry.clouds import cloud_unless_zero, sentinel_scene_classes
from ....core.radiometry.tasseled_cap import Sensor
from ..imagery.bands import MSI_BANDS
from ..written_dates import date_in
from .download import Download
from .files import Files, read_metadata
from .product import SURFACE, TOP_OF_ATMOSPHERE, BandFile, Product, Quality, date_of
from .stored_values import checked_scale, red_and_nir

Offsets = dict[str, float]
"""Each band's offset in stored numbers, by its code."""

FIRST_BASELINE_WITH_OFFSET = 4
METADATA_FILE = r"^MTD_MSIL(1C|2A)\.xml$"
NARROW_NIR_BANDS = {"8a" if code == "8" else code: role for code, role in MSI_BANDS.items()}

_BAND_IDS = {"2": 1, "3": 2, "4": 3, "8": 7, "8a": 8, "11": 11, "12": 12}
_OFFSET = -1000.0
_IMPOSSIBLE_WITH_OFFSET = 800
"""A stored number that, with the offset in place, would be a reflectance of -0.02."""


def read_sentinel(download: Download, offset: float | None, progress: Progress) -> Product:
    """Read a Sentinel-2 product. `offset`, in stored numbers, overrides what the metadata and the values say."""
    files, name = download.files, download.name
    roles = MSI_BANDS if download.has("8") else NARROW_NIR_BANDS
    paths = download.bands(roles)
    xml_path = files.first(METADATA_FILE)
    xml, properties = read_metadata(xml_path) if xml_path else "", _catalogue_entry(files)
    scene_classes = download.part("scl")
    about = f"{name} {xml_path} {properties.get('s2:product_type')} {min(paths.values(), default='')}"
    level = TOP_OF_ATMOSPHERE if not scene_classes and re.search(r"L1C|MSI1C", about) else SURFACE
    date = date_in(_element(xml, "PRODUCT_START_TIME") or str(properties.get("datetime", ""))) or date_of(name)

    divisor = _number(_element(xml, "(?:BOA_|L2A_BOA_)?QUANTIFICATION_VALUE") or "10000", 1000, 100_000, xml_path)
    offsets, is_rescaled = dict.fromkeys(paths, offset or 0.0), False
    if paths:
        red, nir = red_and_nir({roles[code]: path for code, path in paths.items()}, progress)
        scale = checked_scale(red, nir, min(paths.values()), name, progress)
        if is_rescaled := scale != 10_000:
            divisor, offsets = scale, dict.fromkeys(paths, 0.0)
            if offset:
                progress.warn('"{product}" is reflectance already, so no offset is subtracted.', product=name)
        elif offset is None:
            stated = _stated_offsets(name, xml, xml_path, properties, list(paths))
            offsets = _verified_offsets(stated, red, name, progress) or offsets
    bands = {roles[code]: BandFile(path, 1 / divisor, offsets[code] / divisor) for code, path in paths.items()}
    if scene_classes:
        quality, outlines = [Quality(scene_classes, sentinel_scene_classes)], None
    else:
        classes = files.first(r"^MSK_CLASSI_B00\.jp2$")
        quality = [Quality(classes, cloud_unless_zero, band) for band in (0, 1)] if classes else []
        outlines = _cloud_outlines(files)
    return Product(name, Sensor.MSI, date, bands, level, quality, outlines, can_be_zero=is_rescaled)


def _element(xml: str, tag: str) -> str | None:
    match = re.search(rf"<{tag}(?:\s[^<>]*)?>([^<]*)<", xml)
    return match.group(1) if match else None


def _number(text: str, low: float, high: float, path: str | None) -> float:
    if not re.fullmatch(r"\s*-?\d{1,9}(\.\d*)?\s*", text) or not low <= float(text) <= high:
        raise UserError(
            'The metadata file "{file}" is damaged: "{value}" is out of range. Download it again.',
            file=posixpath.basename(path or ""),
            value=text[:20],
        )
    return float(text)


def _catalogue_entry(files: Files) -> dict[str, Any]:
    """The properties in a STAC item, which providers of loose bands supply."""
    for path, _ in files.matching(r"^S2.*\.json$|^(stac|item).*\.json$"):
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            if isinstance(properties := json.loads(read_metadata(path))["properties"], dict):
                return properties
    return {}


def _stated_offsets(
    name: str, xml: str, xml_path: str | None, properties: dict[str, Any], codes: list[str]
) -> Offsets | None:
    """The offsets that the metadata or the name state. The date is no guide: old scenes were reprocessed with them."""
    if properties.get("earthsearch:boa_offset_applied") is True:
        return dict.fromkeys(codes, 0.0)
    listed = dict(re.findall(r'<(?:BOA|RADIO)_ADD_OFFSET\s+band_id="(\d+)"[^<>]*>([^<]*)<', xml))
    if listed:
        return {code: _number(listed.get(str(_BAND_IDS[code]), ""), -5000, 0, xml_path) for code in codes}
    stated = _element(xml, "PROCESSING_BASELINE") or properties.get("s2:processing_baseline")
    baseline = re.match(r"(\d\d)\.\d\d", str(stated)) or re.search(r"_N(\d\d)\d\d_", name)
    if baseline is None:
        return None
    return dict.fromkeys(codes, _OFFSET if int(baseline[1]) >= FIRST_BASELINE_WITH_OFFSET else 0.0)


def _verified_offsets(stated: Offsets | None, darkest: Array, name: str, progress: Progress) -> Offsets | None:
    """The `stated` offsets, or None where the darkest band's values show that they carry none."""
    has_no_offset = darkest.size > 0 and np.mean(darkest < _IMPOSSIBLE_WITH_OFFSET) > 0.05
    if stated is None and not has_no_offset:
        raise UserError(
            '"{product}" has no metadata that tells whether its numbers carry the offset of 1000 (baseline 04.00 '
            "and later). "
            "Keep the MTD file or the provider's JSON with the bands, or set the Sentinel-2 offset yourself.",
            product=name,
        )
    if stated and has_no_offset and any(stated.values()):
        progress.warn(
            'The metadata of "{product}" gives an offset, but its values show that it was applied already. '
            "It is not applied again.",
            product=name,
        )
    return None if has_no_offset else stated


def _cloud_outlines(files: Files) -> list[str] | None:
    """The clouds as WKT, from the GML in which Level 1C drew them before baseline 04.00."""
    path = files.first(r"^MSK_CLOUDS_B00\.gml$")
    if path is None:
        return None
    text = read_metadata(path, most=2**26)
    lists = re.findall(r"<gml:exterior>\s*<gml:LinearRing>\s*<gml:posList[^<>]*>([-\d.\s]+)<", text)
    rings = (zip(numbers[::2], numbers[1::2]) for numbers in map(str.split, lists) if len(numbers) >= 8)
    return ["POLYGON ((" + ", ".join(map(" ".join, ring)) + "))" for ring in rings]

"""Sentinel-2 Levels 1C and 2A: SAFE, ZIP or loose bands."""

from __future__ import annotations

import json
import posixpath
import re
from typing import Any

import numpy as np

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ....core.radiometry.clouds import sentinel_scene_classes
from ....core.radiometry.tasseled_cap import Sensor
from ..reading.layers import raster_layer
from ..reading.raster import Raster
from ..recognition.bands import MSI_BANDS
from ..recognition.dates import date_in
from .files import Files, read_metadata
from .product import SURFACE, TOP_OF_ATMOSPHERE, BandFile, Product, Quality

_IMAGE = r"(?:_(\d\d)m)?(?:_\(Raw\))?\.(?:jp2|tiff?)$"
BAND_FILE = rf"^(?!MSK_)(?:.*[_.-])?(B0[1-9]|B1[0-2]|B8A|blue|green|red|nir|swir16|swir22){_IMAGE}"
METADATA_FILE = r"^MTD_MSIL(1C|2A)\.xml$"

_CODES = {
    **{f"b{int(code):02d}": code for code in MSI_BANDS},
    **dict(zip(("blue", "green", "red", "nir", "swir16", "swir22"), MSI_BANDS)),
    "b8a": "8a",
}
_BAND_IDS = {"2": 1, "3": 2, "4": 3, "8": 7, "8a": 8, "11": 11, "12": 12}
_OFFSET = -1000.0
_FIRST_BASELINE_WITH_OFFSET = 4
_IMPOSSIBLE_WITH_OFFSET = 800
"""With the offset in place this would be a reflectance of -0.02."""


def product_of(path: str) -> str | None:
    if safe := re.search(r"([^/{}]+)\.SAFE/", path, re.I):
        return safe.group(1)
    band = re.search(BAND_FILE, posixpath.basename(path), re.I) or re.search(
        rf"(?:^|_)(SCL){_IMAGE}", posixpath.basename(path), re.I
    )
    return (band.string[: band.start(1)].strip("_.-") or posixpath.basename(posixpath.dirname(path))) if band else None


def read_sentinel(files: Files, offset: float | None, progress: Progress) -> Product:
    """`offset`, in stored numbers, overrides what the metadata and the values say."""
    # Coarse first, so that the finest copy of each band is the one that stays.
    found = sorted(files.matching(BAND_FILE), key=lambda item: -int(item[1][2] or 0))
    paths = {_CODES[match[1].lower()]: path for path, match in found if match[1].lower() in _CODES}
    roles = MSI_BANDS if "8" in paths else {"8a" if code == "8" else code: role for code, role in MSI_BANDS.items()}
    paths = {code: paths[code] for code in roles if code in paths}
    xml_path = files.first(METADATA_FILE)
    xml, properties = read_metadata(xml_path) if xml_path else "", _catalogue_entry(files)
    scene_classes = files.first(rf"(^|_)SCL{_IMAGE}")
    about = f"{files.name} {xml_path} {properties.get('s2:product_type')} {files.paths[0]}"
    level = TOP_OF_ATMOSPHERE if not scene_classes and re.search(r"L1C|MSI1C", about) else SURFACE
    date = date_in(_element(xml, "PRODUCT_START_TIME") or str(properties.get("datetime", ""))) or date_in(files.name)

    divisor = _number(_element(xml, "(?:BOA_|L2A_BOA_)?QUANTIFICATION_VALUE") or "10000", 1000, 100_000, xml_path)
    offsets = dict.fromkeys(paths, offset or 0.0)
    if paths:
        darkest = _darkest_values(paths, progress)
        if darkest.size and np.percentile(darkest, 99) <= 2:
            divisor = 1.0  # A provider has already turned the numbers into reflectance.
        elif offset is None:
            offsets = _checked(
                _stated_offsets(files.name, xml, xml_path, properties, list(paths)),
                darkest,
                list(paths),
                files.name,
                progress,
            )
    bands = {roles[code]: BandFile(path, 1 / divisor, offsets[code] / divisor) for code, path in paths.items()}
    if scene_classes:
        return Product(files.name, Sensor.MSI, date, bands, level, [Quality(scene_classes, sentinel_scene_classes)])
    classes = files.first(r"^MSK_CLASSI_B00\.jp2$")
    quality = [Quality(classes, _flagged, band) for band in (0, 1)] if classes else []
    return Product(files.name, Sensor.MSI, date, bands, level, quality, _cloud_outlines(files))


def _flagged(mask: Array) -> tuple[Array, Array]:
    return np.zeros(mask.shape, bool), mask > 0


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
        try:
            properties = json.loads(read_metadata(path))["properties"]
        except (ValueError, KeyError, TypeError, RecursionError):
            continue
        if isinstance(properties, dict):
            return properties
    return {}


def _stated_offsets(
    name: str, xml: str, xml_path: str | None, properties: dict[str, Any], codes: list[str]
) -> dict[str, float] | None:
    """The date is no guide: old scenes were reprocessed with the offset."""
    if properties.get("earthsearch:boa_offset_applied") is True:
        return dict.fromkeys(codes, 0.0)
    listed = dict(re.findall(r'<(?:BOA|RADIO)_ADD_OFFSET\s+band_id="(\d+)"[^<>]*>([^<]*)<', xml))
    if listed:
        return {code: _number(listed.get(str(_BAND_IDS[code]), ""), -5000, 0, xml_path) for code in codes}
    stated = _element(xml, "PROCESSING_BASELINE") or properties.get("s2:processing_baseline")
    baseline = re.match(r"(\d\d)\.\d\d", str(stated)) or re.search(r"_N(\d\d)\d\d_", name)
    return (
        dict.fromkeys(codes, _OFFSET if int(baseline.group(1)) >= _FIRST_BASELINE_WITH_OFFSET else 0.0)
        if baseline
        else None
    )


def _darkest_values(paths: dict[str, str], progress: Progress) -> Array:
    """A sample of red, in which vegetation and water are dark, or of the first band there is."""
    values = sample_pixels(
        Raster(raster_layer(paths.get("4") or next(iter(paths.values())))).values([0]), 40_000, progress
    )
    return values[values != 0]


def _checked(
    stated: dict[str, float] | None, darkest: Array, codes: list[str], name: str, progress: Progress
) -> dict[str, float]:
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
    return dict.fromkeys(codes, 0.0) if has_no_offset or stated is None else stated


def _cloud_outlines(files: Files) -> list[str] | None:
    """Level 1C before baseline 04.00 draws its clouds in GML."""
    path = files.first(r"^MSK_CLOUDS_B00\.gml$")
    if path is None:
        return None
    text = read_metadata(path, most=2**26)
    rings = (
        ring.split()
        for ring in re.findall(r"<gml:exterior>\s*<gml:LinearRing>\s*<gml:posList[^<>]*>([-\d.\s]+)<", text)
    )
    return [
        "POLYGON ((" + ", ".join(map(" ".join, zip(ring[::2], ring[1::2]))) + "))" for ring in rings if len(ring) >= 8
    ]

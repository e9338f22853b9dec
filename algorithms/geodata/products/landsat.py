"""Landsat 4 to 9: before the collections, Collections 1 and 2, Levels 1 and 2."""

from __future__ import annotations

import math
import posixpath
import re
from dataclasses import replace
from functools import partial

import numpy as np

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.radiometry import clouds
from ....core.radiometry.encodings import COLLECTION_2, TIMES_10000
from ....core.radiometry.tasseled_cap import Sensor
from ..imagery.bands import OLI_BANDS, TM_BANDS
from ..written_dates import date_in
from . import names
from .download import Download
from .files import read_metadata
from .mtl import Mtl
from .product import COUNTS, SURFACE, TOP_OF_ATMOSPHERE, BandFile, Product, Quality, date_of
from .stored_values import checked_scale, is_browser_export, red_and_nir, warn_of_scale

SATELLITE = r"(?:Landsat[ _-]?0?|L[CTEOM]0?|L(?=[45789]))([1-9])(?=\D|$|\d{6})"

_DARKEST_COLLECTION_2 = 5500
"""The stored number of a reflectance of -0.05."""

# The sun's irradiance in each band, W/(m2 um), from Chander, Markham and Helder (2009).
_IRRADIANCE = {
    4: (1983, 1795, 1539, 1028, 219.8, 83.49),
    5: (1983, 1796, 1536, 1031, 220.0, 83.44),
    7: (1997, 1812, 1533, 1039, 230.8, 84.90),
}


def read_landsat(download: Download, progress: Progress) -> Product:
    """Read a Landsat product. Where the bands' names have lost its id, the metadata's or the folder's serves."""
    mtl = _metadata(download)
    places = (download.name, (mtl and mtl.text("LANDSAT_PRODUCT_ID", "LANDSAT_SCENE_ID")) or "", download.folder)
    found = re.search(names.LANDSAT_ID, " ".join(places).upper(), re.A)
    name = found.group() if found else download.name
    satellite = _satellite(name, mtl, download.folder)
    roles = OLI_BANDS if satellite >= 8 else TM_BANDS
    if re.match(names.LANDSAT_OLDEST_ID, name):
        # These names add a digit to each band's number.
        parts = {path: replace(own, part=re.sub(r"(?<=\d)0$", "", own.part)) for path, own in download.parts.items()}
        download = replace(download, parts=parts)
    surface = download.bands(roles, names.SURFACE_BAND)
    paths = surface or download.bands(roles)
    collection = int(name[35:37]) if re.match(names.LANDSAT_COLLECTION_ID, name) else None if not found else 0
    date = date_in((mtl and mtl.text("DATE_ACQUIRED", "ACQUISITION_DATE")) or "") or _date_from_name(name)

    by_role = {roles[number]: path for number, path in paths.items()}
    is_export = any(map(is_browser_export, paths.values()))
    if is_export:
        scale = checked_scale(*red_and_nir(by_role, progress), min(paths.values()), name, progress)
        level, factors = TOP_OF_ATMOSPHERE if "_L1" in name else SURFACE, dict.fromkeys(paths, (1 / scale, 0.0))
    elif paths and (surface or re.search(r"(?<![A-Z])L2S[PR]", name.upper())):
        is_collection_2 = _has_collection_2_numbers(by_role, collection, name, progress)
        level, factors = SURFACE, {number: _surface_factors(mtl, number, is_collection_2) for number in paths}
    elif mtl:
        level, factors = TOP_OF_ATMOSPHERE, {number: _level_1_factors(mtl, number, satellite, date) for number in paths}
    else:
        level, factors = COUNTS, dict.fromkeys(paths, (1.0, 0.0))
    gap_masks = (download.part(number, names.GAP_MASK) for number in paths)
    return Product(
        name,
        Sensor.OLI if satellite >= 8 else Sensor.ETM if satellite == 7 else Sensor.TM,
        date,
        {roles[number]: BandFile(path, *factors[number]) for number, path in paths.items()},
        level,
        _quality(download, collection),
        defects=_defects(download, [int(number) for number in paths]),
        gaps=[Quality(path, clouds.fill_where_zero) for path in gap_masks if path],
        can_be_zero=is_export,
    )


def _metadata(download: Download) -> Mtl | None:
    """The best MTL file: the product's own before one that names no product, and text before the other forms."""
    found = download.files.matching(names.MTL_FILE)
    found.sort(key=lambda item: (item[0] not in download.parts, item[1][1].lower() != "txt", len(item[0])))
    return Mtl(read_metadata(found[0][0]), posixpath.basename(found[0][0])) if found else None


def _satellite(name: str, mtl: Mtl | None, folder: str) -> int:
    places = " ".join((name, (mtl and mtl.text("SPACECRAFT_ID")) or "", folder))
    found = re.search(rf"(?<![a-z])(?:{SATELLITE})", places, re.I)
    if not found:
        raise UserError(
            'The names of "{product}" do not tell which Landsat it is from, and the bands differ between them. '
            "Keep the MTL file with the bands, or name them as in Landsat8_B4.tif.",
            product=name,
        )
    if found.group().upper().startswith("LM") or int(found[1]) < 4:
        raise UserError(
            '"{product}" is from the MSS sensor, which is not supported. Use TM, ETM+ or OLI scenes.', product=name
        )
    return int(found[1])


def _date_from_name(name: str) -> str | None:
    if re.match(names.LANDSAT_SCENE_ID, name):
        return names.day_of_year(name[9:16])
    return date_in(name[-8:]) if re.match(names.LANDSAT_OLDEST_ID, name) else date_of(name)


def _has_collection_2_numbers(paths: dict[str, str], collection: int | None, name: str, progress: Progress) -> bool:
    """Whether bands have Collection 2's scale. Earlier collections, and many conversions, have reflectance x 10,000."""
    if collection is not None and collection < 2:
        return False
    red, _ = red_and_nir(paths, progress)
    middle = np.median(red) if red.size else np.inf
    if collection and 2 < middle < _DARKEST_COLLECTION_2:
        warn_of_scale(name, 1 / TIMES_10000.scale, progress)
    return bool(middle >= _DARKEST_COLLECTION_2)


def _surface_factors(mtl: Mtl | None, band: str, is_collection_2: bool) -> tuple[float, float]:
    if not is_collection_2:
        return TIMES_10000.scale, 0.0
    if mtl is None or mtl.text("PROCESSING_LEVEL", group="LEVEL2") is None:
        return COLLECTION_2.scale, COLLECTION_2.offset
    return _reflectance_factors(mtl, band, "LEVEL2_SURFACE_REFLECTANCE")


def _reflectance_factors(mtl: Mtl, band: str, group: str) -> tuple[float, float]:
    scale = mtl.number(f"REFLECTANCE_MULT_BAND_{band}", group=group, low=1e-6, high=0.1)
    return scale, mtl.number(f"REFLECTANCE_ADD_BAND_{band}", group=group, low=-1, high=1)


def _level_1_factors(mtl: Mtl, band: str, satellite: int, date: str | None) -> tuple[float, float]:
    sun_height = math.sin(math.radians(mtl.number("SUN_ELEVATION", low=1, high=90)))
    if mtl.text(f"REFLECTANCE_MULT_BAND_{band}") or satellite not in _IRRADIANCE:
        scale, offset = _reflectance_factors(mtl, band, "LEVEL1" if mtl.text("PROCESSING_LEVEL") else "")
        return scale / sun_height, offset / sun_height
    if date is None:
        raise mtl.damaged("DATE_ACQUIRED")
    day = (int(date[5:7]) - 1) * 30.44 + int(date[8:])
    sun_distance = 1 - 0.01672 * math.cos(math.radians(0.9856 * (day - 4)))
    to_reflectance = math.pi * sun_distance**2 / (_IRRADIANCE[satellite][list(TM_BANDS).index(band)] * sun_height)
    scale, offset = _radiance_factors(mtl, band)
    return scale * to_reflectance, offset * to_reflectance


def _radiance_factors(mtl: Mtl, band: str) -> tuple[float, float]:
    if mtl.text(f"LMAX_BAND{band}") is None:
        scale = mtl.number(f"RADIANCE_MULT_BAND_{band}", low=1e-3, high=10)
        return scale, mtl.number(f"RADIANCE_ADD_BAND_{band}", low=-50, high=50)
    lowest, highest = mtl.number(f"LMIN_BAND{band}", low=-50, high=0), mtl.number(f"LMAX_BAND{band}", low=1, high=1000)
    first, last = mtl.number(f"QCALMIN_BAND{band}", low=0, high=1), mtl.number(f"QCALMAX_BAND{band}", low=254, high=255)
    scale = (highest - lowest) / (last - first)
    return scale, lowest - scale * first


def _quality(download: Download, collection: int | None) -> list[Quality]:
    kinds = {
        "qa_pixel": clouds.landsat_collection_2,
        "pixel_qa": clouds.landsat_collection_1_surface,
        "cfmask": clouds.landsat_cfmask,
        "bqa": clouds.landsat_before_collections if collection == 0 else clouds.landsat_collection_1,
    }
    return [Quality(path, decode) for kind, decode in kinds.items() if (path := download.part(kind))][:1]


def _defects(download: Download, bands: list[int]) -> list[Quality]:
    kinds = {"qa_radsat": clouds.landsat_collection_2_saturation, "radsat_qa": clouds.landsat_collection_1_saturation}
    return [
        Quality(path, partial(decode, bands=bands)) for kind, decode in kinds.items() if (path := download.part(kind))
    ]

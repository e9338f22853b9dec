"""Landsat 4 to 9: before the collections, Collections 1 and 2, Levels 1 and 2."""

from __future__ import annotations

import datetime
import math
import posixpath
import re

from ....core.base.errors import UserError
from ....core.radiometry import clouds
from ....core.radiometry.encodings import COLLECTION_2, TIMES_10000
from ....core.radiometry.tasseled_cap import Sensor
from ..recognition.bands import OLI_BANDS, TM_BANDS
from ..recognition.dates import date_in
from .files import Files, read_metadata
from .mtl import Mtl
from .product import COUNTS, SURFACE, TOP_OF_ATMOSPHERE, BandFile, Product, Quality

_COLLECTION_ID = r"L[CTEOM]0\d_L\w{3}_\d{6}_\d{8}_\d{8}_0\d_\w\w"
_SCENE_ID = r"L[CTEOM]\d\d{13}[A-Z]{3}\d\d"
_OLDEST_ID = r"L[457]\d{6,7}_\d{11}"
PRODUCT_ID = rf"^({_COLLECTION_ID}|{_SCENE_ID}|{_OLDEST_ID})"

# The sun's irradiance in each band, W/(m2 um), from Chander, Markham and Helder (2009).
_IRRADIANCE = {
    4: (1983, 1795, 1539, 1028, 219.8, 83.49),
    5: (1983, 1796, 1536, 1031, 220.0, 83.44),
    7: (1997, 1812, 1533, 1039, 230.8, 84.90),
}


def product_of(path: str) -> str | None:
    match = re.match(PRODUCT_ID, posixpath.basename(path), re.I)
    # Landsat 7's oldest names number the instrument's two data streams, L71 and L72.
    return re.sub(r"^L72", "L71", match.group().upper()) if match else None


def read_landsat(files: Files) -> Product:
    name = files.name
    satellite = int(re.findall(r"[1-9]", name)[0])
    if name.startswith("LM") or satellite < 4:
        raise UserError(
            '"{product}" is from the MSS sensor, which is not supported. Use TM, ETM+ or OLI scenes.', product=name
        )
    roles = OLI_BANDS if satellite >= 8 else TM_BANDS
    surface = {match[1]: path for path, match in files.matching(r"_SR_B(?:and)?(\d)\.tiff?$")}
    ending = "0" if re.match(_OLDEST_ID, name) else ""
    # Landsat 7's gap masks, _GM_B3 and so on, are named like bands.
    paths = surface or {match[1]: path for path, match in files.matching(rf"(?<!_S[RT])(?<!_GM)_B(\d){ending}\.tiff?$")}
    paths = {number: paths[number] for number in roles if number in paths}
    mtl_path = files.first(r"_MTL\.txt$") or files.first(r"_MTL\.(json|xml)$")
    mtl = Mtl(read_metadata(mtl_path), posixpath.basename(mtl_path)) if mtl_path else None
    collection = int(name[35:37]) if re.match(_COLLECTION_ID, name) else 0
    date = date_in((mtl and mtl.text("DATE_ACQUIRED", "ACQUISITION_DATE")) or "") or _date_from_name(name)

    if surface:
        level, factors = SURFACE, {number: _surface_factors(mtl, number, collection) for number in paths}
    elif mtl:
        level, factors = TOP_OF_ATMOSPHERE, {number: _level_1_factors(mtl, number, satellite, date) for number in paths}
    else:
        level, factors = COUNTS, dict.fromkeys(paths, (1.0, 0.0))
    bands = {roles[number]: BandFile(path, *factors[number]) for number, path in paths.items()}
    sensor = Sensor.OLI if satellite >= 8 else Sensor.ETM if satellite == 7 else Sensor.TM
    return Product(name, sensor, date, bands, level, _quality(files, collection))


def _date_from_name(name: str) -> str | None:
    if re.match(_SCENE_ID, name):
        return (
            datetime.date(max(int(name[9:13]), 1), 1, 1) + datetime.timedelta(max(int(name[13:16]) - 1, 0))
        ).isoformat()
    return date_in(name[-8:] if re.match(_OLDEST_ID, name) else name)


def _surface_factors(mtl: Mtl | None, band: str, collection: int) -> tuple[float, float]:
    if collection < 2:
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
        return mtl.number(f"RADIANCE_MULT_BAND_{band}", low=1e-3, high=10), mtl.number(
            f"RADIANCE_ADD_BAND_{band}", low=-50, high=50
        )
    lowest, highest = mtl.number(f"LMIN_BAND{band}", low=-50, high=0), mtl.number(f"LMAX_BAND{band}", low=1, high=1000)
    first, last = mtl.number(f"QCALMIN_BAND{band}", low=0, high=1), mtl.number(f"QCALMAX_BAND{band}", low=254, high=255)
    scale = (highest - lowest) / (last - first)
    return scale, lowest - scale * first


def _quality(files: Files, collection: int) -> list[Quality]:
    kinds = {
        "QA_PIXEL": clouds.landsat_collection_2,
        "pixel_qa": clouds.landsat_collection_1_surface,
        "cfmask": clouds.landsat_cfmask,
        "BQA": clouds.landsat_collection_1 if collection else clouds.landsat_before_collections,
    }
    return [Quality(path, decode) for kind, decode in kinds.items() if (path := files.first(rf"_{kind}\.tiff?$"))][:1]

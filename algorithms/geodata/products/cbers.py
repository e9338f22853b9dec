"""CBERS-4 and 4A."""

from __future__ import annotations

import posixpath
import re

from ....core.base.conventions import ROLES
from ....core.radiometry.encodings import TIMES_10000
from ....core.radiometry.tasseled_cap import Sensor
from ..recognition.bands import MUX_BANDS, WFI_BANDS
from ..recognition.dates import date_in
from .files import Files
from .product import COUNTS, SURFACE, BandFile, Product

PRODUCT_ID = r"^(CBERS_?4A?_(MUX|A?WFI|WPM)_\d{8}_.*?)_BAND\d"
_WPM_BANDS = dict(zip(("1", "2", "3", "4"), ROLES))


def product_of(path: str) -> str | None:
    match = re.match(PRODUCT_ID, posixpath.basename(path), re.I)
    return match.group(1) if match else None


def read_cbers(files: Files) -> Product:
    name = files.name.upper()
    roles = _WPM_BANDS if "WPM" in name else MUX_BANDS if "MUX" in name else WFI_BANDS
    found = files.matching(r"_BAND(\d+)(.*)\.tiff?$")
    surface = {match[1]: path for path, match in found if "SURFACE" in match[2].upper()}
    paths = surface or {match[1]: path for path, match in found}
    bands = {
        role: BandFile(paths[code], TIMES_10000.scale if surface else 1)
        for code, role in roles.items()
        if code in paths
    }
    return Product(files.name, Sensor.CBERS, date_in(name), bands, SURFACE if surface else COUNTS)

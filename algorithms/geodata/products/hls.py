"""Harmonized Landsat and Sentinel-2: L30 and S30."""

from __future__ import annotations

import re

from ....core.base.progress import Progress
from ....core.radiometry.clouds import hls_fmask
from ....core.radiometry.tasseled_cap import Sensor
from ..imagery.bands import MSI_BANDS, OLI_BANDS
from .download import Download
from .names import day_of_year
from .product import SURFACE, BandFile, Product, Quality, date_of
from .sentinel import NARROW_NIR_BANDS
from .stored_values import checked_scale, red_and_nir


def read_hls(download: Download, progress: Progress) -> Product:
    """Read an HLS product. L30 keeps Landsat's band numbers; S30's narrow near infrared is the one that matches it."""
    stated = re.search(r"(?<![a-z\d])(?:HLS)?([LS])30", download.name, re.I)
    is_landsat = stated[1].upper() == "L" if stated else not download.has("8", "8a", "12")
    roles = OLI_BANDS if is_landsat else NARROW_NIR_BANDS if download.has("8a") else MSI_BANDS
    paths = {roles[number]: path for number, path in download.bands(roles).items()}
    scale = checked_scale(*red_and_nir(paths, progress), min(paths.values()), download.name, progress) if paths else 1
    day = re.search(r"(?:[._]|doy)(20\d{5})(?:T?\d{6})?(?!\d)", download.name, re.I)
    return Product(
        download.name,
        Sensor.OLI if is_landsat else Sensor.MSI,
        day_of_year(day[1]) if day else date_of(download.name),
        {role: BandFile(path, 1 / scale) for role, path in paths.items()},
        SURFACE,
        [Quality(path, hls_fmask)] if (path := download.part("fmask")) else [],
        can_be_zero=True,
    )

"""INPE's satellites: CBERS-4, CBERS-4A and Amazonia-1."""

from __future__ import annotations

import re

from ....core.radiometry.clouds import inpe_cloud_mask
from ....core.radiometry.encodings import TIMES_10000
from ....core.radiometry.tasseled_cap import Sensor
from ..imagery.bands import AMAZONIA_BANDS, MUX_BANDS, WFI_BANDS
from .download import Download
from .names import SURFACE_BAND
from .product import COUNTS, SURFACE, BandFile, Product, Quality, date_of


def read_cbers(download: Download) -> Product:
    """Read a CBERS or Amazonia-1 product. Both carry the same wide-field camera, so they count as one sensor."""
    if re.search("AMAZONIA|AMZ|WPM", download.name, re.I) or download.has("1", "2", "3", "4"):
        roles = AMAZONIA_BANDS
    else:
        roles = WFI_BANDS if download.has(*WFI_BANDS) else MUX_BANDS
    surface = download.bands(roles, SURFACE_BAND)
    bands = {
        roles[number]: BandFile(path, TIMES_10000.scale if surface else 1)
        for number, path in (surface or download.bands(roles)).items()
    }
    quality = [Quality(path, inpe_cloud_mask)] if (path := download.part("cmask")) else []
    return Product(download.name, Sensor.CBERS, date_of(download.name), bands, SURFACE if surface else COUNTS, quality)

"""Which rasters in a folder are no images of the series: a product's masks and angles, and earlier results."""

from __future__ import annotations

import re
from pathlib import Path

from ....core.alerts.signals import POLARISATIONS
from ..imagery.bands import index_held
from ..raster.raster import Raster
from ..text import plain

RESULT_BANDS = ("first_seen", "confirmed", "loss_year", "count", "date", "change", "confidence", "class", "left_out")
_SIDE_BANDS = (
    r"\b([cf]?mask|qa( pixel| radsat| aerosol)?|quality|scl( \d0m)?|udm2?|(inc|ls) map|(incidence )?angle|dem)$"
)


def is_companion(raster: Raster) -> bool:
    """Whether a raster is a mask, an angle or a result: by its lone band's name, or else by the end of its file's."""
    if raster.count > 1:
        return False
    description, name = raster.descriptions[0], plain(Path(raster.layer.source).stem)
    if description in RESULT_BANDS:
        return True
    # "ndvi_2021-07-28_cloud_mask" may well be an image with its clouds masked.
    if index_held(raster) or set(f"{name} {plain(description)}".split()) & set(POLARISATIONS):
        return False
    return any(re.search(_SIDE_BANDS, text) for text in (plain(description), name))

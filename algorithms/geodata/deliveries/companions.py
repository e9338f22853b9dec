"""Which rasters of a delivery are no images of the series: masks, angles, previews and earlier results."""

from __future__ import annotations

import re
from enum import IntEnum
from pathlib import Path

from ..imagery.bands import described_roles, index_held, names_a_band
from ..imagery.radar import polarisation_in
from ..raster.quality_bands import is_angle, quality_kind
from ..raster.raster import Raster
from ..text import plain

RESULT_BANDS = (
    *("first_seen", "confirmed", "last_seen", "loss_year", "count", "date"),
    *("change", "confidence", "class", "left_out"),
)
_SIDE_FILE = (
    r"\b([cf]?mask|qa( pixel| radsat| aerosol)?|quality|scl( \d0m)?|udm( clip)?|(inc|ls) map|dem|elevation)$"
    r"|\b(layover|number of looks|rtc anf|msk|st b\d+)\b"
)
_LIKELY_SIDE_FILE = r"\b(area|dst|hot|ovv|aod|aot|wvp|cld|snw|doy|st \w+)( \d0m)?( clip)?$"
_MASK_OF_BANDS = r"\b(udm2|msk)\b"
_PREVIEW = r"\b(rgb|tci|pvi|preview|browse|thumb\w*|quick ?look|ql|visual|true colou?r|falsa cor)\b"


class Signs(IntEnum):
    """The signs that a raster is a side file."""

    NONE = 0
    SOME = 1
    """Its name has a word that an image's may also have. It is a side file if its date has an image with none."""
    SURE = 2


def is_result(raster: Raster) -> bool:
    return raster.count == 1 and raster.descriptions[0] in RESULT_BANDS


def side_file_signs(raster: Raster) -> Signs:
    """How sure it is that a raster is a mask, an angle or a preview: by its lone band's name, or else its file's."""
    description, name = plain(raster.descriptions[0]), plain(Path(raster.layer.source).stem)
    if raster.count > 1:
        if "nir" in described_roles(raster.descriptions, raster.name) or any(map(polarisation_in, raster.descriptions)):
            return Signs.NONE
        return Signs.SURE if re.search(_MASK_OF_BANDS, name) else Signs(bool(re.search(_PREVIEW, name)))
    if (names_a_band(description) and index_held(raster)) or polarisation_in(description):
        return Signs.NONE
    if any(re.search(_SIDE_FILE, text) or is_angle(text) or quality_kind(text) for text in (description, name)):
        # "ndvi_2021-07-28_cloud_mask" may well be an image with its clouds masked.
        return Signs.SOME if index_held(raster) or polarisation_in(name) else Signs.SURE
    return Signs(bool(re.search(f"{_LIKELY_SIDE_FILE}|{_PREVIEW}", name)))

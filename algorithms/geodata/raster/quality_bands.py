"""The bands of an image that are no measurement of the ground: quality flags, and angles."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.base.arrays import Array
from ....core.radiometry import clouds
from ..text import plain

DECODERS: dict[str, clouds.QualityDecoder] = {
    "scl": clouds.sentinel_scene_classes,
    "qa60": clouds.sentinel_qa60,
    "qa_pixel": clouds.landsat_collection_2,
    "pixel_qa": clouds.landsat_collection_1_surface,
    "pre_collection_bqa": clouds.landsat_before_collections,
    "bqa": clouds.landsat_collection_1,
    "cfmask": clouds.landsat_cfmask,
    "fmask": clouds.hls_fmask,
    "cmask": clouds.inpe_cloud_mask,
    "qai": clouds.force_quality,
    "summaryqa": clouds.modis_reliability,
    "pixel_reliability": clouds.modis_reliability,
    "clm": clouds.cloud_unless_zero,
    "cldprb": partial(clouds.cloud_probability, certain=100),
    "cloud_probability": partial(clouds.cloud_probability, certain=100),
    "clp": partial(clouds.cloud_probability, certain=255),
    "cs_cdf": clouds.cloud_score_plus,
    "datamask": clouds.fill_where_zero,
}
"""Each kind of quality band, by the name that its makers give it."""
_KIND = rf"\b({'|'.join(DECODERS).replace('_', ' ')})\b"
_WHOLE_NAMES = {"cs": "cs_cdf", "probability": "cloud_probability"}
"""Names in Earth Engine that are too common to count as part of a longer one."""
_ANGLE = r"angle|azimuth|zenith|\b(inc|[sv][az]a|vzn)\b"
_LIKELY_DIVISOR = 10_000


def quality_kind(name: str) -> str | None:
    """The kind of quality band that a band's or a file's name tells, as a key of `DECODERS`."""
    found = re.search(_KIND, plain(name))
    return found[1].replace(" ", "_") if found else _WHOLE_NAMES.get(plain(name))


def is_angle(name: str) -> bool:
    return bool(re.search(_ANGLE, plain(name)))


def count_measured(descriptions: Sequence[str]) -> int:
    """The number of bands before the quality bands and angles with which an image ends."""
    measured = [number for number, text in enumerate(descriptions, 1) if not (quality_kind(text) or is_angle(text))]
    return max(measured, default=len(descriptions))


@dataclass(frozen=True)
class QualityBand:
    """How to read one quality band."""

    kind: str
    factor: int
    """What gives the codes from the stored numbers: scripts that make reflectance often divide every band."""
    nodata: float | None

    @classmethod
    def of(cls, kind: str, sample: Array, nodata: float | None) -> QualityBand:
        values = sample[sample > 0]
        is_divided = values.size and values.max() < 2**16 / _LIKELY_DIVISOR and np.mean(values % 1 != 0) > 0.5
        return cls(kind, _LIKELY_DIVISOR if is_divided else 1, nodata)

    def flagged(self, stored: Array) -> Array:
        """Where the stored numbers flag fill, cloud or shadow."""
        if stored.dtype.kind == "f":
            stored = np.rint(np.nan_to_num(stored, nan=-1).clip(-1, 2**16) * self.factor)
        # In 16 signed bits, the highest flag makes a code negative.
        is_code = (stored >= 0) | ((stored.dtype == np.int16) & (stored != self.nodata) & (stored != -1))
        fill, cloud = DECODERS[self.kind](stored.astype(np.int32) & 0xFFFF)
        return np.asarray((fill | cloud) & is_code)

"""What any product comes down to: band files with their calibration, and what is known of clouds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ....core.base.errors import UserError
from ....core.radiometry.clouds import QualityDecoder
from ....core.radiometry.tasseled_cap import Sensor

SURFACE, TOP_OF_ATMOSPHERE, COUNTS = "surface", "top of atmosphere", "counts"


@dataclass(frozen=True)
class BandFile:
    """Reflectance is `stored * scale + offset`."""

    path: str
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Quality:
    path: str
    decode: QualityDecoder
    band: int = 0


@dataclass(frozen=True)
class Product:
    name: str
    sensor: Sensor
    date: str | None
    bands: Mapping[str, BandFile]
    """By role, from blue to SWIR2."""
    level: str
    """`surface`, `top of atmosphere` or `counts`."""
    quality: Sequence[Quality] = ()
    cloud_outlines: Sequence[str] | None = None
    """As WKT in the bands' CRS."""

    @property
    def files(self) -> list[str]:
        return [*(band.path for band in self.bands.values()), *(quality.path for quality in self.quality)]

    def __post_init__(self) -> None:
        if not self.bands:
            raise UserError(
                '"{product}" has no band files, only metadata. '
                "Download the bands too, and keep them with it under their own names.",
                product=self.name,
            )

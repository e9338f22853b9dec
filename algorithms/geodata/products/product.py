"""What any product comes down to: band files with their calibration, and what is known of clouds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ....core.base.errors import UserError
from ....core.radiometry.clouds import QualityDecoder
from ....core.radiometry.tasseled_cap import Sensor
from ..written_dates import acquisition_in

SURFACE, TOP_OF_ATMOSPHERE, COUNTS = "surface", "top of atmosphere", "counts"


@dataclass(frozen=True)
class BandFile:
    """A band's file, in which reflectance is `stored * scale + offset`."""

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
    sensor: Sensor | None
    date: str | None
    bands: Mapping[str, BandFile]
    """The bands by role, from blue to SWIR2."""
    level: str
    """The processing level: `surface`, `top of atmosphere` or `counts`."""
    quality: Sequence[Quality] = ()
    cloud_outlines: Sequence[str] | None = None
    """The outlines of clouds, as WKT in the bands' CRS."""
    defects: Sequence[Quality] = ()
    """Masks of saturation and the like, which say nothing of clouds."""
    gaps: Sequence[Quality] = ()
    """Masks of where nothing was measured, whatever the bands hold."""
    can_be_zero: bool = False
    """Whether a zero in only some of the bands is a dark pixel rather than fill."""

    @property
    def masks(self) -> list[Quality]:
        return [*self.quality, *self.defects, *self.gaps]

    @property
    def files(self) -> list[str]:
        return [*(band.path for band in self.bands.values()), *(mask.path for mask in self.masks)]

    def __post_init__(self) -> None:
        if not self.bands:
            raise UserError(
                '"{product}" has no band files from blue to SWIR2. Download them too, keep them in its folder, '
                "and leave each band's number in its name. "
                "An image that already holds all its bands needs no import: give it to the other tools as it is.",
                product=self.name,
            )


def date_of(name: str) -> str | None:
    """The day in a product's name, or the last day of a period."""
    found = acquisition_in(name)
    return found.day if found else None

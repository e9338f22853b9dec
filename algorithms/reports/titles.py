"""A report's title, which says what it is about, where and when."""

from __future__ import annotations

from typing import Union

from ..geodata.grid import DEGREES
from ..geodata.raster.site import Site
from .translation import tr

Place = Union[Site, str]
"""The ground that a report is about, or its name."""


def title_of(subject: str, place: Place, period: str) -> str:
    """A title such as `Forest clearing near 8.75° S, 63.21° W, 2019`. Ground without a CRS goes by its layer's name."""
    bounds = place.grid.bounds(DEGREES) if isinstance(place, Site) and place.grid.crs else None
    if bounds:
        longitude, latitude = (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2
        title = tr(
            "{subject} near {latitude:.2f}° {north_or_south}, {longitude:.2f}° {east_or_west}",
            subject=subject,
            latitude=abs(latitude),
            north_or_south="N" if latitude >= 0 else "S",
            longitude=abs(longitude),
            east_or_west=tr("W,E").split(",")[longitude >= 0],
        )
    else:
        title = f"{subject}: {place.name if isinstance(place, Site) else place}"
    return f"{title}, {period}" if period else title

"""Maps of when forest was lost: Hansen's loss year, RADD's alerts, and any map of years."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.base.arrays import Array, Sliceable, per_pixel
from ....core.base.calendar import PRODES_YEARS, day_number, prodes_year_of, turn_of_year
from ....core.base.conventions import FIRST_YEAR, LAST_YEAR
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ....core.deforestation.series import NO_YEAR
from ..imagery.acquisition import Acquisition
from ..layers import SourceBand
from ..raster.raster import Raster
from ..raster.site import Site
from ..text import plain
from .class_maps import codes_on, distinct_values

_CENTURY = 2000
_RADD_DAY_ZERO = day_number(date(2014, 12, 31))
_RADD_STEP, _RADD_CONFIDENCES = 10_000, (2, 3, 4)
_SAYS_LOSS_YEAR = r"loss ?year|year (of )?loss|ano (d[ae] )?perda"
_SAYS_HANSEN = r"^(?!.*(treecover|gain|datamask)).*\b(hansen|gfc)"
_DATES_BAND = rf"{_SAYS_LOSS_YEAR}|(alert )?date"
_SAYS_ALERTS = r"radd|glad|gfw|alert"
_FEWEST_UNNAMED = 4
"""How many codes a raster must have to be taken for dated loss when its name does not say so."""


class Coding(Enum):
    LOSS_YEAR = Message("years of loss since 2000, as in Hansen's Global Forest Change")
    YEAR = Message("years of loss")
    RADD = Message("alerts coded as RADD's are: a confidence, then days since 2014-12-31")
    YEAR_AND_DAY = Message("alerts coded as a year and a day of that year, as RADD's are in Earth Engine")


class Beginning(NamedTuple):
    """When the time to be mapped begins. Loss before it is no longer forest."""

    day: date
    last_year: int
    """The last calendar year whose loss counts as before."""

    @classmethod
    def of_pair(cls, earlier: Acquisition, year: int | None = None) -> Beginning | None:
        """At the earlier image, whose own year is over, as for PRODES; or else where the `year` to map begins."""
        if earlier.year and (not year or earlier.year < year):
            return cls(earlier.day or turn_of_year(earlier.year), earlier.year)
        return cls(turn_of_year(year - 1), year - 1) if year else None

    @classmethod
    def on(cls, day: date) -> Beginning:
        """On a watch's first day. The loss of that year is not left out, since some of it is yet to come."""
        return cls(day, day.year - 1)


@dataclass(frozen=True)
class DatedLoss:
    coding: Coding
    codes: Sliceable
    """The codes on the site, with NaN for nodata."""
    values: set[float]
    is_sure: bool
    """False if the codes could also be classes, and no name tells."""

    @classmethod
    def of(cls, raster: Raster, site: Site, progress: Progress) -> DatedLoss | None:
        """The raster as dated loss, if its codes and its name are those of one."""
        raster = band_named(raster, _DATES_BAND) or raster
        codes = codes_on(raster, site, (0, 1), progress)
        values = distinct_values(codes, progress.still())
        name = words_on(raster)
        found = np.array(sorted(values - {0}))
        if (found % 1).any() or (found < 0).any():
            return None
        if (found <= date.today().year - _CENTURY).all():
            is_named = re.search(_SAYS_LOSS_YEAR, name) or (re.search(_SAYS_HANSEN, name) and (found > 1).any())
            is_likely = 0 in values and len(found) >= _FEWEST_UNNAMED
            return cls(Coding.LOSS_YEAR, codes, values, bool(is_named)) if is_named or is_likely else None
        if (found >= FIRST_YEAR).all() and (found <= LAST_YEAR).all():
            return cls(Coding.YEAR, codes, values, True)
        if len(found) < (1 if re.search(_SAYS_ALERTS, name) else 2):
            return None
        fitting = [coding for coding in (Coding.RADD, Coding.YEAR_AND_DAY) if _fits(coding, found)]
        # Few days can fit both. Many that all end in 1 to 366 are no chance.
        is_of_year = len(found) >= 3 * _FEWEST_UNNAMED or re.search(r"\bdate\b", name)
        return cls(fitting[-1 if is_of_year else 0], codes, values, True) if fitting else None

    def lost_before(self, beginning: Beginning) -> Sliceable:
        """The boolean map of the loss before a time."""
        if year := self.last_year_before(beginning):
            return per_pixel(lambda codes: (codes > 0) & (self.years_of(codes) <= year), self.codes, dtype=bool)
        last = day_number(beginning.day)
        return per_pixel(lambda codes: (codes > 0) & (_days(self.coding, codes) < last), self.codes, dtype=bool)

    def last_year_before(self, beginning: Beginning) -> int | None:
        """The last year of loss that lies before a time; None if the loss is dated by the day."""
        if self.coding is Coding.YEAR:  # Our own maps and INPE's count in PRODES years.
            return max(beginning.last_year, prodes_year_of(beginning.day) - 1)
        return beginning.last_year if self.coding is Coding.LOSS_YEAR else None

    def loss_years(self, progress: Progress) -> Sliceable:
        """The map coded as a series' map of loss. An alert counts towards its PRODES year."""
        blank = NO_YEAR if 0 in self.values and self.coding is Coding.LOSS_YEAR else 0
        return stored(
            per_pixel(
                lambda codes: np.where(np.isnan(codes), blank, self.years_of(codes)), self.codes, dtype=np.uint16
            ),
            progress,
        )

    def years_of(self, codes: Array) -> Array:
        if self.coding in (Coding.LOSS_YEAR, Coding.YEAR):
            return np.where(codes > 0, codes + _CENTURY * (self.coding is Coding.LOSS_YEAR), 0)
        return np.where(codes > 0, PRODES_YEARS[_days(self.coding, codes)], 0)

    @property
    def last_year(self) -> int:
        """The year of the latest loss on the site; 0 if there is none."""
        return int(self.years_of(np.array([0, *self.values])).max())


def words_on(raster: Raster) -> str:
    """The names of a raster's layer, file and first band."""
    return plain(f"{raster.name} {Path(raster.layer.source).stem} {raster.descriptions[0]}")


def may_be_dated_loss(raster: Raster) -> bool:
    """Whether a raster could surely be dated loss, as far as can be told without reading it."""
    if raster.count > 1:
        return bool(band_named(raster, _DATES_BAND))
    return raster.dtype.itemsize > 1 or bool(re.search(f"{_SAYS_LOSS_YEAR}|{_SAYS_HANSEN}", words_on(raster)))


def band_named(raster: Raster, pattern: str) -> Raster | None:
    """One band of a map that comes with others, as Earth Engine exports it."""
    for number, description in enumerate(raster.descriptions, 1):
        if raster.count > 1 and re.fullmatch(pattern, plain(description)):
            return Raster(replace(raster.layer, bands=(SourceBand(raster.layer.source, number, description),)))
    return None


def _days(coding: Coding, codes: Array) -> Array:
    """The day numbers of alerts' codes."""
    whole = np.nan_to_num(codes).astype(np.int64)
    if coding is Coding.RADD:
        return np.asarray(_RADD_DAY_ZERO + whole % _RADD_STEP)
    new_years = (whole // 1000 + _CENTURY - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
    return np.asarray(new_years + whole % 1000 - 1)


def _fits(coding: Coding, codes: Array) -> bool:
    if coding is Coding.RADD:
        is_code = np.isin(codes // _RADD_STEP, _RADD_CONFIDENCES)
    else:
        is_code = (codes % 1000 >= 1) & (codes % 1000 <= 366) & (codes < 100_000)
    if not is_code.all():
        return False
    days = _days(coding, codes)
    return bool(days.min() >= _RADD_DAY_ZERO and days.max() <= day_number(date.today()))
